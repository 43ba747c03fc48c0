"""The journey of a base that Nav2 drives: one goal, and a watch on its progress."""

from __future__ import annotations

import cmath

from distopt_ros.motion.plane import Capsule, Pose
from distopt_ros.motion.routing.parking import Parking
from distopt_ros.motion.routing.site import NAV2_TOLERANCE, Site
from distopt_ros.motion.steering.journey import Journey
from distopt_ros.motion.traffic.peers import Peers
from distopt_ros.motion.traffic.presence import Phase
from distopt_ros.motion.vehicle import Vehicle

# A robot that stays within `_STILL` metres and `_STILL_ANGLE` for `_RESTED` seconds is at rest.
_STILL = 0.02
_STILL_ANGLE = 0.1
_RESTED = 1.5
# Seconds at rest, short of the goal, between checks that the goal is still in reach.
_STALLED = 5.0
# Seconds at rest after which Nav2 is taken to have given up.
_ABANDONED = 20.0
# Others keep off the ground that the robot would cover in this many seconds.
_BERTH = 1.5
# Seconds over which its velocity is measured.
_WINDOW = 0.2


class DelegatedJourney(Journey):
    def __init__(self, vehicle: Vehicle, peers: Peers) -> None:
        super().__init__(vehicle, peers)
        self._under_way = False
        self._unsent: Pose | None = None
        self._moved_at = self._checked_at = self._sampled_at = 0.0
        self._moved_to = vehicle.start
        self._sample = self._velocity = 0j

    def hold(self, pose: Pose) -> None:
        super().hold(pose)
        self._cancel(pose)

    def leave(self) -> None:
        super().leave()
        self._unsent = None

    def ground(self, position: complex) -> Capsule:
        ahead = _BERTH * self._velocity if self.phase is Phase.SENT else 0j
        return Capsule(position, position + ahead, self.vehicle.radius)

    def step(self, time: float, pose: Pose, site: Site, number: int) -> None:
        position = pose.position
        self._watch(time, pose)
        parking = Parking(site, self.peers, position, self.vehicle.radius)
        if self.spot is None:
            if self._may_choose(time, parking):
                self._adopt(time, pose, parking, parking.choose(round_traffic=self.blocked))
        elif not self._unsent:
            self._check_progress(time, pose, parking, self.spot)
        if self._unsent and self._may_leave(time):
            self.goal, self._unsent, self._under_way = self._unsent, None, True
            self._moved_at = self._checked_at = time

    def _check_progress(self, time: float, pose: Pose, parking: Parking, spot: complex) -> None:
        rested = time - self._moved_at
        self.reason = 'Nav2 is driving to its parking spot'
        if rested > _STALLED:
            self.reason = f'Nav2 has its goal, but the robot has not moved for {rested:.0f} s'
        there = rested > _RESTED and abs(pose.position - spot) <= NAV2_TOLERANCE
        if there or (rested > _ABANDONED and parking.site.admits(pose.position)):
            self._adopt(time, pose, parking, None)
        elif min(rested, time - self._checked_at) > _STALLED and parking.leads():
            self._checked_at = time
            if not parking.route(spot, round_traffic=True):
                self._adopt(time, pose, parking, parking.choose(round_traffic=True))

    def _watch(self, time: float, pose: Pose) -> None:
        position, shift = pose.position, pose.relative_to(self._moved_to)
        if abs(shift.position) > _STILL or abs(shift.heading) > _STILL_ANGLE:
            self._moved_at, self._moved_to = time, pose
        if time - self._sampled_at >= _WINDOW:
            velocity = (position - self._sample) / (time - self._sampled_at)
            self._velocity = velocity if abs(velocity) <= 2 * self.vehicle.max_speed else 0j
            self._sampled_at, self._sample = time, position

    def _adopt(
        self, time: float, pose: Pose, parking: Parking, route: list[complex] | None
    ) -> None:
        if route and parking.site.admits(route[-1]):
            self._schedule(time, parking, route)
            # It ends facing the way it came, which saves a last turn among parked robots.
            before, spot = [pose.position, *route][-2:]
            heading = cmath.phase(spot - before) if spot != before else pose.heading
            self.phase, self._unsent = Phase.SENT, Pose(spot.real, spot.imag, heading)
            return
        miss = 0.0 if self.spot is None else abs(pose.position - self.spot)
        if miss > NAV2_TOLERANCE:
            self._cancel(pose)
        elif miss <= 2 * _STILL:
            self._under_way = False  # Nav2 has nothing left to do
        self._finish(time, parking)

    def _cancel(self, pose: Pose) -> None:
        if self._under_way:
            self.goal, self._under_way = pose, False
