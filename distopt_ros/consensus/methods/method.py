"""The base class of a user's own method, and what it is given."""

from __future__ import annotations

import math
import reprlib
from abc import ABC, abstractmethod
from types import SimpleNamespace

import numpy as np
import numpy.typing as npt

from distopt_ros.convex.local import LocalProblem
from distopt_ros.convex.vectors import Vector, norm


class Method(ABC):
    """One robot's part of a distributed method. Each robot runs its own copy of the instance."""

    #: The attributes that neighbours are handed. Each is an array with the shape of `x`.
    shared: tuple[str, ...] = ('x',)
    #: Whether every update waits for the neighbours' arrays of the same round.
    lock_step: bool = False

    #: The robot's estimate. It is set before `start`, to a point of the robot's workspace.
    x: Vector
    #: What is reported as λ_i. It is set before `start`, to the robot's `multiplier`.
    multiplier: Vector

    def start(self, problem: Problem) -> None:  # noqa: B027
        """Set up any other state."""

    @abstractmethod
    def update(self, problem: Problem, neighbours: Neighbours) -> None:
        """Do one round: set `x`, and the other shared arrays."""


class Neighbours(SimpleNamespace):
    """Has an attribute for each shared array, with a row for each neighbour."""

    weights: Vector  # a_ij of the graph
    mixing: Vector  # the Metropolis weights, 1 / (1 + the larger number of links of the two ends)


class Problem:
    """One robot's own cost f and workspace Ω. Each result is a new array."""

    def __init__(self, local: LocalProblem, typical_step: float) -> None:
        #: The fleet's size over the slope of a typical cost: a step in the scenario's units.
        self.typical_step = typical_step
        self._local = local
        self._last_prox: tuple[Vector, Vector, float] | None = None  # x, v and step, if exact

    def cost(self, x: npt.ArrayLike) -> float:
        """Return f(x)."""
        return self._local.value(self._point(x))

    def subgradient(self, x: npt.ArrayLike) -> Vector:
        """Return a subgradient of f at x."""
        return self._local.subgradient(self._point(x))

    def project(self, v: npt.ArrayLike) -> Vector:
        """Return the point of Ω nearest to v."""
        return self._local.project(self._point(v)).copy()

    def prox(self, v: npt.ArrayLike, step: float) -> Vector:
        """Return the x in Ω that minimises f(x) + ‖x − v‖² / (2 step)."""
        if not 0 < step < math.inf:
            raise ValueError(f'the step of prox must be positive and finite, not {step}')
        point = self._point(v)
        x = self._local.prox(point, step)
        self._last_prox = (x, point, step) if self._local.exact else None
        return x.copy()

    def _point(self, given: npt.ArrayLike) -> Vector:
        point, size = np.array(given, dtype=float), self._local.dimension
        if point.shape != (size,) or not math.isfinite(norm(point)):
            raise ValueError(
                f'a point is {size} finite numbers, not {reprlib.repr(point.tolist())}'
            )
        return point
