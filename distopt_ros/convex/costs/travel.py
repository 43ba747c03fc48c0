"""Costs of the path from a point `to`, which is the robot's position unless it is given."""

from __future__ import annotations

import copy

import numpy as np
from numpy.typing import ArrayLike

from distopt_ros.convex import checks
from distopt_ros.convex.costs.cost import Cost
from distopt_ros.convex.keyed import Keyed
from distopt_ros.convex.vectors import Vector, norm
from distopt_ros.errors import InputError


class TravelCost(Keyed, Cost):
    """A function of x − to, times `weight`."""

    def __init__(self, *, to: ArrayLike | None = None, weight: float = 1.0) -> None:
        self.to = None if to is None else checks.vector(to, 'to')
        self.weight = checks.non_negative(weight, 'weight')
        self.dimension = None if self.to is None else len(self.to)

    def anchored(self, position: Vector) -> Cost:
        if self.to is not None:
            return self
        twin = copy.copy(self)
        twin.to = checks.vector(position, 'to')
        twin.dimension = len(twin.to)
        return twin

    def _gap(self, x: Vector) -> Vector:
        return x - self._anchor()

    def _anchor(self) -> Vector:
        if self.to is None:
            raise InputError(
                'this cost belongs to no robot yet; give `to`, or call anchored(position)', key='to'
            )
        return self.to


class Distance(TravelCost):
    """weight · max(‖x − to‖ − free_radius, 0)."""

    def __init__(
        self, *, to: ArrayLike | None = None, free_radius: float = 0.0, weight: float = 1.0
    ) -> None:
        super().__init__(to=to, weight=weight)
        self.free_radius = checks.non_negative(free_radius, 'free_radius')

    def value(self, x: Vector) -> float:
        return self.weight * max(norm(self._gap(x)) - self.free_radius, 0.0)

    def subgradient(self, x: Vector) -> Vector:
        gap = self._gap(x)
        distance = norm(gap)
        return gap * (self.weight / distance if distance > self.free_radius else 0.0)

    def prox(self, v: Vector, step: float) -> Vector:
        gap = self._gap(v)
        distance = norm(gap)
        if distance <= self.free_radius:
            return np.asarray(v, dtype=float)
        if distance - self.free_radius > step * self.weight:
            return v - gap * (step * self.weight / distance)
        return gap * (self.free_radius / distance) + self._anchor()


class Manhattan(TravelCost):
    """weight · ‖x − to‖₁."""

    def value(self, x: Vector) -> float:
        return self.weight * float(np.abs(self._gap(x)).sum())

    def subgradient(self, x: Vector) -> Vector:
        return self.weight * np.sign(self._gap(x))

    def prox(self, v: Vector, step: float) -> Vector:
        reach = step * self.weight
        return v - np.minimum(np.maximum(self._gap(v), -reach), reach)


class SquaredDistance(TravelCost):
    """weight · ‖x − to‖²."""

    def value(self, x: Vector) -> float:
        distance = norm(self._gap(x))
        return self.weight * distance * distance

    def subgradient(self, x: Vector) -> Vector:
        return 2 * self.weight * self._gap(x)

    def prox(self, v: Vector, step: float) -> Vector:
        pull = 2 * step * self.weight
        return v - self._gap(v) * (pull / (1 + pull))


class Huber(TravelCost):
    """With d = ‖x − to‖: weight · d²/2 up to delta, then weight · delta · (d − delta/2)."""

    def __init__(self, *, delta: float, to: ArrayLike | None = None, weight: float = 1.0) -> None:
        super().__init__(to=to, weight=weight)
        self.delta = checks.positive(delta, 'delta')

    def value(self, x: Vector) -> float:
        distance = norm(self._gap(x))
        slope = min(distance, self.delta)
        return self.weight * slope * (distance - slope / 2)

    def subgradient(self, x: Vector) -> Vector:
        gap = self._gap(x)
        return gap * (self.weight * self.delta / max(norm(gap), self.delta))

    def prox(self, v: Vector, step: float) -> Vector:
        gap, pull = self._gap(v), step * self.weight
        return v - gap * (pull / max(norm(gap) / self.delta, 1 + pull))
