"""The projected primal-dual flow of Zeng, Yi and Hong, discretised with a proximal step."""

from __future__ import annotations

import numpy as np

from distopt_ros.consensus.methods.flow import Flow, Heard, Problem
from distopt_ros.consensus.network.message import Offer
from distopt_ros.convex.vectors import Vector, norm

_STEP_SHARE = 0.45  # of 1 / (α · weighted degree); 0.5 is the limit of stability


class PrimalDual(Flow):
    """x⁺ = prox of h(f + workspace) at x − hα(Lx + Lλ), and λ⁺ = λ + hαLx.

    This has exactly the equilibria of the flow. Delay makes a fixed h diverge, so h shrinks with
    the age of the neighbours' data.
    """

    def __init__(
        self, problem: Problem, x: Vector, multiplier: Vector, gain: float, step: float | None
    ) -> None:
        super().__init__(problem, x, gain)
        self.multiplier = multiplier
        self._uniform_step = step
        self._marks = x, self.multiplier

    def step(self, heard: Heard, age: float) -> None:
        x, lam, alpha = self.x, self.multiplier, self.gain
        Lx, Llam, degree = self._laplacians(heard)
        h = (self._uniform_step or _STEP_SHARE / (alpha * (degree or 1.0))) / (1 + age)

        self.x = self._prox(x - h * alpha * (Lx + Llam), h)
        self.multiplier = lam + h * alpha * Lx
        self.duration = h

    def _laplacians(self, heard: Heard) -> tuple[Vector, Vector, float]:
        """Return this robot's rows of Lx and Lλ, and its weighted degree."""
        if not heard:
            return 0 * self.x, 0 * self.x, 0.0
        weights: list[float] = []
        gaps: list[Vector] = []
        for _, link, (x, lam, _, _, _) in heard:
            assert link.latest
            # αλ is what the optimum fixes, so a neighbour with another gain is converted.
            if (gain := link.latest.wave.decision.gain) != self.gain:
                lam = lam * (gain / self.gain)
            weights.append(link.weight)
            gaps += self.x - x, self.multiplier - lam
        rows = np.dot(weights, np.concatenate(gaps).reshape(len(heard), -1))
        return rows[: self.x.size], rows[self.x.size :], sum(weights)

    def offer(self) -> Offer:
        return Offer(self.x, self.multiplier)

    def change_gain(self, gain: float) -> None:
        if gain != self.gain:
            self.multiplier = self.multiplier * (self.gain / gain)
            self.gain, self._marks = gain, (self.x, self.multiplier)

    def travel(self) -> tuple[float, float]:
        """Return how far x and the force αλ have moved since the gain last changed."""
        return norm(self.x - self._marks[0]), self.gain * norm(self.multiplier - self._marks[1])
