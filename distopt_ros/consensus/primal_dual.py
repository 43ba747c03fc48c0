"""The projected primal-dual flow of Zeng, Yi and Hong, discretised with a proximal step."""

from __future__ import annotations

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
        x, gain = self.x, self.gain
        degree, around_x, around_multiplier = 0.0, 0 * x, 0 * x
        for _, link, offer in heard:
            assert link.latest
            # αλ is what the optimum fixes, so a neighbour with another gain is converted.
            exchange = link.latest.wave.decision.gain / gain
            degree += link.weight
            around_x += link.weight * (offer.x - x)
            around_multiplier += link.weight * exchange * offer.multiplier
        step = (self._uniform_step or _STEP_SHARE / (gain * (degree or 1.0))) / (1 + age)
        pull = around_x + around_multiplier - degree * self.multiplier
        self._prox(x + step * gain * pull, step)
        self.multiplier = self.multiplier - step * gain * around_x

    def offer(self) -> Offer:
        return Offer(self.x, self.multiplier)

    def change_gain(self, gain: float) -> None:
        if gain != self.gain:
            self.multiplier = self.multiplier * (self.gain / gain)
            self.gain, self._marks = gain, (self.x, self.multiplier)

    def travel(self) -> tuple[float, float]:
        """Return how far x and the force αλ have moved since the gain last changed."""
        return norm(self.x - self._marks[0]), self.gain * norm(self.multiplier - self._marks[1])
