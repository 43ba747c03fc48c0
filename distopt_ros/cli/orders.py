"""What the commands that give a running fleet an order have in common."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager

from distopt_ros.bringup.discovery import network_obstacle
from distopt_ros.cli.options import add_reach, add_wait, checked_wait, namespace_of
from distopt_ros.errors import DistoptError
from distopt_ros.nodes.operator.fleet import Fleet
from distopt_ros.nodes.operator.orders import Confirmation
from distopt_ros.report.terminal.screen import printable
from distopt_ros.scenario.values import listed

UNCONFIRMED = 4  # the exit status of a timeout


def add_arguments(parser: ArgumentParser, wait: float = 10) -> None:
    add_reach(parser)
    add_wait(parser, wait)


@contextmanager
def fleet_of(options: Namespace) -> Iterator[Fleet]:
    wait = checked_wait(options)
    if options.network and (obstacle := network_obstacle()):
        warn(obstacle)
    try:
        with Fleet(namespace_of(options), options.network, wait=wait) as fleet:
            yield fleet
    except DistoptError as error:
        raise type(error)(printable(str(error))) from None


def conclude(confirmation: Confirmation, done: str, unknown: str, wait: float) -> int:
    """Say who has `done` it, and what is `unknown` of the rest. Return the exit status."""
    if confirmation.confirmed:
        say(f'{done}: {", ".join(confirmation.confirmed)}.')
    if confirmation.unconfirmed:
        warn(f'no confirmation from {listed(confirmation.unconfirmed)} in {wait:g} s; {unknown}')
    return 0 if confirmation else UNCONFIRMED


def robots_in(fleet: Fleet, state: str) -> list[str]:
    return [name for name, progress in fleet.progress.items() if progress.state == state]


def say(text: str) -> None:
    """Robots' names and words have come over the network."""
    print(printable(text), flush=True)


def warn(text: str) -> None:
    print(printable(f'distopt: {text}'), file=sys.stderr)
