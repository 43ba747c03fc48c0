"""Judges a drive from poses alone. It shares no geometry with the drivers."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np

from distopt_ros.convex.local import LocalProblem
from distopt_ros.convex.vectors import norm
from distopt_ros.floor.free_space import FreeSpace
from distopt_ros.motion.plane import Pose
from distopt_ros.motion.vehicle import Vehicle

# Speeds are averaged over this many seconds, and may be this much over, for jitter in the stamps.
_WINDOW = 0.5
_ALLOWANCE = 1.05
#: Metres that a robot's centre may be outside its workspace; on a map, one cell.
WORKSPACE_TOLERANCE = 1e-3
#: The limits that are broken by touching another robot, a wall or a prop.
CONTACTS = ('contact', 'wall', 'prop')


class _Track:
    def __init__(self, vehicle: Vehicle) -> None:
        self.vehicle = vehicle
        self.project = LocalProblem((), vehicle.workspace, 2).project
        self.pose: Pose | None = None
        self.distance = self.turned = 0.0
        self.recent: deque[tuple[float, float, float]] = deque()  # time, distance, turned
        self.entered = False
        self.wall_free_until = -math.inf  # the `distance` before which it cannot be at a wall
        self.arrived_at: float | None = None


class Scorekeeper:
    """Takes each robot's poses as they come, in the world frame. Times are on one clock.

    `from_starts` says that robots began at their starts, though the first pose may come later.
    """

    def __init__(self, vehicles: Iterable[Vehicle], *, from_starts: bool = False) -> None:
        self._from_starts = from_starts
        self._tracks = {vehicle.name: _Track(vehicle) for vehicle in vehicles}
        self.names = self._tracks.keys()
        self._started_at: float | None = None
        self._least_separation = math.inf
        self._broken: dict[tuple[str | int, ...], dict[str, Any]] = {}

    def observe(self, time: float, name: str, pose: Pose) -> None:
        """Take a pose, with the time at which it was true. One that is not finite is ignored."""
        if not pose.is_finite:
            return
        if self._started_at is None:
            self._started_at = time
        track = self._tracks[name]
        last, track.pose = track.pose, pose
        if track.recent and time < track.recent[-1][0]:
            track.recent.clear()  # a reset, which may have moved the robot
            track.wall_free_until = -math.inf
        elif last:
            track.distance += abs(pose.position - last.position)
            track.turned += abs(math.remainder(pose.heading - last.heading, math.tau))
        elif self._from_starts:
            track.distance = abs(pose.position - track.vehicle.start.position)
        self._check_rates(time, track, pose)
        if not last or last.position != pose.position:
            self._check_workspace(time, track, pose)
            self._check_separation(time, track, pose)
            self._check_walls(time, track, pose)

    def bump(self, time: float, name: str, prop: int, position: complex) -> None:
        """Take a simulator's word that a robot has run into the prop of this index."""
        self._note(time, 'prop', (name,), 0.0, position, prop=prop)

    def pose(self, name: str) -> Pose | None:
        return self._tracks[name].pose

    def set_arrived(self, time: float, name: str, arrived: bool) -> None:
        """Take what a robot's driver says of its arrival. Repeats change nothing."""
        track = self._tracks[name]
        if not arrived:
            track.arrived_at = None
        elif track.arrived_at is None:
            track.arrived_at = time

    @property
    def all_arrived(self) -> bool:
        return all(track.arrived_at is not None for track in self._tracks.values())

    def summary(
        self, point: Iterable[float] | None = None, since: float | None = None
    ) -> dict[str, Any]:
        """Return the score as strict JSON, in metres and in seconds `since`, or the first pose.

        `least_separation` is the smallest gap between two bodies. `limits_broken` has an entry
        {limit: speed | turn | workspace | contact | wall | prop, robots, time, position, excess}
        for the worst of each. A contact has the time and place at which it first happened.
        """
        target = None if point is None else complex(*point)
        zero = (self._started_at or 0.0) if since is None else since
        robots = {name: _entry(track, target, zero) for name, track in self._tracks.items()}
        times = [entry['arrival_time'] for entry in robots.values()]
        separation = self._least_separation
        return {
            'arrived': self.all_arrived,
            'arrival_time': max(times) if self.all_arrived else None,
            'least_separation': separation if math.isfinite(separation) else None,
            'limits_broken': [
                entry | {'time': max(entry['time'] - zero, 0.0)} for entry in self._broken.values()
            ],
            'robots': robots,
        }

    def _check_rates(self, time: float, track: _Track, pose: Pose) -> None:
        recent, vehicle = track.recent, track.vehicle
        recent.append((time, track.distance, track.turned))
        while len(recent) > 1 and time - recent[1][0] >= _WINDOW:
            recent.popleft()
        then, distance, turned = recent[0]
        if time - then < _WINDOW:
            return
        for limit, amount, most in (
            ('speed', track.distance - distance, vehicle.max_speed),
            ('turn', track.turned - turned, vehicle.max_turn_rate),
        ):
            rate = amount / (time - then)
            if rate > _ALLOWANCE * most:
                self._note(time, limit, (vehicle.name,), rate - most, pose.position)

    def _check_workspace(self, time: float, track: _Track, pose: Pose) -> None:
        if not track.vehicle.workspace:
            return
        position = np.array([pose.x, pose.y])
        outside = norm(track.project(position) - position)
        free_space, tolerance = track.vehicle.free_space, WORKSPACE_TOLERANCE
        if free_space:
            outside = max(outside, _outside_on_map(free_space, pose.position))
            tolerance = free_space.floor.cell_size
        track.entered |= outside <= 1e-9
        if track.entered and outside > tolerance:
            self._note(time, 'workspace', (track.vehicle.name,), outside, pose.position)

    def _check_separation(self, time: float, track: _Track, pose: Pose) -> None:
        for other in self._tracks.values():
            if other.pose and other is not track:
                distance = math.hypot(pose.x - other.pose.x, pose.y - other.pose.y)
                gap = distance - track.vehicle.radius - other.vehicle.radius
                self._least_separation = min(self._least_separation, gap)
                if gap <= 0:
                    pair = sorted([track.vehicle.name, other.vehicle.name])
                    between = (pose.position + other.pose.position) / 2
                    self._note(time, 'contact', tuple(pair), -gap, between)

    def _check_walls(self, time: float, track: _Track, pose: Pose) -> None:
        free_space = track.vehicle.free_space
        if free_space and track.distance >= track.wall_free_until:
            gap = float(free_space.floor.room_at(pose.position)) - free_space.radius
            track.wall_free_until = track.distance + gap
            if gap < 0:
                self._note(time, 'wall', (track.vehicle.name,), -gap, pose.position)

    def _note(
        self,
        time: float,
        limit: str,
        robots: tuple[str, ...],
        excess: float,
        position: complex,
        **more: int,
    ) -> None:
        moment = {'time': time, 'position': [position.real, position.imag]}
        entry = {'limit': limit, 'robots': list(robots), **moment, 'excess': excess, **more}
        known = self._broken.setdefault((limit, *robots, *more.values()), entry)
        if excess > known['excess']:
            known.update({'excess': excess} if limit in CONTACTS else entry)


def _entry(track: _Track, target: complex | None, zero: float) -> dict[str, Any]:
    pose, arrived_at = track.pose, track.arrived_at
    return {
        'arrival_time': None if arrived_at is None else max(arrived_at - zero, 0.0),
        'distance_driven': track.distance,
        'position': [pose.x, pose.y] if pose else None,
        'distance_to_point': abs(pose.position - target) if pose and target is not None else None,
    }


def _outside_on_map(free_space: FreeSpace, position: complex) -> float:
    """Return how far a robot is into a keep-out mask, or outside a polygon that may have dents."""
    misses = [free_space.radius - float(mask.room_at(position)) for mask in free_space.masks]
    for corners in free_space.outlines:
        tails, tips = corners - position, np.roll(corners, -1) - position
        if abs(np.angle(tips * tails.conj()).sum()) < math.pi:  # It does not wind round the robot.
            sides = np.where(tips == tails, 1, tips - tails)
            misses.append(
                float(np.abs(tails + (-tails / sides).real.clip(0, 1) * (tips - tails)).min())
            )
    return max([0.0, *misses])
