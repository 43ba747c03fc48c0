"""The joint prox when some costs offer only a value and a subgradient."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from distopt_ros.convex.answers import ask_tangent, ask_vector
from distopt_ros.convex.joint import Joint
from distopt_ros.convex.planes import Planes
from distopt_ros.convex.term import Term
from distopt_ros.convex.vectors import EPSILON, Vector, norm

# Errors relative to the length of the step: aimed at, and the largest that will do.
_GOAL = 1e-11
_ENOUGH = 1e-8
# Calls that go straight to cutting planes once the cost has not looked smooth.
_PAUSE = 8


class Bundle:
    """The prox of f + other terms about `origin`, where f is the sum of `costs`.

    Where f is smooth, Broyden's method solves y = step · ∇f(prox of the others at v − y).
    At a kink, cutting planes take over. Both start from what they learnt in earlier calls.
    """

    def __init__(
        self, costs: Sequence[object], origin: Vector, others: Sequence[Term] = ()
    ) -> None:
        #: Whether the last call converged, and a typical length of its problem.
        self.exact = True
        self.size = 0.0
        self._costs, self._origin = costs, origin
        self._others = Joint(others, origin)
        tangents = [ask_tangent(cost, origin) for cost in costs]
        tangents += [term.tangent for term in others if term.tangent]
        self._planes = Planes(tangents, [t.prox for t in others if not t.tangent], origin)
        self._noise = EPSILON * norm(origin)
        self._slope = np.zeros_like(origin)
        self._inverse = np.eye(len(origin))
        self._pause = 0

    def prox(self, v: Vector, step: float) -> Vector:
        x = None
        if self._pause:
            self._pause -= 1
        elif (x := self._smooth(v, step)) is None:
            self._pause, self._inverse = _PAUSE, np.eye(len(v))
        if x is None:
            x = self._planes.prox(v, step)
            self._slope, self.exact = self._subgradient(x), self._planes.exact
            if not self.exact:
                self._pause = 0
        self.size = norm(x) + norm(v - x) + step * norm(self._slope)
        return x

    def _subgradient(self, x: Vector) -> Vector:
        point = x + self._origin
        first, *more = [ask_vector(cost, 'subgradient', point) for cost in self._costs]
        return sum(more, first)

    def _smooth(self, v: Vector, step: float) -> Vector | None:
        """Return x, within ‖y − step · ∇f(x)‖ of the answer, or None if that will not shrink."""
        y, best, stalls = step * self._slope, math.inf, 0
        change, last, enough = None, y, None
        for _ in range(30 + 6 * len(v)):
            x = self._others.prox(v - y, step)
            slope = self._subgradient(x)
            residual = y - step * slope
            error, length = norm(residual), norm(y) + norm(v - x)
            if not (self._others.exact and math.isfinite(error)):
                break
            rounding = 4 * (self._noise + EPSILON * norm(x))
            if error < best and error <= _ENOUGH * length + 16 * rounding:
                self._slope, self.exact, enough = slope, True, x
                if error <= _GOAL * length + rounding:
                    break
            stalls = 0 if error < best / 2 else stalls + 1
            best = min(best, error)
            if stalls > 2 + 2 * len(v):
                break
            if change is not None:
                predicted = self._inverse.dot(residual - last)
                agreement = float(change.dot(predicted))
                if not abs(agreement) > 1e-9 * norm(change) * norm(predicted):
                    break
                self._inverse += np.outer(change - predicted, change.dot(self._inverse) / agreement)
            change, last = -self._inverse.dot(residual), residual
            y = y + change
        return enough
