"""What a fleet's drivers say, as lines of text: a row a robot."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING

from distopt_ros.motion.output import State
from distopt_ros.report.terminal.fleet_table import cut, short_name

if TYPE_CHECKING:
    from distopt_ros.nodes.topics.driver_diagnostics import DriveStatus

_HEADER = ('robot', 'driver', 'position', 'left', 'reason')
_UNTROUBLED = (State.DRIVING, State.ARRIVED, State.IDLE)


def drive_table(drives: Mapping[str, DriveStatus], room: tuple[int, int] | None) -> list[str]:
    """Return the table within the columns and lines of `room`. Robots that stand are kept first."""
    shown, rest = list(drives), []
    if room and len(drives) >= room[1]:
        order = sorted(drives, key=lambda name: drives[name].state in _UNTROUBLED)
        kept = max(room[1] - 2, 0)
        shown, rest = [name for name in drives if name in order[:kept]], order[kept:]
    rows = [_HEADER, *(_row(name, drives[name]) for name in shown)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ['  '.join(map(str.ljust, row, widths)).rstrip() for row in rows]
    if states := Counter(drives[name].state.value for name in rest):
        lines.append(f'and {", ".join(f"{n} more {state}" for state, n in states.most_common())}')
    return [cut(line, room and room[0]) for line in lines]


def _row(name: str, status: DriveStatus) -> tuple[str, ...]:
    position = '({:.2f}, {:.2f})'.format(*status.position) if status.position else '-'
    left = '-' if status.way_left is None else f'{status.way_left:.1f} m'
    return short_name(name), status.state.value, position, left, status.why
