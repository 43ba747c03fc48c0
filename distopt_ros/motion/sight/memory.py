"""Keeps the cells in which something was seen, until they are seen to be empty."""

from __future__ import annotations

import cmath

import numpy as np
import numpy.typing as npt

from distopt_ros.motion.plane import Points, Pose
from distopt_ros.motion.sight.obstacles import CELL, Obstacles
from distopt_ros.motion.sight.sweep import Sweep

#: Metres from the lidar within which obstacles are marked and cleared.
RANGE = 3.0
#: The most cells that are kept, which is 200 m of outline. Those seen longest ago go first.
MOST_CELLS = 4000
# Each sighting adds one to a cell's evidence, and each look through it takes one. It becomes an
# obstacle at the first number, so not for a stray return, and stays one until none is left.
_BELIEVED, _SURE = 2, 3
# A cell is empty if beams pass these places: its far corners, in its own widths from its centre.
_FAR_SIDE = CELL * np.array([0.8 - 0.5j, 0.8, 0.8 + 0.5j])
_LIFETIME = 300.0  # seconds for which a cell out of view is kept at most
# Seconds that a robot stands, within some metres, before it doubts the cells out of its view. They
# double each time, so that it does not hurry to and fro between two shut doors.
_PATIENCE, _PROGRESS = 10.0, 0.3
_RECORD = np.dtype([('cell', complex), ('evidence', int), ('seen_at', float), ('believed', bool)])


class Memory:
    def __init__(self) -> None:
        self.obstacles = Obstacles()
        self._records = np.empty(0, dtype=_RECORD)  # sorted by cell
        self._stood: tuple[float, complex] = 0.0, 0j  # since when, and where
        self._patience = _PATIENCE

    def update(self, time: float, sweep: Sweep, pose: Pose, found: Points) -> None:
        """Take a sweep, and those of its points that are obstacles, in the fleet's frame."""
        if not (len(found) or len(self._records)):
            return
        local = (self._records['cell'] - pose.position) * cmath.rect(
            1, -pose.heading
        ) - sweep.origin
        ranges = np.abs(local)
        near = ((ranges < RANGE) & (ranges > 0)).nonzero()[0]
        behind = local[near, None] * (1 + _FAR_SIDE / ranges[near, None]) + sweep.origin
        change = np.zeros(len(ranges), dtype=int)
        change[near[sweep.look(behind)[0].all(axis=1)]] = -1
        self._mark(time, found, change, 1)

    def insist(self, time: float, point: complex) -> None:
        """Believe in a point at once."""
        self._mark(time, np.array([point]), np.zeros(len(self._records), dtype=int), _SURE)

    def age(self, time: float, position: complex, *, under_way: bool) -> None:
        """Forget what is out of view once the robot has stood for long, so that it looks again."""
        since, where = self._stood
        if not under_way:
            self._stood, self._patience = (time, position), _PATIENCE
        elif abs(position - where) > _PROGRESS:
            self._stood = time, position
        elif time - since > self._patience:
            self._stood = time, position
            recent = self._records['seen_at'] > since + self._patience / 2
            if not recent.all():
                self._keep(self._records[recent])
                self._patience = min(2 * self._patience, _LIFETIME)

    def clear(self) -> None:
        self._keep(self._records[:0])

    def _mark(self, time: float, points: Points, change: npt.NDArray[np.int_], gain: int) -> None:
        records = self._records
        cells = np.unique(np.floor(points.real / CELL) + 1j * np.floor(points.imag / CELL))
        cells = (cells + (0.5 + 0.5j)) * CELL
        places = np.searchsorted(records['cell'], cells)
        known = places < len(records)
        known[known] = records['cell'][places[known]] == cells[known]
        change[places[known]] = gain
        records['seen_at'][places[known]] = time
        records['evidence'] = np.minimum(records['evidence'] + change, _SURE)
        if not known.all():
            new = np.zeros(np.count_nonzero(~known), dtype=_RECORD)
            new['cell'], new['evidence'], new['seen_at'] = cells[~known], gain, time
            records = np.insert(records, places[~known], new)
        records['believed'] |= records['evidence'] >= _BELIEVED
        records = records[(records['evidence'] > 0) & (records['seen_at'] > time - _LIFETIME)]
        if len(records) > MOST_CELLS:
            records = records[np.sort(np.argsort(records['seen_at'])[-MOST_CELLS:])]
        self._keep(records)

    def _keep(self, records: np.ndarray) -> None:
        self._records = records
        cells = records['cell'][records['believed']]
        if not np.array_equal(cells, self.obstacles.cells):
            self.obstacles = Obstacles(cells)
