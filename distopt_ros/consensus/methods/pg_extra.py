"""PG-EXTRA, of Shi, Ling, Wu and Yin."""

from __future__ import annotations

from distopt_ros.consensus.methods.method import Method, Neighbours, Problem
from distopt_ros.convex.checks import positive


class PgExtra(Method):
    """For a smooth part s and a part r with a prox, and with W̃ = (I + W) / 2:

        z¹ = W x⁰ − α ∇s(x⁰)
        zᵏ⁺¹ = W xᵏ + zᵏ − W̃ xᵏ⁻¹ − α (∇s(xᵏ) − ∇s(xᵏ⁻¹))
        xᵏ⁺¹ = prox of α r at zᵏ⁺¹

    With `smooth`, s is the cost and r the workspace. Otherwise r is both, and kinks are allowed.
    """

    lock_step = True

    def __init__(self, *, step: float | None = None, smooth: bool = False) -> None:
        self.step = None if step is None else positive(step, 'step')
        self.smooth = smooth

    def start(self, problem: Problem) -> None:
        self.past = 0 * self.x  # zᵏ − W̃ xᵏ⁻¹ + α ∇s(xᵏ⁻¹)

    def update(self, problem: Problem, neighbours: Neighbours) -> None:
        x, alpha = self.x, self.step or problem.typical_step / 4
        Wx = x + neighbours.mixing @ (neighbours.x - x)
        gradient = problem.subgradient(x) if self.smooth else 0.0
        z = Wx + self.past - alpha * gradient
        self.past = z - (x + Wx) / 2 + alpha * gradient
        self.x = problem.project(z) if self.smooth else problem.prox(z, alpha)
