"""Workspaces with a centre and a curved boundary."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from distopt_ros.convex import checks
from distopt_ros.convex.keyed import Keyed
from distopt_ros.convex.vectors import EPSILON, Vector, norm
from distopt_ros.convex.workspaces.workspace import Workspace
from distopt_ros.errors import InputError


class Ball(Keyed, Workspace):
    """‖x − center‖ ≤ radius. A radius of 0 is a single point."""

    def __init__(self, *, center: ArrayLike, radius: float) -> None:
        self.center = checks.vector(center, 'center')
        self.radius = checks.non_negative(radius, 'radius')
        self.dimension = len(self.center)

    def project(self, v: Vector) -> Vector:
        gap = v - self.center
        distance = norm(gap)
        if distance <= self.radius:
            return np.asarray(v, dtype=float)
        return self.center + gap * (self.radius / distance)


class Ellipsoid(Keyed, Workspace):
    """‖Rᵀ(x − center) / semi_axes‖ ≤ 1, where R turns anticlockwise by `angle` (2-D, radians)."""

    def __init__(
        self, *, center: ArrayLike, semi_axes: ArrayLike, angle: float | None = None
    ) -> None:
        self.center = checks.vector(center, 'center')
        self.semi_axes = checks.vector(semi_axes, 'semi_axes')
        self.angle = None if angle is None else checks.number(angle, 'angle')
        self.dimension = len(self.center)
        checks.require_length(self.semi_axes, 'semi_axes', self.dimension, 'coordinate of center')
        self._axes = [checks.positive(axis, 'semi_axes') for axis in self.semi_axes]
        self._rotation = np.eye(self.dimension)
        if self.angle is not None:
            if self.dimension != 2:
                raise InputError(
                    f'angle needs 2 dimensions, and center has {self.dimension}; leave it out',
                    key='angle',
                )
            cos, sin = math.cos(self.angle), math.sin(self.angle)
            self._rotation = np.array([[cos, -sin], [sin, cos]])

    def project(self, v: Vector) -> Vector:
        """Along the axes a, the nearest point to u is a²u / (a² + t), for one t ≥ 0.

        With r(t) = ‖au / (a² + t)‖, 1/r is concave, so Newton's method climbs to r = 1 from t = 0.
        """
        along = list(zip(self._axes, (v - self.center).dot(self._rotation).tolist(), strict=True))
        if math.hypot(*[u / a for a, u in along]) <= 1:
            return np.asarray(v, dtype=float)
        t = 0.0
        for _ in range(100):
            scaled = [a * u / (a * a + t) for a, u in along]
            r = math.hypot(*scaled)
            if not 1 + 2 * EPSILON < r < math.inf:
                break
            rate = sum((s / r) ** 2 / (a * a + t) for s, a in zip(scaled, self._axes, strict=True))
            t += (r - 1) / rate
        return self.center + self._rotation.dot(self.semi_axes * scaled)
