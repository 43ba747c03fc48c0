"""The joint prox when some costs offer only a value and a subgradient."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from distopt_ros.convex.answers import ask_tangent, ask_vector
from distopt_ros.convex.prox.joint import Joint
from distopt_ros.convex.prox.planes import Planes
from distopt_ros.convex.prox.term import Term
from distopt_ros.convex.vectors import EPSILON, Vector, norm

# Errors relative to the length of the step: aimed at, and the largest that will do.
_GOAL = 1e-11
_ENOUGH = 1e-8
# Calls that go straight to cutting planes once the cost has not looked smooth.
_PAUSE = 8


class Bundle:
    """The prox of f + other terms about `origin`, where f is the sum of `costs`.

    Where f is smooth, SciPy's root finder solves y = step · ∇f(prox of the others at v − y).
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
        self._pause = 0

    def prox(self, v: Vector, step: float) -> Vector:
        x = None
        if self._pause:
            self._pause -= 1
        elif (x := self._smooth(v, step)) is None:
            self._pause = _PAUSE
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
        from scipy.optimize import root  # Large, and only users' costs need it.

        def residual(y: Vector) -> Vector:
            return y - step * self._subgradient(self._others.prox(v - y, step))

        # MINPACK's steps and differences are shares of its variable, which must not be near zero.
        guess = step * self._subgradient(self._others.prox(v - step * self._slope, step))
        shift = np.full_like(v, 4 * (norm(v) + norm(guess))) - step * self._slope
        options = {'xtol': _GOAL, 'maxfev': 30 + 6 * len(v)}
        y = (
            root(lambda z: residual(z - shift), shift + step * self._slope, options=options).x
            - shift
        )
        x = self._others.prox(v - y, step)
        slope, rounding = self._subgradient(x), 64 * (self._noise + EPSILON * norm(x))
        close = norm(y - step * slope) <= _ENOUGH * (norm(y) + norm(v - x)) + rounding
        if not (close and self._others.exact):
            return None
        self._slope, self.exact = slope, True
        return x
