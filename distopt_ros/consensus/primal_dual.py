"""The projected primal-dual flow of Zeng, Yi and Hong, discretised with a proximal step."""

from __future__ import annotations

import numpy as np

from distopt_ros.consensus.message import Offer
from distopt_ros.consensus.method import Heard, Method, Problem
from distopt_ros.convex.vectors import Vector, norm

_STEP_SHARE = 0.45  # of 1 / (α · weighted degree); 0.5 is the limit of stability


class PrimalDual(Method):
    """x⁺ = prox of h(f + workspace) at x − hα(Lx + Lλ), and λ⁺ = λ + hαLx.

    This has exactly the equilibria of the flow. Delay makes a fixed h diverge, so h shrinks with
    the age of the neighbours' data.
    """

    def __init__(self, problem: Problem, x: Vector, gain: float, step: float | None) -> None:
        super().__init__(problem, x, gain)
        self._uniform_step = step
        self._marks = x, self.multiplier

    def step(self, heard: Heard, age: float) -> None:
        x, multiplier, gain = self.x.tolist(), self.multiplier.tolist(), self.gain
        axes = range(len(x))
        degree, around_x, around_multiplier = 0.0, [0.0] * len(x), [0.0] * len(x)
        for _, link, (their_x, their_multiplier, _, _) in heard:
            assert link.latest
            # αλ is what the optimum fixes, so a neighbour with another gain is converted.
            weight, exchange = link.weight, link.latest.wave.decision.gain / gain
            degree += weight
            for k in axes:
                around_x[k] += weight * (their_x[k] - x[k])
                around_multiplier[k] += weight * exchange * their_multiplier[k]
        step = (self._uniform_step or _STEP_SHARE / (gain * (degree or 1.0))) / (1 + age)
        pull = [around_x[k] + around_multiplier[k] - degree * multiplier[k] for k in axes]
        self._prox(np.array([x[k] + step * gain * pull[k] for k in axes]), step)
        self.multiplier = np.array([multiplier[k] - step * gain * around_x[k] for k in axes])

    def offer(self) -> Offer:
        return Offer(self.x.tolist(), self.multiplier.tolist())

    def change_gain(self, gain: float) -> None:
        if gain != self.gain:
            self.multiplier = self.multiplier * (self.gain / gain)
            self.gain, self._marks = gain, (self.x, self.multiplier)

    def travel(self) -> tuple[float, float]:
        """Return how far x and the force αλ have moved since the gain last changed."""
        return norm(self.x - self._marks[0]), self.gain * norm(self.multiplier - self._marks[1])
