"""One robot's own share of the problem."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from distopt_ros.consensus.role import Role
from distopt_ros.consensus.settings import Settings
from distopt_ros.consensus.surveys.convex import ConvexSurvey
from distopt_ros.consensus.surveys.on_map import MapTask
from distopt_ros.consensus.surveys.places import among
from distopt_ros.consensus.surveys.survey import Survey
from distopt_ros.consensus.waves.decision import Coordinates
from distopt_ros.convex.arrival import arrival_problem
from distopt_ros.convex.batch import walls
from distopt_ros.convex.costs.cost import Cost
from distopt_ros.convex.costs.travel import Distance
from distopt_ros.convex.local import LocalProblem
from distopt_ros.convex.shifted import shifted_cost, shifted_set
from distopt_ros.convex.vectors import Vector, norm
from distopt_ros.convex.workspaces.situated import anchored
from distopt_ros.convex.workspaces.workspace import Workspace


@dataclass(frozen=True)
class Task:
    """A robot's costs and workspaces. `relative_speed` is set only with `latest_arrival`.

    They hold at the robot's goal. A task `on_map` is not convex, and nothing else of it is used.
    """

    costs: tuple[Cost, ...]
    workspaces: tuple[Workspace, ...]
    relative_speed: float | None = None
    on_map: MapTask | None = None
    multiplier: tuple[float, ...] = ()  # λ(0)

    def problem(self, position: Vector, offset: Coordinates = ()) -> LocalProblem:
        """Return the problem of the robot when it plans from `position`."""
        shift = _vector(offset, position)
        costs, workspaces = self._at_point(self.costs, position, shift)
        if self.relative_speed is not None:
            return arrival_problem(position - shift, self.relative_speed, workspaces, 1.0)
        return LocalProblem(costs, workspaces, position.size)

    def survey_from(self, position: Vector, settings: Settings, role: Role) -> Survey:
        """Return the survey of the robot when it plans from `position`."""
        costs, shift, no_route = self.costs, _vector(role.offset, position), role.no_route
        if self.relative_speed and settings.pace:
            costs = (Distance(weight=1 / (self.relative_speed * settings.pace)),)
        survey = (
            self.on_map.survey(shift, no_route.hindrance if no_route else None)
            if self.on_map
            else ConvexSurvey(*self._at_point(costs, position, shift), settings)
        )
        return among(survey, role.candidates, no_route.points if no_route else ())

    def has_room(self, goal: Vector, position: Vector, margin: float) -> bool:
        """Return whether `goal` is known to be well inside the limits, as seen from `position`."""
        axes = margin * np.eye(goal.size)
        around = np.vstack([axes, -axes])
        sets = anchored(self.workspaces, position)
        return not (self.on_map or any(walls(each, goal, around, 0)[0].any() for each in sets))

    def first_multiplier(self, size: int) -> Vector:
        """Return λ(0), with zeros for what the scenario does not give."""
        return np.array([*self.multiplier, *[0.0] * (size - len(self.multiplier))])

    def first_estimate(self, position: Vector, nearest: Vector) -> Vector:
        """Return `nearest`, with the time to reach it if time counts."""
        if self.relative_speed is None:
            return nearest
        return np.append(nearest, norm(nearest - position) / self.relative_speed)

    def _at_point(
        self, costs: tuple[Cost, ...], position: Vector, offset: Vector
    ) -> tuple[list[Cost], list[Workspace]]:
        """Return costs and the workspaces anchored, and restated for the fleet's point."""
        return (
            [shifted_cost(cost.anchored(position), offset) for cost in costs],
            [shifted_set(each, offset) for each in anchored(self.workspaces, position)],
        )


def _vector(offset: Coordinates, position: Vector) -> Vector:
    return np.array(offset) if offset else np.zeros(position.size)
