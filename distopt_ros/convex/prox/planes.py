"""The joint prox by cutting planes, which needs no prox of any cost."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from distopt_ros.convex.prox.active_set import polyhedral_prox
from distopt_ros.convex.prox.term import Prox, Tangent
from distopt_ros.convex.vectors import EPSILON, Vector, norm

# The largest error that counts as exact, relative to the length of the step.
_EXACT = 1e-6
# Values that round by more than this share of their change over a step cannot locate a kink.
_BLURRED = 1e-9
# The work in one call, counted in active rows summed over its quadratic programs.
_BUDGET = 1500


class Planes:
    """Replaces the summed cost by the maximum of its tangent planes, and each set by tangent walls.

    Those at each answer are added until they change nothing; the active ones start the next call.
    If the cost is `gap` above its model at x, then x is within √(step · gap) of the answer.
    A sharp kink is found exactly; a curved surface, to the square root of the rounding error.
    """

    def __init__(self, costs: Sequence[Tangent], sets: Sequence[Prox], origin: Vector) -> None:
        #: Whether the last call converged, and the cost's slope at its answer.
        self.exact = True
        self.slope = np.zeros_like(origin)
        self._costs, self._sets, self._origin = costs, sets, origin
        # A row (a, b) stands for a·x − b.
        self._planes = self._walls = np.empty((0, len(origin) + 1))

    def prox(self, v: Vector, step: float) -> Vector:
        if not len(self._planes):
            self._planes = self._plane(v)[0][None, :]
        grain = EPSILON * norm(self._origin)
        x, stalls, spent = v, 0, 0
        while spent < _BUDGET:
            rows, count, last = np.vstack([self._planes, self._walls]), len(self._planes), x
            x, active = polyhedral_prox(rows[:, :-1], rows[:, -1], count, v, step)
            spent += len(active) + 1
            plane, rounding = self._plane(x)
            gaps = (plane - self._planes).dot(np.append(x, -1.0))
            # A plane above the cost at x owes that to rounding where it was taken: lower it.
            rows[:count, -1] -= np.minimum(gaps, 0.0)
            gap, length = float(gaps.min()), norm(x) + norm(v - x) + step * norm(self.slope)
            walls, outside = _tangent_walls(self._sets, x, length, grain)
            stalls = stalls + 1 if norm(x - last) <= grain + EPSILON * length else 0
            if (abs(gap) <= rounding and outside <= grain + 4 * EPSILON * length) or stalls > 2:
                break
            self._planes = np.vstack([rows[:count][_newest(count, len(v), active)], plane])
            keep = _newest(len(self._walls), len(v), [row - count for row in active])
            self._walls = np.vstack([self._walls[keep], *walls])
        holding = rows[[row for row in active if row < count]]
        steepest = max(map(norm, [self.slope, *holding[:, :-1]]))
        unavoidable = 16 * (min(rounding, _BLURRED * steepest * length) + grain * steepest)
        doubt = max(abs(gap), rounding)
        close = doubt <= unavoidable or math.sqrt(step * doubt) <= _EXACT * length
        self.exact = close and outside <= _EXACT**2 * length + 8 * grain
        if spent < _BUDGET:  # The search is over, so idle rows would only slow the next call.
            self._planes, self._walls = holding, rows[[row for row in active if row >= count]]
        return x

    def _plane(self, x: Vector) -> tuple[Vector, float]:
        """Return the summed cost's tangent plane at x, and the rounding error of its height."""
        x = (x + self._origin) - self._origin  # Where a user's cost is really evaluated.
        values, slopes = zip(*[tangent(x) for tangent in self._costs], strict=True)
        self.slope = sum(slopes[1:], slopes[0])
        rounding = 2 * EPSILON * (sum(map(abs, values)) + sum(map(norm, slopes)) * norm(x))
        return np.append(self.slope, self.slope.dot(x) - sum(values)), rounding


def kept_apart(sets: Sequence[Prox], dimension: int, length: float, grain: float) -> bool:
    """Return whether some tangent walls of the sets contradict each other, searching from zero.

    That proves that the sets share no point. Each wall is moved out by a margin above rounding.
    """
    margin = 1e-10 * length + 8 * grain
    x = start = np.zeros(dimension)
    rows = np.empty((0, dimension + 1))
    for _ in range(200):
        walls, outside = _tangent_walls(sets, x, length, grain)
        if outside <= 2 * margin:
            break
        rows = np.vstack([rows, *walls])
        normals, offsets = rows[:, :-1], rows[:, -1] + margin
        x, _ = polyhedral_prox(normals, offsets, 0, start)
        if (normals.dot(x) - offsets).max() > margin + 1e3 * EPSILON * norm(x):
            return True
    return False


def _tangent_walls(
    sets: Sequence[Prox], x: Vector, length: float, grain: float
) -> tuple[list[Vector], float]:
    """Return a wall (a, b), with a·x ≤ b, per set that x is outside, and the worst distance."""
    walls, outside = [], 0.0
    for project in sets:
        far, point = x, project(x, 0.0)
        outside = max(outside, norm(x - point))
        # Close to a set, x − point is mostly rounding: back away in two stages for the normal.
        for reach in (math.sqrt((EPSILON * length + grain) * length), length):
            if 0 < norm(far - point) < reach:
                far = x + (far - point) * (reach / norm(far - point))
                point = project(far, 0.0)
        if distance := norm(far - point):
            normal = (far - point) / distance
            walls.append(np.append(normal, normal.dot(point)))
    return walls, outside


def _newest(count: int, dimension: int, active: list[int]) -> np.ndarray:
    """Return a mask of the rows worth keeping: the newest, and those that hold x in place."""
    keep = np.arange(count) >= count - (12 + 6 * dimension)
    keep[[row for row in active if 0 <= row < count]] = True
    return keep
