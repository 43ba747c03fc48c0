"""The prox of costs that offer only a value and a subgradient."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from distopt_ros.convex.active_set import prox_of_maximum
from distopt_ros.convex.answers import ask_value, ask_vector
from distopt_ros.convex.joint import Joint
from distopt_ros.convex.term import Term
from distopt_ros.convex.vectors import EPSILON, Vector, norm

# Errors relative to the length of the step: aimed at, and the largest that counts as exact.
_GOAL = 1e-11
_EXACT = 1e-6
# Calls that go straight to cutting planes once the cost has not looked smooth.
_PAUSE = 8


class Bundle:
    """The prox of f + other terms, where f is a sum of such costs, about `origin`.

    Where f is smooth, Broyden's method solves y = step · ∇f(prox of the others at v − y).
    At a kink, f is replaced by the maximum of its tangent planes, and the plane at each answer is
    added until the two agree there. Both start from what they learnt in earlier calls.
    """

    def __init__(
        self, costs: Sequence[object], origin: Vector, others: Sequence[Term] = ()
    ) -> None:
        #: Whether the last call converged, and a typical length of its problem.
        self.exact = True
        self.size = 0.0
        self._costs, self._origin = costs, origin
        dimension = len(origin)
        self._noise = EPSILON * norm(origin)
        self._others = Joint(others, dimension)
        self._modelled = Joint([Term(self._model_prox, is_set=False), *others], dimension)
        self._slope = np.zeros(dimension)
        self._inverse = np.eye(dimension)
        self._pause = 0
        self._slopes, self._offsets = np.empty((0, dimension)), np.empty(0)
        self._active: list[int] = []

    def prox(self, v: Vector, step: float) -> Vector:
        x = None
        if self._pause:
            self._pause -= 1
        elif (x := self._smooth(v, step)) is None:
            self._pause, self._inverse = _PAUSE, np.eye(len(v))
        if x is None:
            x = self._cut(v, step)
        self.size = norm(v - x) + step * norm(self._slope)
        return x

    def _subgradient(self, x: Vector) -> Vector:
        point = x + self._origin
        first, *more = [ask_vector(cost, 'subgradient', point) for cost in self._costs]
        return sum(more, first)

    def _smooth(self, v: Vector, step: float) -> Vector | None:
        """Return x, within ‖y − step · ∇f(x)‖ of the answer, or None if that will not shrink."""
        y, best, stalls = step * self._slope, math.inf, 0
        change = last = None
        for _ in range(20 + 4 * len(v)):
            x = self._others.prox(v - y, step)
            slope = self._subgradient(x)
            residual = y - step * slope
            error = norm(residual)
            if error <= _GOAL * (norm(y) + norm(v - x)) + 4 * (self._noise + EPSILON * norm(x)):
                self._slope, self.exact = slope, self._others.exact
                return x
            stalls = 0 if error < best / 2 else stalls + 1
            best = min(best, error)
            if stalls > 2 + len(v) or not math.isfinite(error):
                break
            if change is not None:
                predicted = self._inverse.dot(residual - last)
                agreement = float(change.dot(predicted))
                if not abs(agreement) > 1e-9 * norm(change) * norm(predicted):
                    break
                self._inverse += np.outer(change - predicted, change.dot(self._inverse) / agreement)
            change, last = -self._inverse.dot(residual), residual
            if norm(change) > 2 * error:  # The true correction is never longer than the residual.
                change, self._inverse = -residual, np.eye(len(v))
            y = y + change
        return None

    def _cut(self, v: Vector, step: float) -> Vector:
        """If f is `gap` above its model at x, then x is within √(step · gap) of the answer."""
        if not len(self._offsets):
            self._add(*self._tangent(self._others.prox(v, step))[:2])
        x, gap, rounding = v, math.inf, 0.0
        for _ in range(60 + 20 * len(v)):
            previous, x = x, self._modelled.prox(v, step)
            self._slope, offset, rounding = self._tangent(x)
            gap = float(((self._slope - self._slopes).dot(x) + (offset - self._offsets)).min())
            if not gap > rounding or not self._modelled.exact:
                break
            if previous is not v and norm(x - previous) <= EPSILON * norm(x):
                break
            self._add(self._slope, offset)
        length = norm(v - x) + step * norm(self._slope)
        close = gap <= 100 * rounding or math.sqrt(step * gap) <= _EXACT * length
        self.exact = self._modelled.exact and close
        return x

    def _tangent(self, x: Vector) -> tuple[Vector, float, float]:
        """Return the slope and offset of a tangent plane near x, and the rounding of its height."""
        point = x + self._origin
        x = point - self._origin  # Where f is really evaluated.
        slope = self._subgradient(x)
        values = [ask_value(cost, point) for cost in self._costs]
        rounding = 2 * EPSILON * (sum(map(abs, values)) + norm(slope) * norm(x))
        return slope, sum(values) - float(slope.dot(x)), rounding

    def _add(self, slope: Vector, offset: float) -> None:
        """Keep the newest planes, and those that hold the answer in place."""
        count = len(self._offsets)
        first = count - (10 + 4 * len(slope))
        kept = [row for row in range(count) if row >= first or row in self._active]
        self._slopes = np.vstack([self._slopes[kept], slope])
        self._offsets = np.append(self._offsets[kept], offset)

    def _model_prox(self, v: Vector, step: float) -> Vector:
        x, self._active = prox_of_maximum(self._slopes, self._offsets, v, step)
        return x
