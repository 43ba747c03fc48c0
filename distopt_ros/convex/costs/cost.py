"""The base class of costs."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from distopt_ros.convex.prox.bundle import Bundle
from distopt_ros.convex.vectors import Vector


class Cost(ABC):
    """A convex function f, finite everywhere: what a meeting at x costs one robot.

    A subclass needs only `value` and `subgradient`. Robots may share an instance.
    """

    #: The length of x, or None if any will do.
    dimension: int | None = None

    @abstractmethod
    def value(self, x: Vector) -> float:
        """Return f(x)."""

    @abstractmethod
    def subgradient(self, x: Vector) -> Vector:
        """Return the gradient at x; at a kink, any g with f(y) ≥ f(x) + g·(y − x) for all y."""

    def prox(self, v: Vector, step: float) -> Vector:
        """Return the x that minimises f(x) + ‖x − v‖² / (2 step).

        This default searches with `value` and `subgradient`. A closed form is faster.
        """
        origin = np.array(v, dtype=float)
        return origin + Bundle([self], origin).prox(np.zeros_like(origin), step)

    def anchored(self, position: Vector) -> Cost:
        """Return this cost for a robot that is at `position` when planning starts.

        Costs with an omitted `to` return a copy that has it. `self` never changes.
        """
        return self
