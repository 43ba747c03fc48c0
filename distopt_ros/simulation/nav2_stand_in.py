"""What the built-in world has in place of Nav2: it sees the other bodies, and drives round them."""

from __future__ import annotations

import math
from collections.abc import Sequence

from distopt_ros.motion.plane import Capsule, Disc, Pose
from distopt_ros.motion.routing.area import Area
from distopt_ros.motion.routing.roadmap import Roadmap
from distopt_ros.motion.routing.site import NAV2_TOLERANCE
from distopt_ros.motion.steering.pilot import REACHED, Pilot, stopping_distance
from distopt_ros.motion.traffic.lane import TRACK, Lane
from distopt_ros.motion.vehicle import Command, Vehicle

# Seconds at a standstill before it looks for another way.
_PATIENCE = 1.1
# Metres beyond the way to the goal that its map covers.
_MAP_MARGIN = 5.0


class Nav2StandIn:
    """A unicycle that goes to the position of its last goal, and keeps to its workspace."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._pilot = Pilot(vehicle)
        self._goal: complex | None = None
        self._map: tuple[Area, Area] | None = None
        self._route: list[complex] = []
        self._lane: Lane | None = None
        self._still = self._speed_at_goal = 0.0

    def set_goal(self, goal: complex) -> None:
        self._goal, self._map, self._route, self._lane = goal, None, [], None
        self._still, self._speed_at_goal = math.inf, self._pilot.speed

    def steer(self, seconds: float, pose: Pose, others: Sequence[Capsule]) -> Command:
        """Return the next command, given the ground that the other bodies are about to cover."""
        self._pilot.elapse(seconds)
        self._still += seconds
        position = pose.position
        if self._goal is None:
            return Command()
        if self._map is None:
            reach = abs(self._goal - position) + _MAP_MARGIN
            area = Area.of(self._vehicle.workspace, self._goal, reach)
            self._map = area, area.inset(self._goal)
        area, inner = self._map
        if self._pilot.speed == 0:
            if abs(self._goal - position) <= self._tolerance():
                self._goal = None
                return Command()
            if self._still > _PATIENCE:
                self._plan(position, inner.nearest(self._goal), others, inner)
            if self._route and not self._lane:
                self._lane = Lane(position, self._route.pop(0), self._vehicle.radius)
        return self._follow(self._lane, pose, others, area) if self._lane else Command()

    def _tolerance(self) -> float:
        if self._still == math.inf:
            # After braking for a goal at its own pose, it does not turn back.
            return 2 * TRACK + stopping_distance(self._speed_at_goal)
        return NAV2_TOLERANCE if self._still > _PATIENCE else 2 * TRACK

    def _plan(
        self, position: complex, goal: complex, others: Sequence[Capsule], area: Area
    ) -> None:
        radius = self._vehicle.radius
        standing = [
            Disc(other.tail, other.radius)
            for other in others
            if abs(other.tip - other.tail) < TRACK
        ]
        route = Roadmap(position, radius, standing, area).route(goal)
        self._route, self._lane, self._still = route or [goal], None, 0.0

    def _follow(self, lane: Lane, pose: Pose, others: Sequence[Capsule], area: Area) -> Command:
        local = lane.local(pose.position)
        if abs(local.imag) > TRACK or lane.length - local.real <= REACHED:
            self._lane = None
            return Command()
        runs = [lane.free_run(pose.position, other, unreserved=True) for other in others]
        lane.granted = min(lane.length, local.real + min(runs, default=math.inf))
        command = self._pilot.follow(lane, pose, area if area.holds(lane.target) else None)
        if command.forward > 0 or self._pilot.turning:
            self._still = 0.0
        return command
