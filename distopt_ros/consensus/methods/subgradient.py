"""The projected subgradient method of Nedić, Ozdaglar and Parrilo."""

from __future__ import annotations

from distopt_ros.consensus.methods.method import Method, Neighbours, Problem
from distopt_ros.convex.checks import non_negative, positive


class Subgradient(Method):
    """v = Σ w_ij x_j and x⁺ = P[v − α_k g(v)], with α_k = step / k^power in round k = 1, 2, …"""

    lock_step = True

    def __init__(self, *, step: float | None = None, power: float = 1.0) -> None:
        self.step = None if step is None else positive(step, 'step')
        self.power = non_negative(power, 'power')

    def start(self, problem: Problem) -> None:
        self.k = 0

    def update(self, problem: Problem, neighbours: Neighbours) -> None:
        self.k += 1
        alpha = (self.step or 2 * problem.typical_step) / self.k**self.power
        v = self.x + neighbours.mixing @ (neighbours.x - self.x)
        self.x = problem.project(v - alpha * problem.subgradient(v))
