"""A smooth path, as points that are evenly spaced along it."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from distopt_ros.motion.plane import Points, distances, unit

#: Metres between a curve's points.
SPACING = 0.02
_CHORD_ERROR = 0.004  # metres by which the corners that others are told may miss the curve
_LONGEST = 400.0  # metres, after which a robot stops and plans the rest


class Curve:
    """Runs through some corners, none of them sharp. Beyond its ends it goes straight on."""

    def __init__(self, corners: Sequence[complex] | Points) -> None:
        through = np.asarray(corners, dtype=complex)
        along = np.concatenate([[0.0], np.cumsum(np.abs(np.diff(through)))])
        self.length = min(float(along[-1]), _LONGEST)
        self.end = complex(np.interp(self.length, along, through))
        steps = np.arange(max(math.ceil(self.length / SPACING - 1e-6), 1) + 1) * SPACING
        self.points: Points = np.interp(steps, along, through)
        self._list: list[complex] = self.points.tolist()
        last = self._list[-2]
        self._list[-1] = last + SPACING * unit(self.end - last)

    def at(self, along: float) -> complex:
        index = min(max(int(along / SPACING), 0), len(self._list) - 2)
        start, end = self._list[index : index + 2]
        return start + (end - start) * (along / SPACING - index)

    def direction(self, along: float, reach: float = SPACING) -> complex:
        return unit(self.at(along + reach) - self.at(along - reach))

    def locate(self, position: complex, near: float) -> complex:
        """Return (distance along the curve) + i (distance to its left), given a first guess."""
        for _ in range(4):
            local = (position - self.at(near)) / self.direction(near)
            near += local.real
            if abs(local.real) < SPACING:
                break
        return complex(near, local.imag)

    def between(self, start: float, end: float) -> tuple[float, Points]:
        """Return the points that cover a part, and how far along the first is."""
        first = min(max(int(start / SPACING), 0), len(self._list) - 2)
        return first * SPACING, self.points[first : max(math.ceil(end / SPACING), first + 1) + 1]

    def corners(self, start: float, end: float) -> list[complex]:
        """Return few points whose straight lines follow a part."""
        if end <= start + 1e-6:
            return [self.at(start)]
        knots = self._knots[bisect_right(self._knots, start) : bisect_left(self._knots, end)]
        return [self.at(along) for along in (start, *knots, end)]

    def furthest(self, start: float, knots: int) -> float:
        """Return the end of the longest part that has so many corners between its ends."""
        index = bisect_right(self._knots, start) + knots
        return self._knots[index] if index < len(self._knots) else self.length

    @cached_property
    def bends(self) -> np.ndarray:
        """The size of the curvature at each point, over a few centimetres."""
        steps = np.diff(self._list)
        turns = np.angle(steps[1:] / np.where(steps[:-1], steps[:-1], 1)) / SPACING
        return np.abs(np.convolve(np.pad(turns, 3), np.ones(5) / 5, 'valid'))

    @cached_property
    def _knots(self) -> list[float]:
        knots, parts = [], [(0, len(self._list) - 1)]
        while parts:
            first, last = parts.pop()
            # From the chord and not its line, or a part that doubles back would go unannounced.
            misses = distances(self.points[first:last], self.points[[first, last]].tolist())
            if misses.max() > _CHORD_ERROR:
                middle = first + int(misses.argmax())
                knots.append(middle * SPACING)
                parts += [(first, middle), (middle, last)]
        return sorted(knots)
