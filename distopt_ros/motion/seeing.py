"""All that a driver does with a lidar, behind one object."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

from distopt_ros.motion.control.guard import Guard, Hold
from distopt_ros.motion.plane import Pose
from distopt_ros.motion.sight.feed import Feed
from distopt_ros.motion.sight.map_fit import TOLERANCE, MapFit, fit_to_map
from distopt_ros.motion.sight.memory import Memory
from distopt_ros.motion.sight.obstacles import Obstacles
from distopt_ros.motion.sight.scan import Scan
from distopt_ros.motion.sight.sweep import Sweep
from distopt_ros.motion.sight.views import View, Views
from distopt_ros.motion.traffic.presence import Presence
from distopt_ros.motion.vehicle import CREEP, Command, Vehicle

_VIEW_PERIOD = 0.35  # seconds between the sweeps that are placed in the fleet's frame
_FIT_PERIOD = 0.7  # seconds between those that are also fitted to the map
_HELD = 0.4  # seconds that a stop by the guard, or its end, must last to be more than creeping
_INSISTING = 1.0  # seconds after which whatever stops the robot is an obstacle, mapped or not


class Sight:
    """Give it each scan. In each tick call `locate` if there is a pose, and `limit` last."""

    def __init__(self, vehicle: Vehicle) -> None:
        #: The newest sweep with its pose, a few times a second. None without a scan or a pose.
        self.view: View | None = None
        #: How a recent view fits the map, and when that view was taken. None without a map.
        self.fit: MapFit | None = None
        self.fitted_at = -math.inf
        #: Why the guard keeps the robot standing, if it does.
        self.hold: Hold | None = None
        self._feed, self._guard = Feed(vehicle), Guard(vehicle)
        self._views, self._memory = Views(), Memory()
        self._vehicle = vehicle
        self._unplaced: Sweep | None = None
        self._pose: Pose | None = None
        self._time = self._passed_at = self._held_at = 0.0

    @property
    def obstacles(self) -> Obstacles:
        return self._memory.obstacles

    @property
    def is_blind(self) -> bool:
        """Whether there was a fault at the last tick."""
        return self.fault(self._time) is not None

    def set_vehicle(self, vehicle: Vehicle) -> None:
        self._vehicle = self._feed.vehicle = self._guard.vehicle = vehicle

    def fault(self, time: float) -> str | None:
        """Return why the robot cannot drive by its lidar, or None."""
        return self._feed.fault(time)

    def take(self, time: float, scan: Scan, age: float | None) -> None:
        if sweep := self._feed.take(time, scan, age):
            self._unplaced = sweep
            if self._vehicle.base != 'nav2':
                self._guard.see(self._feed.taken_at, sweep)

    def locate(self, time: float, pose: Pose, error: float, robots: Sequence[Presence]) -> None:
        """Take the present pose, the metres by which it may be off, and the other robots."""
        self._pose, taken_at = pose, self._feed.taken_at
        self._views.add(time, pose)
        sweep, self._unplaced = self._unplaced, None
        if not sweep or (self.view and taken_at - self.view.time < _VIEW_PERIOD):
            return
        vehicle = self._vehicle
        view = self.view = self._views.place(taken_at, sweep, error, vehicle.max_speed, robots)
        if not view.is_sharp:
            return
        floor = vehicle.free_space.floor if vehicle.free_space else None
        if floor and taken_at - self.fitted_at >= _FIT_PERIOD:
            self.fit = fit_to_map(view.sweep, floor, view.pose, TOLERANCE + error)
            self.fitted_at = taken_at
        if not (self.fit and self.fit.misfit):
            self._memory.update(taken_at, sweep, view.pose, view.unmapped(floor, self.fit, error))

    def limit(
        self, time: float, command: Command, *, under_way: bool, least_speed: float = CREEP
    ) -> Command:
        """Return what to send instead of a command. `under_way`: it has yet to reach its goal."""
        seconds, self._time = time - self._time, time
        if self.fault(time):
            command, self.view, self.fit = Command(), None, None
        command = self._guard.limit(time, command, least_speed)
        rim = math.hypot(command.forward, command.left) + abs(command.turn) * self._vehicle.radius
        self._feed.move(time, rim * seconds)
        if not self._guard.hold:
            self._passed_at = time
        elif time - self._passed_at > _HELD:
            self.hold, self._held_at = self._guard.hold, time
        if time - self._held_at > _HELD:
            self.hold = None
        if self._pose:
            self._memory.age(time, self._pose.position, under_way=under_way)
            if self.hold and time - self._passed_at > _INSISTING:
                arm = self.hold.point * cmath.rect(1, self._pose.heading)
                self._memory.insist(time, self._pose.position + arm)
        return command

    def discard(self) -> None:
        """Forget all that the pose has placed, as it has proved wrong or has jumped."""
        self._views, self._pose = Views(), None
        self.view, self.fit, self.fitted_at = None, None, -math.inf
        self._memory.clear()

    def release(self) -> None:
        """Forget the points that the lidar cannot see now: the robot or they have been moved."""
        self._guard.forget()
