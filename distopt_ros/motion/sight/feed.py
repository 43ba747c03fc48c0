"""Whether a lidar's scans keep coming, and can be driven by."""

from __future__ import annotations

import math

import numpy as np

from distopt_ros.motion.sight.returns import Returns, flaw_of
from distopt_ros.motion.sight.scan import Scan
from distopt_ros.motion.sight.sweep import Sweep
from distopt_ros.motion.vehicle import Vehicle

#: Seconds after which a scan is too old to drive by. A 5 Hz lidar may lose two in a row.
STALE = 1.0
_EARLY, _LATE = -0.1, 60.0  # seconds between which an age shows a clock like the robot's
_USUAL_AGE = 0.2  # seconds, of a scan whose stamp tells nothing: one turn of a slow lidar
_SHOWS = 0.05  # metres of motion that change any scan


class Feed:
    def __init__(self, vehicle: Vehicle) -> None:
        self.vehicle = vehicle
        #: When the newest scan that told something new was taken.
        self.taken_at = -math.inf
        self._returns = Returns()
        self._last: Scan | None = None  # that had returns, and so cannot be repeated in motion
        self._fresh_at = self._heard_at = self._moved_at = -math.inf
        self._flaw = ''
        self._moved, self._must_differ_at = 0.0, math.inf

    def take(self, time: float, scan: Scan, age: float | None) -> Sweep | None:
        """Return the scan's sweep, unless it is useless or tells nothing new."""
        self._heard_at = time
        age = max(age, 0.0) if age is not None and _EARLY < age < _LATE else _USUAL_AGE
        late = (
            f'is {age:.1f} s old when it comes; check that the lidar and the driver use one clock'
        )
        self._flaw = flaw_of(scan) or (late if age >= STALE else '')
        if self._flaw or time - age < self.taken_at:
            return None
        if self._last and _are_equal(scan, self._last) and not self._may_repeat(time - age, scan):
            return None
        self.taken_at = self._fresh_at = time - age
        vehicle = self.vehicle
        sweep = self._returns.sweep(self.taken_at, scan, vehicle.radius, vehicle.max_speed)
        self._last = scan if len(sweep.points) else None
        self._moved, self._must_differ_at = 0.0, math.inf
        return sweep

    def move(self, time: float, metres: float) -> None:
        """Take how far the rim of the body was told to move in a tick."""
        self._moved += metres
        self._moved_at = time if metres else self._moved_at
        if self._moved > _SHOWS:
            self._must_differ_at = min(self._must_differ_at, time + self.vehicle.delay)

    def fault(self, time: float) -> str | None:
        """Return why the robot cannot drive by its lidar, or None."""
        source = self.vehicle.scan_source
        if time - self._fresh_at < STALE:
            return None
        if self._heard_at == -math.inf:
            return f'{source} has not come yet'
        if self._flaw and time - self._heard_at < STALE:
            return f'{source} {self._flaw}'
        return f'{source} has stopped coming, or comes too seldom'

    def _may_repeat(self, time: float, scan: Scan) -> bool:
        """Return whether the same ranges are a new measurement, as from a simulator at rest."""
        if time > self._must_differ_at:
            self._flaw = 'is frozen: it stays the same while the robot is told to move'
            self._fresh_at = -math.inf
        elif self._last and scan.stamp == self._last.stamp != 0:
            self._flaw = 'is frozen: the same scan comes again and again'
        else:
            self._fresh_at = time
            return not self._moved and time > self._moved_at + self.vehicle.delay + STALE
        return False


def _are_equal(scan: Scan, other: Scan) -> bool:
    return np.asarray(scan.ranges).tobytes() == np.asarray(other.ranges).tobytes()
