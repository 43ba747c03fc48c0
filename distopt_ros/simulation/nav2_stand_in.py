"""What the built-in world has in place of Nav2: it sees the other bodies, and drives round them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from distopt_ros.motion.jobs import completed
from distopt_ros.motion.plane import CLEARANCE, TRACK, Capsule, Disc, Points, Pose, unit
from distopt_ros.motion.planning.curve import SPACING, Curve
from distopt_ros.motion.planning.meeting import NAV2_TOLERANCE
from distopt_ros.motion.planning.routes import route_to
from distopt_ros.motion.planning.site import site_of
from distopt_ros.motion.planning.smoothing import smoothed
from distopt_ros.motion.planning.space import Space
from distopt_ros.motion.steering.pilot import Pilot
from distopt_ros.motion.traffic.lane import free_steps
from distopt_ros.motion.vehicle import Command, Vehicle

# Seconds at a standstill before it looks for another path.
_PATIENCE = 1.1
_DETOUR = 2.0  # metres round the other bodies, within which it plans on an open floor


class Nav2StandIn:
    """A unicycle that goes to its last goal, turns to its heading, and keeps to its workspace."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._pilot = Pilot(vehicle)
        self._site = site_of(vehicle)
        self._goal: complex | None = None
        self._heading: float | None = None
        self._pieces: list[Points] = []
        self._curve: Curve | None = None
        self._along = self._still = self._tolerance = 0.0
        self._position = vehicle.start.position

    def set_goal(self, pose: Pose) -> None:
        goal = pose.position
        self._goal, self._pieces, self._curve = goal, [], None
        # After braking for a goal at its own pose, it does not turn back.
        braking = self._pilot.stopping_distance(self._pilot.speed)
        is_stop = abs(goal - self._position) < 0.1 + 0.3 * self._pilot.speed
        self._tolerance = 2 * TRACK + braking * is_stop
        self._heading = None if is_stop and self._pilot.speed else pose.heading
        self._still = _PATIENCE - self._pilot.speed / self._vehicle.braking

    def steer(self, seconds: float, pose: Pose, others: Sequence[Capsule]) -> Command:
        """Return the next command, given the area that the other bodies are about to cover."""
        self._pilot.elapse(seconds)
        self._still += seconds
        position = self._position = pose.position
        if self._goal is not None and self._still > _PATIENCE:
            if abs(self._goal - position) <= self._tolerance:
                self._goal, self._pieces, self._curve = None, [], None
            else:
                self._plan(self._goal, position, others)
        if self._pieces and not self._curve and self._still > 0.2:
            self._curve, self._along = Curve([position, *self._pieces.pop(0)[1:]]), 0.0
        if self._curve:
            return self._follow(self._curve, pose, others)
        if self._goal is not None or self._heading is None:
            return Command()
        command = self._pilot.turn_to(self._heading, pose)
        self._heading = self._heading if self._pilot.pivoting else None
        return command

    def _plan(self, goal: complex, position: complex, others: Sequence[Capsule]) -> None:
        site = self._site
        site.fit(position, goal, 0.0)
        self._pieces, self._curve, self._still, self._tolerance = [], None, 0.2, NAV2_TOLERANCE
        reach = min(abs(goal - position), site.horizon)
        ahead = site.nearest(position + reach * unit(goal - position))
        standing = [
            Disc(each.tail, each.radius)
            for each in others
            if abs(each.tip - each.tail) < TRACK and abs(each.tail - position) < reach + _DETOUR
        ]
        places = np.array([position, ahead, *(disc.centre for disc in standing)])
        grid = completed(site.grid(places, _DETOUR))
        for space in Space(site, position, standing), Space(site, position):
            if route := completed(route_to(space, grid, ahead)):
                self._pieces = completed(smoothed(route, space))
                return

    def _follow(self, curve: Curve, pose: Pose, others: Sequence[Capsule]) -> Command:
        pilot, local = self._pilot, curve.locate(pose.position, self._along)
        along = self._along = local.real
        if abs(local.imag) > 2 * TRACK or curve.length - along <= pilot.shortfall:
            self._curve = None
            return Command()
        sight = 2 * pilot.stopping_distance(self._vehicle.max_speed) + 0.1
        first, points = curve.between(along, along + sight)
        steps = math.inf
        for other in others:
            reach = self._vehicle.radius + other.radius + CLEARANCE
            if other.gap(pose.position) < sight + reach:
                # One that moves may be coming this way, so half the gap is left to it.
                share = 0.5 if other.tip != other.tail else 1.0
                body = share * free_steps(points, other[:1], reach)
                steps = min(steps, body, free_steps(points, other[:2], reach))
        room = min(curve.length, first + steps * SPACING) - along
        command = pilot.follow(curve, local, pose, room, self._site.free_run)
        if command.forward > 1e-3 or pilot.pivoting:
            self._still = 0.0
        return command
