"""One robot's own share of the problem."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from distopt_ros.convex.arrival import arrival_problem
from distopt_ros.convex.costs.cost import Cost
from distopt_ros.convex.local import LocalProblem
from distopt_ros.convex.vectors import Vector, norm
from distopt_ros.convex.workspaces.workspace import Workspace


@dataclass(frozen=True)
class Task:
    """A robot's costs and workspaces. `relative_speed` is set only with `latest_arrival`."""

    costs: tuple[Cost, ...]
    workspaces: tuple[Workspace, ...]
    relative_speed: float | None = None

    def limits(self, dimension: int) -> LocalProblem:
        """Return the workspaces alone."""
        return LocalProblem((), self.workspaces, dimension)

    def problem(self, position: Vector) -> LocalProblem:
        """Return the problem of the robot when it plans from `position`."""
        if self.relative_speed is not None:
            return arrival_problem(position, self.relative_speed, self.workspaces, 1.0)
        costs = [cost.anchored(position) for cost in self.costs]
        return LocalProblem(costs, self.workspaces, position.size)

    def first_estimate(self, position: Vector) -> Vector:
        """Return the nearest point of the workspace, with the time to reach it if time counts."""
        nearest = self.limits(position.size).project(position)
        if self.relative_speed is None:
            return nearest
        return np.append(nearest, norm(nearest - position) / self.relative_speed)
