"""Finding a fleet that somebody else started."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from distopt_ros.bringup.discovery import domain
from distopt_ros.errors import InputError
from distopt_ros.report.terminal.screen import printable
from distopt_ros.scenario.values import listed

if TYPE_CHECKING:
    from distopt_ros.nodes.observers.fleet_listener import FleetListener


def add_wait(parser: ArgumentParser, seconds: float) -> None:
    text = f'for robots (default: {seconds:g})'
    parser.add_argument('--wait', type=float, default=seconds, metavar='SECONDS', help=text)


def checked_wait(options: Namespace) -> float:
    if not options.wait > 0:
        raise InputError(f'--wait must be above 0 seconds, not {options.wait:g}')
    return float(options.wait)


def what_to_check(watcher: FleetListener, namespace: str, network: bool) -> str:
    nothing = f'no robot is heard in the namespace {namespace or "/"}'
    if others := [each or '/' for each in watcher.namespaces() if each != namespace]:
        return printable(
            f'{nothing}, but agents run in {listed(others)}: add --namespace {others[0]}.'
        )
    reach = (
        'that the network and its firewalls let DDS through, and the robots use it too'
        if network
        else 'that it runs on this machine, or add --network'
    )
    return (
        f'{nothing}. Check that the fleet is running (`distopt run` ends at the verdict without '
        f'--keep-running); that its ROS_DOMAIN_ID is {domain()}, as '
        f'here; its --namespace; and {reach}. A large fleet may need a longer --wait.'
    )
