"""A trace of any length as a few hundred snapshots of the fleet."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from distopt_ros.convex.vectors import Vector
from distopt_ros.outcome.result import Result
from distopt_ros.outcome.trace import variable_names
from distopt_ros.report.spreadsheet import Spreadsheet

_MOST_FRAMES, _FEWEST_FRAMES = 800, 60
_VALUES = 100_000  # in all frames together, unless that leaves fewer than the fewest frames
_PAUSE = 8  # usual gaps between frames
_LARGEST = 1e100  # squares of anything larger would overflow


@dataclass(frozen=True, eq=False)
class Timeline:
    """Each robot's latest values at each time; NaN before its first row."""

    robots: tuple[str, ...]
    time: Vector  # (frames,), seconds
    values: Vector  # (frames, robots, columns)
    thinned: bool  # whether rows were left out
    flow_time: Vector | None = None  # (frames, robots), if the rows give it

    def at(self, times: Vector) -> Vector:
        """Return the values that held at `times`, or the first ones before that."""
        return self.values[np.maximum(np.searchsorted(self.time, times, side='right') - 1, 0)]


def read_trace(path: Path, fallback: Result | None = None) -> Timeline:
    """Return a trace, whose columns are those of x and then those of λ.

    If no robot ever ticked, the state in `fallback` is the only frame.
    """
    sheet = Spreadsheet(path)
    numbered = [re.fullmatch(r'(?:x|lambda)(\d{1,3})', name) for name in sheet.header]
    size = 1 + max((int(match[1]) for match in numbered if match), default=0)
    timeline = _read(sheet, variable_names(size), strict=True)
    if timeline:
        return timeline
    if fallback is None:
        raise sheet.error('has a header but no rows; the run may have been cut short')
    state = np.hstack([fallback.x, fallback.multipliers])
    return Timeline(fallback.robots, np.zeros(1), state[np.newaxis], thinned=False)


def read_paths(path: Path) -> Timeline | None:
    """Return the poses x, y, heading of driving robots, if there are any."""
    return _read(Spreadsheet(path), ['x', 'y', 'heading'], strict=False)


def _read(sheet: Spreadsheet, columns: Sequence[str], *, strict: bool) -> Timeline | None:
    """If `strict`, a robot cannot have two different rows for one time."""
    thinner = _Thinner(len(columns))
    for robot, row in sheet.rows(['time', *columns], optional='flow_time'):
        if max(map(abs, row)) > _LARGEST:
            raise sheet.error(f'holds a number above {_LARGEST:g}, which is too large to draw')
        if not thinner.add(robot, row) and strict:
            raise sheet.error(
                f'{robot} has other values at the same time {row[0]:g} further up; keep one run '
                'in a file, and save times with all their decimals'
            )
    return thinner.timeline() if thinner.robots else None


class _Thinner:
    """Keeps each robot's last row in each slot of time, and widens the slots as rows come.

    Rows may come in any order. Slots are narrower near the start, where most happens.
    """

    def __init__(self, columns: int) -> None:
        self.robots: dict[str, int] = {}
        self._columns = columns
        self._slots: dict[float, dict[int, list[float]]] = {}
        self._width = 2.0**-20
        self._thinned = False
        self._has_flow_time = True

    def add(self, robot: str, row: list[float]) -> bool:
        """Take a time, the columns and perhaps a flow time. Return False on a contradiction."""
        self._has_flow_time &= len(row) > 1 + self._columns
        consistent = self._place(self.robots.setdefault(robot, len(self.robots)), row)
        affordable = _VALUES // (len(self.robots) * self._columns)
        while len(self._slots) > min(max(affordable, _FEWEST_FRAMES), _MOST_FRAMES):
            slots, self._slots = self._slots, {}
            self._width *= 2
            for slot in slots.values():
                for index, kept in slot.items():
                    self._place(index, kept)
        return consistent

    def timeline(self) -> Timeline:
        slots = [self._slots[end] for end in sorted(self._slots)]
        width = self._columns + self._has_flow_time
        values = np.full((len(slots), len(self.robots), width), np.nan)
        for frame, slot in enumerate(slots):
            if frame:
                values[frame] = values[frame - 1]
            values[frame, list(slot)] = [row[1 : 1 + width] for row in slot.values()]
        time = np.array([max(row[0] for row in slot.values()) for slot in slots])
        # In a pause the values hold, where a straight line across it would show them drifting.
        gaps = np.diff(time)
        usual = max(self._width, float(np.median(gaps))) if gaps.size else 0.0
        (pauses,) = np.nonzero(gaps > _PAUSE * usual)
        time = np.insert(time, pauses + 1, time[pauses + 1] - usual)
        values = np.insert(values, pauses + 1, values[pauses], axis=0)
        values, flow_time = values[:, :, : self._columns], values[:, :, -1]
        known = flow_time if self._has_flow_time else None
        return Timeline(tuple(self.robots), time, values, self._thinned, known)

    def _place(self, index: int, row: list[float]) -> bool:
        time = row[0]
        # Powers of two, so that each new slot is made of whole old ones.
        width = min(max(2.0 ** (math.frexp(time)[1] - 5), self._width / 64), self._width)
        slot = self._slots.setdefault(math.ceil(time / width) * width, {})
        kept = slot.setdefault(index, row)
        if kept[0] == time:
            return kept == row
        self._thinned = True
        slot[index] = max(kept, row)
        return True
