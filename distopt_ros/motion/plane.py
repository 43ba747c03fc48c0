"""Planar geometry. A point (x, y) is the complex number x + iy, in metres."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple, TypeAlias

import numpy as np
import numpy.typing as npt

Points: TypeAlias = npt.NDArray[np.complex128]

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
        return all(abs(part) < 1e12 for part in self)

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
    """The ground that a disc covers on its way from `tail` to `tip`."""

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

    def free_run(self, origin: complex, direction: complex, clearance: float) -> float:
        """Return how far a point can go along a unit direction, and keep this clearance.

        A point that is too close already may only leave, at an angle of `LEAVING` or more.
        """
        reach = self.radius + clearance
        away = origin - self.nearest(origin)
        if abs(away) <= reach:
            return math.inf if (away / direction).real > LEAVING * abs(away) else 0.0
        tail, tip = (self.tail - origin) / direction, (self.tip - origin) / direction
        hits = [
            end.real - math.sqrt(reach**2 - end.imag**2)
            for end in (tail, tip)
            if abs(end.imag) < reach
        ]
        axis = tip - tail
        if abs(axis.imag) > 1e-9:
            side = 1j * reach * axis / abs(axis)
            for corner in (tail + side, tail - side):
                share = -corner.imag / axis.imag
                if 0 <= share <= 1:
                    hits.append(corner.real + share * axis.real)
        return min((hit for hit in hits if hit > -1e-9), default=math.inf)


def wrapped(angle: float) -> float:
    """Return the same direction within [−π, π]."""
    return math.remainder(angle, math.tau)


def unit(vector: complex) -> complex:
    """Return the direction of a vector, and the x axis for zero."""
    return vector / abs(vector) if vector else 1 + 0j


def ring(count: int) -> Points:
    """Return evenly spaced unit vectors."""
    return np.exp(1j * math.tau * np.arange(count) / count)
