"""The prox of a sum of terms, from the prox of each."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from distopt_ros.convex.newton import Accuracy, Newton
from distopt_ros.convex.term import Term
from distopt_ros.convex.vectors import EPSILON, Vector, norm

# Errors relative to the problem's size: aimed at, and the largest that counts as exact.
_GOAL = 1e-12
_ENOUGH = 1e-10
_SWEEPS = 40
# Calls that go straight to Newton's method once sweeping has been too slow.
_PAUSE = 16


class Joint:
    """Finds x and yᵢ ∈ step · ∂fᵢ(x) with x + Σ yᵢ = v, starting from the last call's yᵢ.

    Dykstra's sweeps over the terms are cheap and usually enough. When they converge slowly,
    Newton's method takes over. Sets go last among the terms, so x lies exactly in the last one.
    """

    def __init__(self, terms: Sequence[Term], origin: Vector) -> None:
        #: Whether the last call converged, and a typical length of its problem.
        self.exact = True
        self.size = 0.0
        self._terms = terms
        self._extent = max((term.extent for term in terms), default=0.0)
        self._opaque, self._largest = any(term.opaque for term in terms), 0.0
        self._noise = 2 * sum(term.noise for term in terms)
        self._newton = Newton(terms)
        self._x = np.zeros_like(origin)
        # Sets that touch as written may lie this far apart once their data is rounded.
        self._grain = 4 * EPSILON * norm(origin)
        self._step, self._pause = math.nan, 0
        self._duals = [np.zeros_like(origin) for _ in terms]

    def prox(self, v: Vector, step: float) -> Vector:
        self.exact = True
        if len(self._terms) < 2:
            return self._terms[0].prox(v, step) if self._terms else v
        if self.size > 1e3 * (norm(v) + self._extent):
            self._reset()  # The last multipliers would drown this v in rounding.
        if step != self._step:
            self._rescale(step)
        if self._pause:
            self._pause -= 1
        elif self._sweep(v, step):
            return self._x
        else:
            self._pause = _PAUSE
        if not self._refine(v, step):
            # The warm start may be what is wrong.
            self._reset()
            self._step = step
            self.exact = self._sweep(v, step) or self._refine(v, step)
        return self._x

    def _reset(self) -> None:
        self._duals = [np.zeros_like(self._x) for _ in self._terms]
        self._step, self._pause = math.nan, 0
        self._newton.relax()

    def _rescale(self, step: float) -> None:
        """Carry the multipliers to a new step: at a fixed point they are proportional to it."""
        if 0.01 * self._step < step < 100 * self._step:
            self._duals = [dual * (step / self._step) for dual in self._duals]
        else:
            self._reset()
        self._step = step

    def _measure(self, v: Vector) -> Accuracy:
        """Set `size`, and return the accuracy that rounding allows."""
        extent, forces = 0.0, 0.0
        for term, dual in zip(self._terms, self._duals, strict=True):
            force = norm(dual)
            if force:
                extent, forces = max(extent, term.extent), forces + force
        self.size = norm(self._x) + norm(v - self._x) + extent
        if self._opaque:  # Earlier calls hint at the size of a user's set.
            self._largest = max(self._largest, self.size)
        rounding = EPSILON * (8 * forces + min(self._largest, 1e7 * self.size)) + self._noise
        reach = norm(self._x) + extent
        return Accuracy(
            self.size, _GOAL * reach + rounding, _ENOUGH * reach + 4 * rounding + self._grain
        )

    def _sweep(self, v: Vector, step: float) -> bool:
        """Update each multiplier in turn, while that pays. Returns whether the terms agree on x."""
        duals, x = self._duals, v
        for dual in duals:
            x = x - dual
        goal, previous = 0.0, math.inf
        for sweep in range(_SWEEPS):
            apart = 0.0
            for index, term in enumerate(self._terms):
                z = x + duals[index]
                point = term.prox(z, step)
                duals[index] = z - point
                if index:
                    apart += math.dist(point.tolist(), x.tolist())
                x = point
            self._x = x
            if not sweep:
                goal = self._measure(v).goal
            if apart <= goal:
                return True
            if sweep > 1 and not apart < 0.55 * previous:
                break
            previous = apart
        return False

    def _refine(self, v: Vector, step: float) -> bool:
        accuracy = self._measure(v)
        if not 0 < self.size < math.inf:
            return False
        self._x, self._duals, error = self._newton.solve(v, step, self._x, self._duals, accuracy)
        return error <= accuracy.enough
