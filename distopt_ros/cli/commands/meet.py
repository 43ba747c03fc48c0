"""Ask a running fleet to meet, and wait for the point."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from distopt_ros.cli import orders
from distopt_ros.consensus.status import VERDICTS, Status
from distopt_ros.errors import DistoptError, InputError
from distopt_ros.outcome.verdict_words import format_point, summarise
from distopt_ros.report.terminal.screen import printable
from distopt_ros.scenario.robot import checked_name
from distopt_ros.scenario.values import listed, suggestion

EXAMPLES = """\
  distopt meet                    the robots that take part
  distopt meet r1 r3              just these, now and until told otherwise
  distopt meet --all --network    every robot, on other computers too"""

_INFEASIBLE = 3
_TOLERANCE = 1e-3  # sets the decimals shown; the fleet's own is in its scenario


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        'robots', nargs='*', metavar='ROBOT', help='who takes part; the rest sit out'
    )
    parser.add_argument('--all', action='store_true', help='have every robot take part')
    orders.add_arguments(parser, wait=20)


def run(options: Namespace) -> int:
    names = [checked_name(name) for name in options.robots]
    if names and options.all:
        raise InputError('name the robots, or give --all, but not both')
    with orders.order_for(options) as order:
        fleet = order.fleet
        if (names or options.all) and (untold := _choose(order, names)):
            orders.warn(f'no meeting is called, since {listed(untold)} did not answer take_part')
            return orders.UNCONFIRMED
        order.until(lambda: any(map(orders.has_position, fleet.statuses)))
        host = next(filter(orders.has_position, fleet.statuses), None)
        if host is None:
            raise DistoptError('no agent with a position is heard; `distopt watch` shows them')
        if not order.until(lambda: order.is_taken(host.robot, 'meet')):
            orders.warn(f'{host.robot} did not answer meet, so the fleet may or may not meet')
            return orders.UNCONFIRMED

        def verdict() -> Status | None:
            """The host knows its plan best, and a wave that ends has crossed the whole group."""
            own = next((each for each in fleet.statuses if each.robot == host.robot), host)
            return own if own.plan > host.plan and own.state in VERDICTS else None

        order.until(lambda: (found := verdict()) and set(fleet.unheard) <= set(found.missing))
        if not (ending := verdict()):
            orders.warn(f'the meeting is called, but has no point yet: {summarise(fleet.statuses)}')
            return orders.UNCONFIRMED
        return _tell(ending, fleet.robots, bool(fleet.drivers_in('stopped')))


def _choose(order: orders.Order, names: Sequence[str]) -> list[str]:
    """Tell each robot whether it takes part. Return those that matter and did not answer."""
    fleet = order.fleet
    order.until(lambda: fleet.statuses and not fleet.unheard and set(names) <= set(fleet.robots))
    for name in (name for name in names if name not in fleet.robots):
        raise InputError(printable(f'no robot {name} is heard; {suggestion(name, fleet.robots)}'))
    # One that the whole fleet misses will not set off either.
    away = [n for n in fleet.unheard if all(n in status.missing for status in fleet.statuses)]
    robots = [name for name in fleet.robots if name in names or name not in away]

    def untold() -> list[str]:
        return [n for n in robots if not order.is_taken(n, 'take_part', n in names or not names)]

    order.until(lambda: not untold())
    return untold()


def _tell(verdict: Status, robots: Sequence[str], is_stopped: bool) -> int:
    if verdict.state != 'agreed' or verdict.point is None:
        clash = f': the limits of {listed(verdict.clash)} clash' if verdict.clash else ''
        orders.warn(f'there is no meeting point{clash}')
        return _INFEASIBLE
    members = [name for name in robots if name not in verdict.sitting_out + verdict.missing]
    orders.say(f'Meeting at {format_point(verdict.point, _TOLERANCE)}: {", ".join(members)}.')
    for words, names in (('Sitting out', verdict.sitting_out), ('Missing', verdict.missing)):
        if names:
            orders.say(f'{words}: {", ".join(names)}.')
    if is_stopped:
        orders.say('The fleet is stopped, and sets off after `distopt resume`.')
    return 0
