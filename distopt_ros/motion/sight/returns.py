"""Reads the ranges of one lidar, whatever conventions its driver follows."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from distopt_ros.convex.vectors import Vector
from distopt_ros.floor.grid import Cells
from distopt_ros.motion.plane import Points
from distopt_ros.motion.sight.scan import Scan
from distopt_ros.motion.sight.sweep import Sweep

#: Metres by which a range may be off: three standard deviations of a cheap lidar.
SCATTER = 0.03
# Declared ranges are often false. Any lidar is trusted between these, in metres, and beyond them
# as far as it has been seen to measure. A least range that is not round about zero is believed.
_USUAL_LEAST, _USUAL_REACH, _CREDIBLE_LEAST = 0.16, 3.0, 0.04
_ERROR_CODES = 0.02  # metres; drivers give smaller ranges, mostly 0, for a beam with no return
_JOINED = 0.1  # metres between returns of one surface, besides what the angle between them makes
_SLANT = 3.0  # times further apart that returns lie on a slanting surface than on a facing one
_SECTORS = 180  # round the base, in which the robot's own parts are looked for
_OWN_FOR = 2.0  # seconds for which a sector holds an own part after it was last seen
_BEND_RATE = 1.0  # rad/s at which a base may turn while it drives
_MOST_THIN = 64  # returns of a scan, the nearest, that are compared with the next scans'


def flaw_of(scan: Scan) -> str | None:
    """Return what makes a scan useless, as the end of a sentence about it."""
    count, step = len(scan.ranges), abs(scan.angle_increment)
    if count < 2:
        return 'has no ranges'
    # Some lidars overlap their own start a little. One that gives degrees goes round 57 times.
    if not (math.isfinite(scan.angle_min) and 1e-6 < step < 2 * math.tau / count):
        return (
            f'has {count} beams from the angle {scan.angle_min:.3g} in steps of '
            f'{scan.angle_increment:.3g}, which is no sweep in radians'
        )
    if not max(scan.range_min, 0.0) < scan.range_max:
        return f'declares ranges from {scan.range_min:.3g} to {scan.range_max:.3g} m'
    if not all(map(math.isfinite, scan.mount)):
        return 'has a mount that is not finite'
    if math.isnan(scan.ranges[0]) and np.isnan(scan.ranges).all():
        return 'holds only NaN'
    return None


class Returns:
    """Turns scans into sweeps. It learns the lidar's true ranges, and the robot's own parts."""

    def __init__(self) -> None:
        self._nearest, self._farthest = _USUAL_LEAST, _USUAL_REACH
        self._own_until = np.full(_SECTORS + 1, -math.inf)
        self._thin = [np.empty(0, dtype=complex)] * 2  # of the last two scans
        self._time = -math.inf

    def sweep(self, time: float, scan: Scan, radius: float, max_speed: float) -> Sweep:
        """Take a scan that has no flaw."""
        mount, count = scan.mount, len(scan.ranges)
        origin, sign = complex(mount.x, mount.y), -1 if mount.upside_down else 1
        first, step = mount.yaw + sign * scan.angle_min, sign * scan.angle_increment
        # REP 117: -inf is a thing too near to measure, and NaN is no measurement.
        ranges = np.array(scan.ranges, dtype=float)
        directions, too_near = _directions(first, step, count), ranges == -math.inf
        returned = (ranges > _ERROR_CODES) & (ranges < scan.range_max)
        empty = (ranges >= 0) & ~returned
        beams = returned.nonzero()[0]
        ranges = ranges[beams]
        points = origin + ranges * directions[beams]

        outside = ~self._own(time, points, radius)
        beams, ranges, points = beams[outside], ranges[outside], points[outside]
        joined = np.zeros(len(points) + 1, dtype=bool)  # each to the one before
        joined[1:-1] = np.abs(points[1:] - points[:-1]) < _JOINED + _SLANT * abs(step) * ranges[1:]
        inner = joined[1:] & joined[:-1]
        real = joined[1:] | joined[:-1]
        self._confirm(time, points, ranges, real, ~inner, max_speed)
        points = _smoothed(points, inner)[real]
        beams, ranges = beams[real], ranges[real]

        if len(ranges):
            self._nearest = min(self._nearest, ranges.min())
            self._farthest = max(self._farthest, ranges.max())
        reach = min(self._farthest, scan.range_max)
        free, hit = np.zeros(count + 1), np.zeros(count + 1, dtype=bool)
        free[:-1][empty] = reach
        free[beams], hit[beams] = ranges, True
        least = scan.range_min if scan.range_min >= _CREDIBLE_LEAST else self._nearest
        unmeasured = origin + least * directions[too_near]
        return Sweep(
            points=points,
            too_near=unmeasured[np.abs(unmeasured) > radius],
            origin=origin,
            first=first,
            step=step,
            free=free,
            hit=hit,
            least=least,
            reach=reach,
        )

    def _own(self, time: float, points: Points, radius: float) -> Cells:
        """What lies within the body is its own, also when scatter puts it just outside."""
        distances = np.abs(points)
        own = distances < radius + SCATTER
        if own.any():
            sectors = ((np.angle(points[own]) / math.tau + 0.5) * _SECTORS).astype(int)
            self._own_until[sectors[distances[own] < radius]] = time + _OWN_FOR
            own[own] = self._own_until[sectors] > time
        return own

    def _confirm(
        self, time: float, points: Points, ranges: Vector, real: Cells, thin: Cells, speed: float
    ) -> None:
        """Mark a lone return as real if one of the last two scans had a thin thing there too."""
        seconds, self._time = min(time - self._time, 1.0), time
        indices = thin.nonzero()[0]
        if len(indices) > _MOST_THIN:
            indices = indices[np.argsort(ranges[indices])[:_MOST_THIN]]
        earlier, self._thin = self._thin, [self._thin[1], points[indices]]
        lone = indices[~real[indices]]
        if len(lone):
            before, here = np.concatenate(earlier), points[lone, None]
            shift, distances = 2 * SCATTER + speed * seconds, np.abs(here)
            same = np.abs(np.abs(before) - distances) < shift
            same &= np.abs(before - here) < shift + distances * _BEND_RATE * seconds
            real[lone] = same.any(axis=1)


def _smoothed(points: Points, inner: Cells) -> Points:
    """Halve the scatter along surfaces, or a narrow door would seem narrower."""
    for _ in range(2):
        means = (points[:-2] + points[1:-1] + points[2:]) * (1 / 3)
        np.copyto(points[1:-1], means, where=inner[1:-1])
    return points


@lru_cache(maxsize=16)
def _directions(first: float, step: float, count: int) -> Points:
    return np.exp(1j * (first + step * np.arange(count)))
