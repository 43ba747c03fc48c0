"""The cost-free problem that shows whether the workspaces share a point."""

from __future__ import annotations

from distopt_ros.convex.local import LocalProblem
from distopt_ros.convex.vectors import Vector, norm


class Shortfall:
    """Half the squared distance to a robot's workspace.

    The fleet's sum has the minimum zero exactly if a common point exists, whatever the costs.
    """

    exact = True

    def __init__(self, limits: LocalProblem) -> None:
        self._limits = limits

    def distance(self, x: Vector) -> float:
        return norm(x - self._limits.project(x))

    def value(self, x: Vector) -> float:
        return self.distance(x) ** 2 / 2

    def prox(self, v: Vector, step: float) -> Vector:
        return v + step / (1 + step) * (self._limits.project(v) - v)
