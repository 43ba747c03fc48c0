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
from distopt_ros.consensus.status import Status
from distopt_ros.errors import DistoptError
from distopt_ros.report.terminal.screen import printable
from distopt_ros.scenario.values import listed

if TYPE_CHECKING:
    from distopt_ros.nodes.observers.remote_control import RemoteControl

UNCONFIRMED = 4  # the exit status of a timeout
_POLL = 0.05  # seconds


def add_arguments(parser: ArgumentParser, wait: float = 10) -> None:
    add_reach(parser)
    add_wait(parser, wait)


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

    def hears_all_drivers(self) -> bool:
        """Only an agent knows who else belongs to the fleet."""
        return bool(self.fleet.statuses) and self.fleet.drives.keys() >= set(self.fleet.robots)

    def require_drivers(self) -> None:
        if not self.fleet.drivers():
            raise DistoptError(
                printable(
                    f'no driver is heard, only the agents of {listed(self.fleet.robots)}; '
                    'a fleet drives if it is started with --drive or drive:=true'
                )
            )

    def conclude(self, done: str, confirmed: Sequence[str], unknown: str) -> int:
        """Say who has `done` it, and what is `unknown` of the rest. Return the exit status."""
        if confirmed:
            say(f'{done}: {", ".join(confirmed)}.')
        if rest := [robot for robot in self.fleet.robots if robot not in confirmed]:
            silence = f'no confirmation from {listed(rest)} in {self._options.wait:g} s'
            warn(f'{silence}; {unknown}')
        return UNCONFIRMED if rest or not confirmed else 0


@contextmanager
def order_for(options: Namespace) -> Iterator[Order]:
    checked_wait(options)
    namespace = join_ros(options, processes=1)
    from distopt_ros.nodes.observers.remote_control import RemoteControl
    from distopt_ros.nodes.runtime.process import command_executor

    with command_executor() as executor:
        yield Order(RemoteControl(executor, namespace), options, namespace)


def has_position(status: Status) -> bool:
    return status.missing != [status.robot]


def say(text: str) -> None:
    """Robots' names and words have come over the network."""
    print(printable(text))


def warn(text: str) -> None:
    print(printable(f'distopt: {text}'), file=sys.stderr)
