"""All that is known of one run, for drawing."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from distopt_ros.convex.vectors import Vector
from distopt_ros.outcome.result import Result
from distopt_ros.report.limits import Standing, standings
from distopt_ros.report.timeline import Timeline
from distopt_ros.scenario.assembly.agents import settings_of
from distopt_ros.scenario.model import Scenario

_TOGETHER = 3  # tolerances
_MOST_STOPS = 40


@dataclass(frozen=True, eq=False)
class Run:
    """A trace, with whatever else is at hand. The trace may hold only some of the robots."""

    trace: Timeline
    scenario: Scenario | None = None
    result: Result | None = None
    paths: Timeline | None = None
    score: Mapping[str, Any] | None = None  # of the drive
    seen: Collection[complex] = ()  # what the lidars showed that the map lacks

    @property
    def x(self) -> Vector:
        """The estimates, (frames, robots of the trace, coordinates)."""
        return np.split(self.trace.values, 2, axis=2)[0]

    @property
    def multipliers(self) -> Vector:
        return np.split(self.trace.values, 2, axis=2)[1]

    @property
    def names(self) -> tuple[str, ...]:
        """Every robot of the fleet."""
        return self.scenario.graph.names if self.scenario else self.trace.robots

    @cached_property
    def members(self) -> list[int]:
        """The places in the trace of the robots that took part; all, if none did."""
        missing = set(self.result.missing if self.result else ())
        places = [i for i, name in enumerate(self.trace.robots) if name not in missing]
        return places or list(range(len(self.trace.robots)))

    @property
    def has_time(self) -> bool:
        """Whether an estimate's last coordinate is the time of the meeting."""
        return self.scenario is not None and self.scenario.objective == 'latest_arrival'

    @cached_property
    def units(self) -> Vector:
        """The factors from an agent's variable, all lengths, to the trace's."""
        if self.scenario and self.has_time:
            return settings_of(self.scenario).units
        return np.ones(self.x.shape[2])

    @cached_property
    def disagreement(self) -> Vector:
        """The diagonal of the box around the members' estimates, in each frame."""
        x = self.x[:, self.members] / self.units
        return np.linalg.norm(np.fmax.reduce(x, axis=1) - np.fmin.reduce(x, axis=1), axis=1)

    @cached_property
    def point(self) -> Vector | None:
        """The agreed point. A trace holds no verdict: there, where the estimates end together."""
        if self.result:
            return self.result.point
        if self.scenario and self.disagreement[-1] <= _TOGETHER * self.scenario.tolerance:
            return self.x[-1].mean(axis=0)[: self.scenario.dimension]
        return None

    @cached_property
    def goals(self) -> dict[str, Vector]:
        """The goals of the robots that have an offset or a slot."""
        goals = self.result.goals.items() if self.result else ()
        return {name: goal for name, goal in goals if goal is not None and any(goal != self.point)}

    @cached_property
    def stops(self) -> list[Mapping[str, Any]]:
        """The longest stops of the drive, in the order of time."""
        stops = self.score['stops'] if self.score else []
        longest = sorted(stops, key=lambda stop: -stop['seconds'])[:_MOST_STOPS]
        return sorted(longest, key=lambda stop: stop['time'])

    @cached_property
    def standings(self) -> dict[str, Standing]:
        return (
            standings(self.scenario, self.point, self.result, self.shortest_paths)
            if self.scenario
            else {}
        )

    @cached_property
    def shortest_paths(self) -> dict[str, list[complex]]:
        """On a map, the corners of each robot's shortest path from its start to the point."""
        scenario, paths = self.scenario, {}
        if scenario is None or self.point is None:
            return {}
        for robot in scenario.robots:
            free_space = scenario.free_space(robot)
            if free_space and (
                path := free_space.path(complex(*robot.start), complex(*self.point))
            ):
                paths[robot.name] = path
        return paths
