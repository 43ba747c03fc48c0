"""Planar geometry. A point (x, y) is the complex number x + iy, in metres."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
import numpy.typing as npt

Points: TypeAlias = npt.NDArray[np.complex128]

#: How far, in metres, an exact robot's centre may stray from the middle of its lane.
TRACK = 0.015
#: The gap between two such robots that are each in the middle of a lane.
CLEARANCE = 2 * TRACK + 0.01
#: The sine of the least angle at which to leave an obstacle: more than any error in heading.
LEAVING = 0.11


class Pose(NamedTuple):
    """A position in metres and a heading in radians."""

    x: float
    y: float
    heading: float

    @property
    def position(self) -> complex:
        return complex(self.x, self.y)

    @property
    def is_finite(self) -> bool:
        """Whether it holds no NaN, and nothing too large to be a measurement."""
        return abs(self.x) < 1e12 and abs(self.y) < 1e12 and abs(self.heading) < 1e12

    def compose(self, local: Pose) -> Pose:
        """Return a pose that is given relative to this one, in this one's own frame."""
        position = self.position + local.position * cmath.rect(1, self.heading)
        return Pose(position.real, position.imag, wrapped(self.heading + local.heading))

    def relative_to(self, origin: Pose) -> Pose:
        """Return this pose as seen from `origin`: the inverse of `origin.compose`."""
        position = (self.position - origin.position) * cmath.rect(1, -origin.heading)
        return Pose(position.real, position.imag, wrapped(self.heading - origin.heading))


class Disc(NamedTuple):
    centre: complex
    radius: float


class Capsule(NamedTuple):
    """The area that a disc sweeps from `tail` to `tip`."""

    tail: complex
    tip: complex
    radius: float

    def nearest(self, point: complex) -> complex:
        """Return the nearest point of the centre line."""
        axis = self.tip - self.tail
        if abs(axis) < 1e-9:
            return self.tail
        return self.tail + axis * min(max(((point - self.tail) / axis).real, 0.0), 1.0)

    def gap(self, point: complex) -> float:
        """Return how far a point is from the edge; negative inside."""
        return abs(point - self.nearest(point)) - self.radius

    def discs(self) -> list[Disc]:
        """Return a row of overlapping discs along the centre line."""
        axis = self.tip - self.tail
        steps = min(round(abs(axis) / max(self.radius, 0.05) + 0.45), 20)
        shares = [step / max(steps, 1) for step in range(steps + 1)]
        return [Disc(self.tail + axis * share, self.radius) for share in shares]


def distances(points: Points, path: Sequence[complex]) -> npt.NDArray[np.float64]:
    """Return how far each point is from a line through some corners."""
    if len(path) == 1:
        return np.abs(points - path[0])
    corners = np.array(path)
    legs, offsets = corners[1:] - corners[:-1], points[:, None] - corners[:-1]
    shares = (offsets / np.where(legs, legs, 1)).real
    nearest: npt.NDArray[np.float64] = np.abs(offsets - shares.clip(0, 1) * legs).min(axis=1)
    return nearest


def length_of(path: Sequence[complex]) -> float:
    return sum(abs(end - start) for start, end in pairwise(path))


def clamped(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


def wrapped(angle: float) -> float:
    """Return the same direction within [−π, π]."""
    return math.remainder(angle, math.tau)


def unit(vector: complex) -> complex:
    """Return the direction of a vector, and the x axis for zero."""
    return vector / abs(vector) if vector else 1 + 0j


def ring(count: int) -> Points:
    """Return evenly spaced unit vectors."""
    return np.exp(1j * math.tau * np.arange(count) / count)
