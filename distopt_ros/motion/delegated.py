"""The journey of a base that Nav2 drives: one goal, and a watch on its progress."""

from __future__ import annotations

import cmath

from distopt_ros.motion.journey import Journey
from distopt_ros.motion.parking import Parking
from distopt_ros.motion.peers import Peers
from distopt_ros.motion.plane import Capsule, Pose
from distopt_ros.motion.presence import Phase
from distopt_ros.motion.site import NAV2_TOLERANCE, Site
from distopt_ros.motion.vehicle import Vehicle

# A robot that stays within `_STILL` metres for `_RESTED` seconds is at rest.
_STILL = 0.02
_RESTED = 1.5
# Seconds at rest, short of the goal, between checks that the goal is still in reach.
_STALLED = 5.0
# Others keep off the ground that the robot would cover in this many seconds.
_BERTH = 1.5
# Seconds over which its velocity is measured.
_WINDOW = 0.2


class DelegatedJourney(Journey):
    def __init__(self, vehicle: Vehicle, peers: Peers) -> None:
        super().__init__(vehicle, peers)
        self._under_way = False
        self._moved_at = self._sampled_at = 0.0
        self._moved_to = self._sample = self._velocity = 0j

    def hold(self, pose: Pose) -> None:
        super().hold(pose)
        if self._under_way:
            self.goal, self._under_way = pose, False

    def ground(self, position: complex) -> Capsule:
        ahead = _BERTH * self._velocity if self.phase is Phase.SENT else 0j
        return Capsule(position, position + ahead, self.vehicle.radius)

    def step(self, time: float, pose: Pose, age: float, site: Site, number: int) -> None:
        position = pose.position
        self._watch(time, position)
        parking = Parking(site, self.peers, position, self.vehicle.radius)
        rested = time - self._moved_at
        if self.spot is None:
            if self._may_choose(time, parking):
                self._send(time, site, parking.choose(round_traffic=self.blocked))
            if self._under_way and self.spot is None:
                self.goal, self._under_way = pose, False
        elif rested > _RESTED and abs(position - self.spot) <= NAV2_TOLERANCE:
            self._finish(time, position, site)
        elif rested > _STALLED and parking.leads():
            self._moved_at = time
            if not parking.route(self.spot, round_traffic=True):
                self._send(time, site, parking.choose(round_traffic=True))

    def _watch(self, time: float, position: complex) -> None:
        if abs(position - self._moved_to) > _STILL:
            self._moved_at, self._moved_to = time, position
        if time - self._sampled_at >= _WINDOW:
            velocity = (position - self._sample) / (time - self._sampled_at)
            self._velocity = velocity if abs(velocity) <= 2 * self.vehicle.max_speed else 0j
            self._sampled_at, self._sample = time, position

    def _send(self, time: float, site: Site, route: list[complex] | None) -> None:
        if not route or not site.admits(route[-1]):
            self._give_up(time)
            return
        spot = route[-1]
        # It ends facing the way it came, which saves a last turn among parked robots.
        approach = spot - [self._moved_to, *route][-2]
        self.goal = Pose(spot.real, spot.imag, cmath.phase(approach))
        self.phase, self.spot, self.blocked = Phase.SENT, spot, False
        self.reason = 'Nav2 is driving to its parking spot'
        self._under_way, self._moved_at = True, time
