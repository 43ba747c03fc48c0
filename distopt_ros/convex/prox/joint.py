"""The prox of a sum of terms, from the prox of each."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from distopt_ros.convex.prox.newton import Accuracy, Newton
from distopt_ros.convex.prox.term import Term
from distopt_ros.convex.vectors import EPSILON, Vector, norm

# Errors relative to the problem's size: aimed at, and the largest that counts as exact.
_GOAL = 1e-12
_ENOUGH = 1e-10


class Joint:
    """Finds x and yᵢ ∈ step · ∂fᵢ(x) with x + Σ yᵢ = v, starting from the last call's yᵢ.

    Dykstra's sweeps over the terms are cheap, and usually enough. When one no longer halves the
    error, Newton's method takes over. Sets go last among the terms, so x lies exactly in the last.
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
        self._step = math.nan
        self._duals = [np.zeros_like(origin) for _ in terms]

    def prox(self, v: Vector, step: float) -> Vector:
        self.exact = True
        if len(self._terms) < 2:
            return self._terms[0].prox(v, step) if self._terms else v
        if self.size > 1e3 * (norm(v) + self._extent):
            self._reset()  # The last multipliers would drown this v in rounding.
        if step != self._step:
            self._rescale(step)
        if not self._solve(v, step):
            # The warm start may be what is wrong.
            self._reset()
            self._step = step
            self.exact = self._solve(v, step)
        return self._x

    def _reset(self) -> None:
        self._duals = [np.zeros_like(self._x) for _ in self._terms]
        self._step = math.nan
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

    def _solve(self, v: Vector, step: float) -> bool:
        """Return whether the terms have come to agree on x."""
        self._x, previous = v - sum(self._duals), math.inf
        self._sweep(step)
        accuracy = self._measure(v)
        while self._apart > accuracy.goal and self._apart < 0.55 * previous:
            previous = self._apart
            self._sweep(step)
        if self._apart <= accuracy.goal or not 0 < self.size < math.inf:
            return self._apart <= accuracy.goal
        self._x, self._duals, error = self._newton.solve(v, step, self._x, self._duals, accuracy)
        return error <= accuracy.enough

    def _sweep(self, step: float) -> None:
        """Update each multiplier in turn, and add up how far apart the terms put x."""
        self._apart = 0.0
        for index, term in enumerate(self._terms):
            last, z = self._x, self._x + self._duals[index]
            self._x = term.prox(z, step)
            self._duals[index] = z - self._x
            self._apart += norm(self._x - last) if index else 0.0
