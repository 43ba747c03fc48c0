"""Show a running fleet: each robot's state, estimate and links, and how its drive goes."""

from __future__ import annotations

import signal
import sys
import time
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from typing import TYPE_CHECKING

from distopt_ros.bringup.restart import restarting
from distopt_ros.cli.options import add_reach, add_wait, checked_wait, join_ros
from distopt_ros.errors import DistoptError
from distopt_ros.report.terminal.drive_table import drive_table
from distopt_ros.report.terminal.fleet_table import fleet_table, headline
from distopt_ros.report.terminal.screen import Screen, printable, stamped

if TYPE_CHECKING:
    from distopt_ros.nodes.observers.fleet_listener import FleetListener

EXAMPLES = """\
  distopt watch                                  a fleet on this machine, until Ctrl-C
  distopt watch --network --namespace /site/a    robots elsewhere
  distopt watch --once > fleet.txt               one table, with every robot"""

_POLL = 0.25  # seconds
_PLAIN_PERIOD = 1.0  # seconds
_TOLERANCE = 1e-3  # sets the decimals shown; the fleet's own is in its scenario


def add_arguments(parser: ArgumentParser) -> None:
    add_reach(parser)
    add = parser.add_argument
    add('--once', action='store_true', help='print one table and exit; status 1 if none is heard')
    add_wait(parser, 5)


@restarting()
def run(options: Namespace) -> int:
    wait = checked_wait(options)
    namespace = join_ros(options, processes=1)
    from distopt_ros.nodes.observers.fleet_listener import FleetListener
    from distopt_ros.nodes.runtime.process import command_executor

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    screen = Screen(sys.stdout)
    with command_executor() as executor:
        watcher = FleetListener(executor, namespace)
        deadline = time.monotonic() + wait
        while time.monotonic() < deadline and not _has_enough(watcher, options.once):
            watcher.poll(_POLL)
        advised = set()
        while not watcher.statuses:
            advice = printable(watcher.what_to_check(options.network))
            if options.once:
                raise DistoptError(advice)
            if advice not in advised:
                advised.add(advice)
                print(f'distopt: {advice} Still listening.', file=sys.stderr)
            watcher.poll(_POLL)
        if not options.once:
            with suppress(KeyboardInterrupt):
                (_redraw if screen.is_live else _log)(watcher, screen)
        screen.say(*_table(watcher, screen.room if screen.is_live and not options.once else None))
    return 0


def _has_enough(watcher: FleetListener, needs_all: bool) -> bool:
    """The graph is connected, so all are heard once nobody speaks of another."""
    return bool(watcher.statuses) and not (needs_all and watcher.unheard)


def _redraw(watcher: FleetListener, screen: Screen) -> None:
    while True:
        screen.draw(_table(watcher, screen.room))
        watcher.poll(_POLL)


def _log(watcher: FleetListener, screen: Screen) -> None:
    """Print the table when a state or a link changes, and else the headline when that does."""
    last_states, last_line = None, ''
    while True:
        statuses, silent = watcher.statuses, watcher.silent
        line = headline(statuses, silent, _TOLERANCE)
        states: list[tuple[object, ...]] = [
            (s.robot, s.robot in silent, s.state, s.missing, [link.up for link in s.links.values()])
            for s in statuses
        ]
        states += [(name, each.state) for name, each in watcher.drives.items()]
        if states != last_states:
            top, *rest = _table(watcher, None)
            screen.say(stamped(top), *rest, '')
        elif line != last_line:
            screen.say(stamped(line))
        last_states, last_line = states, line
        watcher.poll(_PLAIN_PERIOD)


def _table(watcher: FleetListener, room: tuple[int, int] | None) -> list[str]:
    silent = watcher.silent
    drives = {name: each for name, each in watcher.drives.items() if name not in silent}
    if room and drives:
        room = room[0], room[1] // 2
    agents = fleet_table(
        watcher.statuses, tolerance=_TOLERANCE, silent=silent, unheard=watcher.unheard, room=room
    )
    return [*agents, *drive_table(drives, room)] if drives else agents
