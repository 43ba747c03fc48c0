"""A scan in the base's frame: the points that it hit, and how far each direction is free."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from distopt_ros.convex.vectors import Vector
from distopt_ros.floor.grid import Cells
from distopt_ros.motion.plane import Points

#: Metres between the points of an outline.
SPACING = 0.12
_FARTHEST = 8.0  # metres; beyond, a small error in heading moves a point off its wall
_MOST_POINTS = 100  # of an outline
_DEPTH = 0.15  # metres behind a return that count as the thing which was hit
_FAN = np.linspace(-0.5, 0.5, 15)  # radians round a direction, in which a body sweeps the floor
_STRAIGHT = 0.9  # the least cosine of the bend at a point that lies on a flat surface


class Outline(NamedTuple):
    """A few evenly spaced points on what a sweep hit, so that near things count no more."""

    points: Points
    #: Unit vectors out of the surface, or else towards the lidar.
    normals: Points
    #: Which points lie on a flat surface, so that their normals are measured.
    flat: Cells


@dataclass(frozen=True, kw_only=True, eq=False)
class Sweep:
    """The arrays of the beams have one more entry, for the directions that no beam covers."""

    #: What was hit, in the order of the beams, without the robot's own parts and stray returns.
    points: Points
    #: Where a beam says that a thing is somewhere between the body and this point.
    too_near: Points
    #: Where the lidar is, and the direction of its first beam and the step to the next.
    origin: complex
    first: float
    step: float
    #: How far each beam is free: to its return, or else to `reach`. 0 if it tells nothing.
    free: Vector
    #: Which beams have a return.
    hit: Cells
    #: Between these ranges, a beam without a return shows that nothing is there.
    least: float
    reach: float

    def look(self, points: Points) -> tuple[Cells, Cells]:
        """Return which of some points are seen to be free, and which to be solid."""
        beams, ranges = self._polar(points)
        beyond, hit = ranges - self.free[beams], self.hit[beams]
        free = beyond < 0
        return free & (hit | (ranges > self.least)), hit & ~free & (beyond < _DEPTH)

    def misses(self, points: Points, errors: Vector) -> Cells:
        """Return at which points a thing may go unseen, though nothing hides it."""
        beams, ranges = self._polar(points)
        return ~self.hit[beams] & ((ranges < self.least + errors) | (ranges >= self.free[beams]))

    def covers(self, direction: float) -> bool:
        """Return whether most of the beams round a direction measure."""
        if self.is_complete:
            return True
        return 2 * int(np.count_nonzero(self.free[self._beams(direction + _FAN)])) > len(_FAN)

    @cached_property
    def is_complete(self) -> bool:
        """Whether it has measured in every direction."""
        count = len(self.free) - 1
        return (count + 0.5) * abs(self.step) > math.tau and np.count_nonzero(self.free) == count

    @cached_property
    def outline(self) -> Outline:
        points = self.points[np.abs(self.points - self.origin) < _FARTHEST]
        if not len(points):
            return Outline(points, points, np.zeros(0, dtype=bool))
        # The lengths between noisy points would add up to far more than the surface's.
        lengths = np.abs(points[1:] - self.origin) * abs(self.step)
        lengths[np.abs(points[1:] - points[:-1]) > SPACING] = SPACING
        groups = np.concatenate([[0], (np.cumsum(lengths) / SPACING + 1e-9).astype(int)])
        counts = np.bincount(groups)
        counts = counts[counts > 0]
        points = np.add.reduceat(points, np.cumsum(counts) - counts) / counts.astype(complex)
        normals = _units(self.origin - points)
        legs, flat = _units(points[1:] - points[:-1]), np.zeros(len(points), dtype=bool)
        flat[1:-1] = (legs[1:] * legs[:-1].conj()).real > _STRAIGHT
        across = _units(points[2:] - points[:-2]) * math.copysign(1, self.step) * 1j
        normals[flat] = across[flat[1:-1]]
        every = math.ceil(len(points) / _MOST_POINTS)
        return Outline(points[::every], normals[::every], flat[::every])

    def _polar(self, points: Points) -> tuple[npt.NDArray[np.intp], Vector]:
        local = points - self.origin
        return self._beams(np.arctan2(local.imag, local.real)), np.abs(local)

    def _beams(self, directions: Vector) -> npt.NDArray[np.intp]:
        turns = (directions - (self.first - self.step / 2)) / math.copysign(math.tau, self.step)
        beams = (turns - np.floor(turns)) * (math.tau / abs(self.step))
        return np.minimum(beams.astype(np.intp), len(self.free) - 1)


def _units(vectors: Points) -> Points:
    return vectors / np.maximum(np.abs(vectors), 1e-9)
