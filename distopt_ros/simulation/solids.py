"""The shapes that stop a body or a beam in the built-in world. No driver uses this geometry."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from distopt_ros.convex.vectors import Vector
from distopt_ros.floor.grid import Floor
from distopt_ros.floor.rectangles import walls
from distopt_ros.motion.plane import Disc, Points
from distopt_ros.scenario.props import Prop

_MOST_DISCS = 20


class Solid(NamedTuple):
    """A box along the axes that reaches `half` from its centre, or else a disc of `radius`."""

    centre: complex
    half: complex = 0j
    radius: float = 0.0

    @classmethod
    def of(cls, prop: Prop, displacement: complex = 0j) -> Solid:
        centre = complex(*prop.center) + displacement
        if prop.type == 'ball':
            return cls(centre, radius=prop.radius)
        return cls(centre, complex(*prop.size) / 2)

    def cover(self) -> list[Disc]:
        """Return a row of discs that covers it."""
        if self.radius:
            return [Disc(self.centre, self.radius)]
        short, long = sorted([self.half.real, self.half.imag])
        count = min(math.ceil(long / short), _MOST_DISCS)
        pitch = 2 * long / count * (1 if long == self.half.real else 1j)
        radius = math.hypot(short, long / count)
        return [Disc(self.centre + (k - (count - 1) / 2) * pitch, radius) for k in range(count)]


def walls_of(floor: Floor) -> list[Solid]:
    return [Solid((lower + upper) / 2, (upper - lower) / 2) for lower, upper in walls(floor)]


class Solids:
    """Many solids, measured at once."""

    def __init__(self, solids: Iterable[Solid]) -> None:
        self._centres, self._halves, radii = np.array([*solids], dtype=complex).reshape(-1, 3).T
        self._radii = radii.real

    def distances(self, point: complex) -> Vector:
        """Return how far a point is from each outline: negative inside."""
        away = self._centres - point
        x, y = np.abs(away.real) - self._halves.real, np.abs(away.imag) - self._halves.imag
        outside = np.hypot(np.maximum(x, 0), np.maximum(y, 0))
        distances: Vector = outside + np.minimum(np.maximum(x, y), 0) - self._radii
        return distances

    def cast(self, origin: complex, directions: Points, reach: float) -> Vector:
        """Return how far each ray goes. Solids beyond `reach` may be left out."""
        ranges = np.full(len(directions), np.inf)
        near, is_disc = self.distances(origin) <= reach, self._radii > 0
        if (boxes := near & ~is_disc).any():
            ranges = _to_boxes(self._centres[boxes] - origin, self._halves[boxes], directions)
        if (discs := near & is_disc).any():
            hits = _to_discs(self._centres[discs] - origin, self._radii[discs], directions)
            ranges = np.minimum(ranges, hits)
        return ranges


def _to_boxes(centres: Points, halves: Points, directions: Points) -> Vector:
    """A ray is in a box while it is between both pairs of sides."""
    enters: Vector | float = 0.0
    leaves: Vector | float = np.inf
    for axis in (np.real, np.imag):
        slopes = 1 / np.where(axis(directions), axis(directions), 1e-12)
        middles, spans = axis(centres)[:, None] * slopes, axis(halves)[:, None] * np.abs(slopes)
        enters, leaves = np.maximum(enters, middles - spans), np.minimum(leaves, middles + spans)
    ranges: Vector = np.where(enters <= leaves, enters, np.inf).min(axis=0)
    return ranges


def _to_discs(centres: Points, radii: Vector, directions: Points) -> Vector:
    seen = centres[:, None] * directions.conj()  # along each ray, and beside it
    squares = radii[:, None] ** 2 - seen.imag**2
    chords = np.sqrt(np.maximum(squares, 0))
    hit = (squares >= 0) & (seen.real + chords >= 0)
    ranges: Vector = np.where(hit, np.maximum(seen.real - chords, 0), np.inf).min(axis=0)
    return ranges
