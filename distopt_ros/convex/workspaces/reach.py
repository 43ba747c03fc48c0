"""Sets in space and time, with the time τ as the last coordinate."""

from __future__ import annotations

import numpy as np

from distopt_ros.convex.answers import ask_vector
from distopt_ros.convex.vectors import Vector, norm
from distopt_ros.convex.workspaces.workspace import Workspace


class Reach(Workspace):
    """The cone ‖x − start‖ ≤ speed · τ: where a robot can be by each time."""

    def __init__(self, start: Vector, speed: float) -> None:
        self.center = np.append(start, 0.0)
        self.speed = speed
        self.dimension = len(self.center)

    def project(self, v: Vector) -> Vector:
        gap = v - self.center
        distance, time = norm(gap[:-1]), float(gap[-1])
        if distance <= self.speed * time:
            return v
        time = (time + self.speed * distance) / (1 + self.speed * self.speed)
        if not time > 0:
            return self.center.copy()
        gap *= self.speed * time / distance
        gap[-1] = time
        return self.center + gap


class Cylinder(Workspace):
    """x in `base`, at any time."""

    def __init__(self, base: Workspace) -> None:
        self.base = base

    def project(self, v: Vector) -> Vector:
        return self.lift(v, ask_vector(self.base, 'project', v[:-1]))

    @staticmethod
    def lift(v: Vector, place: Vector) -> Vector:
        """Return `place` at the time of v."""
        point = v.copy()
        point[:-1] = place
        return point
