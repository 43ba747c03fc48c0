"""What the iterations have in common: each ends in one proximal step of the robot's problem."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Protocol, TypeAlias

import numpy as np

from distopt_ros.consensus.network.link import Link
from distopt_ros.consensus.network.message import Offer
from distopt_ros.convex.vectors import Vector, norm

# For each usable link: its place among the robot's links, the link, and the neighbour's offer.
Heard: TypeAlias = list[tuple[int, Link, Offer]]


class Problem(Protocol):
    """A convex function with an exact proximal step."""

    @property
    def exact(self) -> bool: ...

    def prox(self, v: Vector, step: float) -> Vector: ...

    def value(self, x: Vector) -> float: ...


class Flow(ABC):
    """An iteration on one robot's estimate `x` and `multiplier`. Arrays are never overwritten."""

    def __init__(self, problem: Problem, x: Vector, gain: float) -> None:
        self.problem = problem
        self.x = x
        self.multiplier = np.zeros_like(x)
        self.gain = gain
        self.duration = 0.0  # of the last step, where it follows a flow in continuous time
        self._last_prox: tuple[Vector, float] | None = None

    @abstractmethod
    def step(self, heard: Heard, age: float) -> None:
        """Move once. `age` is how many ticks older the offers are than on perfect links."""

    @abstractmethod
    def offer(self) -> Offer:
        """Return what the neighbours need for their next step."""

    def move_to(self, x: Vector, problem: Problem | None = None) -> None:
        """Set the estimate, and perhaps the problem, outside the iteration."""
        self.x, self.problem, self._last_prox = x, problem or self.problem, None

    @property
    def vouches(self) -> bool:
        """Whether `subgradient` is exact."""
        return self._last_prox is not None

    def subgradient(self) -> tuple[Vector, float]:
        """Return a subgradient of cost plus workspace at x, and its rounding error."""
        v, step = self._last_prox or (self.x, math.inf)
        return (v - self.x) / step, math.ulp(norm(self.x)) / step

    def _prox(self, v: Vector, step: float) -> Vector:
        """Return the next x. By the definition of the prox, (v − x)/step is a subgradient there."""
        x = self.problem.prox(v, step)
        self._last_prox = (v, step) if self.problem.exact else None
        return x
