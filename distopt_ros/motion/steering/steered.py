"""The journey of a base that takes velocity commands: leg by leg, in reserved lanes."""

from __future__ import annotations

import math

from distopt_ros.motion.plane import Capsule, Pose
from distopt_ros.motion.routing.parking import Parking
from distopt_ros.motion.routing.site import Site
from distopt_ros.motion.steering.journey import Journey
from distopt_ros.motion.steering.pilot import REACHED, Pilot, stopping_distance
from distopt_ros.motion.traffic.lane import TRACK, Lane
from distopt_ros.motion.traffic.peers import Peers
from distopt_ros.motion.traffic.presence import Phase
from distopt_ros.motion.vehicle import Vehicle

# Seconds of driving that a claim covers, so that the round trip of its grant costs no speed.
_LEAD = 1.0
# Seconds at a standstill before going round. The robot nearest the point tries first, which
# breaks every symmetry; after `_DEADLOCK` it settles for a spot that it can reach as things stand,
# and after three times that for where it is.
_PATIENCE_LEADING = 0.6
_PATIENCE = 1.7
_DEADLOCK = 4.0
_CREEP = 1e-3  # m/s


class SteeredJourney(Journey):
    def __init__(self, vehicle: Vehicle, peers: Peers) -> None:
        super().__init__(vehicle, peers)
        self._pilot = Pilot(vehicle)
        self._route: list[complex] = []
        self._lane: Lane | None = None
        self._following = False
        self._planned_at = self._moved_at = self._active_at = 0.0
        self._moved_to = 0j

    def elapse(self, seconds: float, pose_age: float) -> None:
        super().elapse(seconds, pose_age)
        self._pilot.elapse(seconds)
        # The lane is kept to brake in, until a pose shows where the robot has come to rest.
        if not self._following and self._pilot.speed == 0 and pose_age <= self._pilot.rested:
            self._lane = None

    def leave(self) -> None:
        super().leave()
        self._route, self._following = [], False

    def ground(self, position: complex) -> Capsule:
        if self._lane:
            return self._lane.ground(position)
        return Capsule(position, position, self.vehicle.radius)

    def step(self, time: float, pose: Pose, site: Site, number: int) -> None:
        position = pose.position
        parking = Parking(site, self.peers, position, self.vehicle.radius)
        if abs(position - self._moved_to) > 2 * TRACK:
            self._moved_at, self._moved_to = time, position
        if self.spot is not None and parking.is_taken(self.spot):
            self.spot, self._route, self._following = None, [], False
        if self._lane is None:
            self._plan(time, parking)
        elif self._following:
            self._unblock(time, parking)
        if self._lane and self._following:
            self._drive(self._lane, time, pose, site, number)

    def _plan(self, time: float, parking: Parking) -> None:
        """At rest: choose a spot if need be, then open the next lane or park."""
        position = parking.position
        if self.spot is None:
            if not self._may_choose(time, parking):
                return
            self._moved_at = time
            self._adopt(time, parking, parking.choose(round_traffic=self.blocked))
        elif not self._route:
            if abs(position - self.spot) <= 2 * TRACK:
                self._finish(time, parking)
            else:
                self._adopt(time, parking, parking.route(self.spot) or parking.choose())
        if self._route and not self._may_leave(time):
            self._moved_at = time
        elif self._route:
            self._lane = Lane(position, self._route[0], self.vehicle.radius)
            self._following, self._active_at = True, time

    def _adopt(self, time: float, parking: Parking, route: list[complex] | None) -> None:
        self._route, self._following, self._planned_at = [], False, time
        if route and abs(route[-1] - parking.position) > REACHED:
            self._schedule(time, parking, route)
            self.phase, self._route = Phase.DRIVING, route
        else:
            self._finish(time, parking)

    def _unblock(self, time: float, parking: Parking) -> None:
        still = time - max(self._active_at, self._planned_at)
        if still < _PATIENCE_LEADING or self.spot is None:
            return
        leads = parking.leads()
        if not leads and still < _PATIENCE:
            return
        self._planned_at = time
        waited = time - self._moved_at
        if leads and waited > 3 * _DEADLOCK:
            self._adopt(time, parking, None)
        elif route := parking.route(self.spot, round_traffic=True):
            # Traffic mostly moves on, so a detour must be worth the time already lost.
            extra = self._travel(parking, route) - self._travel(parking, self._route)
            if extra <= waited or waited > _DEADLOCK:
                self._adopt(time, parking, route)
        elif leads and waited > _DEADLOCK:
            self._adopt(time, parking, parking.choose(round_traffic=True))
        elif not parking.route(self.spot):
            self._adopt(time, parking, parking.choose())

    def _drive(self, lane: Lane, time: float, pose: Pose, site: Site, number: int) -> None:
        local = lane.local(pose.position)
        if abs(local.imag) > TRACK or local.real < -TRACK:
            self._route, self._following = [], False
            return
        if lane.length - local.real <= REACHED:
            self._route, self._following = self._route[1:], False
            return
        speed = min(self.vehicle.max_speed, self._pilot.speed + 0.3)
        lane.reserve(
            pose.position,
            stopping_distance(speed) + _LEAD * speed,
            self.peers.placed,
            index=self.peers.index,
            number=number,
            acknowledged=self.peers.acknowledged(number - 1),
        )
        # On a leg that ends outside, the robot is still on its way in.
        area = site.area if site.area.holds(lane.target) else None
        self.command = self._pilot.follow(lane, pose, area)
        moving = self._pilot.turning or math.hypot(*self.command[:2]) > _CREEP
        awaiting_grant = lane.granted < local.real + REACHED < lane.clear
        self.reason = 'driving to its parking spot'
        if moving or awaiting_grant:
            self._active_at = time
        elif lane.blocker:
            self.reason = f'giving way to {self.peers.names[lane.blocker.sender]}'
