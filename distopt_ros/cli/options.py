"""Arguments that several commands take."""

from __future__ import annotations

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable

from distopt_ros.bringup.discovery import network_obstacle, this_machine_only
from distopt_ros.errors import InputError
from distopt_ros.nodes.operator.reach import checked_namespace, require_ros
from distopt_ros.scenario.cautions import cautions
from distopt_ros.scenario.files.reader import load
from distopt_ros.scenario.model import Scenario

_OVERRIDES = {
    'method': ('NAME', 'primal_dual, admm, survey, subgradient, pg_extra or your own'),
    'alpha': ('GAIN', "the method's gain"),
    'step': ('STEP', "the method's step; of primal_dual, the flow's time in a tick"),
    'tolerance': ('LENGTH', 'how near to an optimum the point must be'),
    'timeout': ('SECONDS', 'how long to try'),
    'rate': ('HZ', 'ticks a second'),
}


def add_scenario(parser: ArgumentParser, keys: Iterable[str] = _OVERRIDES) -> None:
    """Add SCENARIO, and the flags that override its keys."""
    parser.add_argument(
        'scenario', metavar='SCENARIO', help='a YAML file, or a shipped scenario such as paper'
    )
    add_overrides(parser, keys)


def add_overrides(parser: ArgumentParser, keys: Iterable[str]) -> None:
    for key in keys:
        metavar, text = _OVERRIDES[key]
        parser.add_argument(f'--{key}', metavar=metavar, help=f"{text} (default: the file's)")


def scenario_of(options: Namespace) -> Scenario:
    scenario = load(options.scenario, **{key: vars(options).get(key) for key in _OVERRIDES})
    for note in cautions(scenario):
        print(f'distopt: {note}', file=sys.stderr)
    return scenario


def add_loss_and_delay(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add('--loss', type=float, default=0.0, metavar='P', help='the chance that a message is lost')
    add('--delay', type=float, default=0.0, metavar='SECONDS', help='one way, with 50%% jitter')


def add_reach(parser: ArgumentParser) -> None:
    """Add the flags that say where a fleet is found."""
    parser.add_argument(
        '--network', action='store_true', help='talk beyond this machine (default: only within it)'
    )
    add_namespace(parser)


def add_namespace(parser: ArgumentParser) -> None:
    parser.add_argument(
        '--namespace', default='', metavar='NS', help="the fleet's, such as /site/a"
    )


def add_wait(parser: ArgumentParser, seconds: float) -> None:
    text = f'for robots (default: {seconds:g})'
    parser.add_argument('--wait', type=float, default=seconds, metavar='SECONDS', help=text)


def checked_wait(options: Namespace) -> float:
    if not options.wait > 0:
        raise InputError(f'--wait must be above 0 seconds, not {options.wait:g}')
    return float(options.wait)


def namespace_of(options: Namespace) -> str:
    return checked_namespace(options.namespace, '--namespace')


def join_ros(options: Namespace, processes: int) -> str:
    """Check that ROS is here, set how far it reaches, and return the fleet's namespace."""
    namespace = namespace_of(options)
    require_ros()
    if not options.network:
        os.environ.update(this_machine_only(processes))
    elif obstacle := network_obstacle():
        print(f'distopt: {obstacle}', file=sys.stderr)
    return namespace
