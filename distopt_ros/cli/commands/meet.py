"""Ask a running fleet to meet, and wait for the point, or until it has arrived."""

from __future__ import annotations

import re
import signal
import sys
from argparse import ArgumentParser, Namespace

from distopt_ros.cli import orders
from distopt_ros.cli.outputs import announce
from distopt_ros.errors import InputError
from distopt_ros.nodes.operator.fleet import Fleet, Meeting, Progress
from distopt_ros.nodes.operator.orders import Unconfirmed
from distopt_ros.outcome.result import Result
from distopt_ros.outcome.verdict_words import format_point
from distopt_ros.report.terminal.screen import printable
from distopt_ros.scenario.robot import checked_name
from distopt_ros.scenario.values import listed

EXAMPLES = """\
  distopt meet                    the robots that take part
  distopt meet r1 r3              just these, now and until told otherwise
  distopt meet --all --network    every robot, on other computers too
  distopt meet --at dock --until-arrived --json"""

_PERIOD = 1.0  # seconds between lines of progress
_TOLERANCE = 1e-3  # sets the decimals shown; the fleet's own is in its scenario


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add('robots', nargs='*', metavar='ROBOT', help='who takes part; the rest sit out')
    add('--all', action='store_true', help='have every robot take part')
    add('--at', metavar='PLACE', help="one of the scenario's places, or X,Y")
    add('--until-arrived', action='store_true', help='end with the meeting; Ctrl-C cancels it')
    add('--json', action='store_true', help='print the result as JSON')
    orders.add_arguments(parser, wait=20)
    # Before Python 3.14, `--at -1,2` would be taken for two options.
    vars(parser)['_negative_number_matcher'] = re.compile(r'-\.?\d')


def run(options: Namespace) -> int:
    names = [checked_name(name) for name in options.robots]
    if names and options.all:
        raise InputError('name the robots, or give --all, but not both')
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with orders.fleet_of(options) as fleet:
        try:
            meeting = fleet.meet(names or None, options.at, everyone=options.all)
        except Unconfirmed as silence:
            orders.warn(str(silence))
            return orders.UNCONFIRMED
        try:
            if options.until_arrived:
                return _follow(meeting, options.json)
            return _await_point(fleet, meeting, options)
        except KeyboardInterrupt:
            confirmation = meeting.cancel()
            if confirmation is not None:
                unheard = f', but {listed(confirmation.unconfirmed)} did not confirm it'
                orders.warn(f'the meeting is cancelled{"" if confirmation else unheard}')
            return 128 + signal.SIGINT


def _follow(meeting: Meeting, as_json: bool) -> int:
    shown: dict[str, tuple[str, str]] = {}
    while (outcome := meeting.wait(timeout=_PERIOD)) is None:
        for name, progress in meeting.progress.items():
            if shown.get(name) != (gist := (progress.state, _gist(progress))):
                shown[name] = gist
                print(printable(_line(name, progress)), file=sys.stderr)
    status = announce(outcome, as_json=as_json)
    if outcome.status in ('blocked', 'timeout'):
        orders.warn('the robots keep trying, until `distopt dismiss`')
    return status


def _line(name: str, progress: Progress) -> str:
    left = f'{progress.way_left:.1f} m left' if progress.way_left else ''
    return f'{name}: {"; ".join(filter(None, [progress.state, progress.reason, left]))}'


def _gist(progress: Progress) -> str:
    """A line is worth showing for a new reason or another metre, not for each new figure."""
    return re.sub(r'\d+\.\d+', '', progress.reason) + f'{progress.way_left or 0:.0f}'


def _await_point(fleet: Fleet, meeting: Meeting, options: Namespace) -> int:
    result = meeting.verdict(options.wait)
    if result is None:
        if outcome := meeting.wait(0):
            return announce(outcome.result, as_json=options.json)
        orders.warn('the meeting is called, but has no point yet; `distopt watch` shows why')
        return orders.UNCONFIRMED
    if options.json or result.point is None:
        return announce(result, as_json=options.json)
    _tell(fleet, result)
    return 0


def _tell(fleet: Fleet, result: Result) -> None:
    assert result.point is not None
    out = [n for n, goal in result.goals.items() if goal is None and n not in result.missing]
    members = [name for name in result.robots if name not in (*out, *result.missing)]
    point = format_point(result.point.tolist(), _TOLERANCE)
    place = f'{result.place} {point}' if result.place else point
    orders.say(f'Meeting at {place}: {", ".join(members)}.')
    for words, names in (('Sitting out', out), ('Missing', result.missing)):
        if names:
            orders.say(f'{words}: {", ".join(names)}.')
    if orders.robots_in(fleet, 'stopped'):
        orders.say('The fleet is stopped, and sets off after `distopt resume`.')
