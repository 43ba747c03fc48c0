"""What the commands that give a running fleet an order have in common."""

from __future__ import annotations

import sys
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from distopt_ros.cli.finding import add_wait, checked_wait, what_to_check
from distopt_ros.cli.options import add_reach, join_ros
from distopt_ros.errors import DistoptError
from distopt_ros.report.terminal.screen import printable
from distopt_ros.scenario.values import listed

if TYPE_CHECKING:
    from distopt_ros.nodes.observers.remote_control import RemoteControl

UNCONFIRMED = 4  # the exit status of a timeout
_POLL = 0.05  # seconds


def add_arguments(parser: ArgumentParser) -> None:
    add_reach(parser)
    add_wait(parser, 10)


class Order:
    """One order's dealings with the `fleet`. Each step may take as long as --wait."""

    def __init__(self, fleet: RemoteControl, options: Namespace, namespace: str) -> None:
        self.fleet, self._options, self._namespace = fleet, options, namespace

    def until(self, is_done: Callable[[], object]) -> bool:
        """Return whether that came true in time. Raise if there is no fleet at all."""
        deadline = time.monotonic() + self._options.wait
        while not is_done():
            if time.monotonic() > deadline:
                if self.fleet.robots or self.fleet.drivers():
                    return False
                raise DistoptError(
                    what_to_check(self.fleet, self._namespace, self._options.network)
                )
            self.fleet.poll(_POLL)
        return True

    def is_taken(self, robot: str, service: str, choice: bool | None = None) -> bool:
        """Call a service, until this is true. Raise if the robot refuses."""
        answer = self.fleet.ask(robot, service, choice)
        if answer and not answer.success:
            raise DistoptError(printable(f'{robot} refuses {service}: {answer.message}'))
        return answer is not None

    def conclude(self, done: str, confirmed: Sequence[str], unknown: str) -> int:
        """Say who has `done` it, and what is `unknown` of the rest. Return the exit status."""
        if confirmed:
            print(printable(f'{done}: {", ".join(confirmed)}.'))
        if rest := [robot for robot in self.fleet.robots if robot not in confirmed]:
            silence = f'no confirmation from {listed(rest)} in {self._options.wait:g} s'
            print(printable(f'distopt: {silence}; {unknown}'), file=sys.stderr)
        return UNCONFIRMED if rest or not confirmed else 0


@contextmanager
def order_for(options: Namespace) -> Iterator[Order]:
    checked_wait(options)
    namespace = join_ros(options, processes=1)
    from distopt_ros.nodes.observers.remote_control import RemoteControl
    from distopt_ros.nodes.runtime.process import ros_executor

    with ros_executor([]) as executor:
        yield Order(RemoteControl(executor, namespace), options, namespace)


def switch_drivers(options: Namespace, *, stop: bool) -> int:
    """Tell every driver in reach, each as soon as it is found. They pass it on to the rest."""
    with order_for(options) as order:
        fleet, confirmed = order.fleet, set()

        def is_done() -> bool:
            told = {
                name
                for name in fleet.drivers()
                if order.is_taken(name, 'stop' if stop else 'resume')
            }
            halted = {name for name, state in fleet.driver_states.items() if state == 'stopped'}
            confirmed.update(told | halted if stop else told - halted)
            # Only an agent knows who else belongs to the fleet.
            return bool(fleet.statuses) and confirmed >= set(fleet.robots)

        order.until(is_done)
        if not fleet.drivers():
            raise DistoptError(
                printable(
                    f'no driver is heard, only the agents of {listed(fleet.robots)}; '
                    'a fleet drives if it is started with --drive or drive:=true'
                )
            )
        done, unknown = ('Stopped', 'still move') if stop else ('Free to drive', 'still stand')
        return order.conclude(
            done,
            [name for name in fleet.drivers() if name in confirmed],
            f'unless the others have passed it on, they may {unknown}',
        )
