"""One robot's own share of the problem."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from distopt_ros.consensus.settings import Settings
from distopt_ros.consensus.surveys.convex import ConvexSurvey
from distopt_ros.consensus.surveys.survey import Survey
from distopt_ros.convex.arrival import arrival_problem
from distopt_ros.convex.batch import walls
from distopt_ros.convex.costs.cost import Cost
from distopt_ros.convex.costs.travel import Distance
from distopt_ros.convex.local import LocalProblem
from distopt_ros.convex.vectors import Vector, norm
from distopt_ros.convex.workspaces.situated import anchored
from distopt_ros.convex.workspaces.workspace import Workspace


@dataclass(frozen=True)
class Task:
    """A robot's costs and workspaces. `relative_speed` is set only with `latest_arrival`.

    A task that is not convex brings its own `survey`, and then nothing else of it is used.
    """

    costs: tuple[Cost, ...]
    workspaces: tuple[Workspace, ...]
    relative_speed: float | None = None
    survey: Survey | None = None
    multiplier: tuple[float, ...] = ()  # λ(0)

    def problem(self, position: Vector) -> LocalProblem:
        """Return the problem of the robot when it plans from `position`."""
        workspaces = anchored(self.workspaces, position)
        if self.relative_speed is not None:
            return arrival_problem(position, self.relative_speed, workspaces, 1.0)
        costs = [cost.anchored(position) for cost in self.costs]
        return LocalProblem(costs, workspaces, position.size)

    def survey_from(self, position: Vector, settings: Settings) -> Survey:
        """Return the survey of the robot when it plans from `position`."""
        if self.survey:
            return self.survey
        costs = self.costs
        if self.relative_speed and settings.pace:
            costs = (Distance(weight=1 / (self.relative_speed * settings.pace)),)
        return ConvexSurvey(costs, anchored(self.workspaces, position), settings)

    def has_room(self, point: Vector, position: Vector, margin: float) -> bool:
        """Return whether `point` is known to be well inside the limits, as seen from `position`."""
        axes = margin * np.eye(point.size)
        around = np.vstack([axes, -axes])
        sets = anchored(self.workspaces, position)
        return not (self.survey or any(walls(each, point, around, 0)[0].any() for each in sets))

    def first_multiplier(self, size: int) -> Vector:
        """Return λ(0), with zeros for what the scenario does not give."""
        return np.array([*self.multiplier, *[0.0] * (size - len(self.multiplier))])

    def first_estimate(self, position: Vector, nearest: Vector) -> Vector:
        """Return `nearest`, with the time to reach it if time counts."""
        if self.relative_speed is None:
            return nearest
        return np.append(nearest, norm(nearest - position) / self.relative_speed)
