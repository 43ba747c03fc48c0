"""The journey of a base that Nav2 drives: one goal, and a watch on its progress."""

from __future__ import annotations

import cmath

from distopt_ros.motion.plane import Pose
from distopt_ros.motion.pose.monitor import PoseMonitor
from distopt_ros.motion.routing.parking import Parking
from distopt_ros.motion.routing.site import NAV2_TOLERANCE, Route
from distopt_ros.motion.steering.journey import Journey
from distopt_ros.motion.traffic.peers import Peers
from distopt_ros.motion.traffic.presence import Phase

# A robot that stays within `_STILL` metres and `_STILL_ANGLE` for `_RESTED` seconds is at rest.
_STILL = 0.02
_STILL_ANGLE = 0.1
_RESTED = 1.5
# Seconds at rest, short of the goal, between checks that the goal is still in reach.
_STALLED = 3.0
# Seconds at rest after which Nav2 is taken to have given up.
_ABANDONED = 20.0
_SET_OFF = 0.15  # metres
# Seconds between checks that no robot which goes first has taken the spot.
_REVIEW = 1.0


class DelegatedJourney(Journey):
    def __init__(self, monitor: PoseMonitor, peers: Peers) -> None:
        super().__init__(monitor, peers)
        self._under_way = False
        self._moved_at = self._checked_at = self._reviewed_at = 0.0
        self._moved_to, self._sent_from = monitor.pose, monitor.pose.position

    def hold(self) -> None:
        super().hold()
        self._cancel()

    def step(self, time: float, parking: Parking) -> None:
        if self.phase is Phase.PARKED:
            return
        self._watch(time)
        if self.spot is not None:
            self._check_progress(time, parking, self.spot)
        elif self._may_choose(time, parking):
            self._adopt(time, parking, parking.choose(parking.position, round_traffic=self.blocked))

    def _check_progress(self, time: float, parking: Parking, spot: complex) -> None:
        rested, position = time - self._moved_at, parking.position
        self.reason = 'Nav2 is driving to its parking spot'
        if rested > 5:
            self.reason = f'Nav2 has its goal, but the robot has not moved for {rested:.0f} s'
        there = rested > _RESTED and abs(position - spot) <= NAV2_TOLERANCE + self.monitor.error
        if there or (rested > _ABANDONED and parking.admits()):
            self._adopt(time, parking, None)
        elif rested > _ABANDONED and abs(position - self._sent_from) > _SET_OFF:
            # It has lost the goal on the way. One that it never took is repeated by the outlet.
            self._adopt(time, parking, parking.choose(position))
        elif min(rested, time - self._checked_at) > _STALLED and parking.leads():
            self._checked_at = time
            if not parking.route(spot, round_traffic=True):
                self._adopt(time, parking, parking.choose(position, round_traffic=True))
        elif time - self._reviewed_at > _REVIEW and self._is_near(parking):
            self._reviewed_at = time
            if parking.is_taken(spot):
                self._adopt(time, parking, parking.choose(position))

    def _is_near(self, parking: Parking) -> bool:
        site = parking.site
        return site.distance(parking.position) < site.arrival_radius + 3 * site.vehicle.max_speed

    def _watch(self, time: float) -> None:
        history, pose = self.monitor.history, self.monitor.pose
        shift = pose.relative_to(self._moved_to)
        far = max(_STILL, history.tolerance)
        if abs(shift.position) > far or abs(shift.heading) > max(
            _STILL_ANGLE, history.turn_tolerance
        ):
            self._moved_at, self._moved_to = time, pose

    def _adopt(self, time: float, parking: Parking, route: Route | None) -> None:
        pose = self.monitor.pose
        if route and parking.site.admits(route[-1]):
            # It ends facing the way it came, which saves a last turn among parked robots.
            before, spot = [pose.position, *route][-2:]
            heading = cmath.phase(spot - before) if spot != before else pose.heading
            self.phase, self.spot, self.blocked = Phase.SENT, spot, False
            self.goal, self._under_way = Pose(spot.real, spot.imag, heading), True
            self._moved_at = self._checked_at = self._reviewed_at = time
            self._sent_from = pose.position
            self.reason = 'Nav2 is driving to its parking spot'
            return
        miss = 0.0 if self.spot is None else abs(pose.position - self.spot)
        if miss > NAV2_TOLERANCE:
            self._cancel()
        elif miss <= 2 * _STILL:
            self._under_way = False  # Nav2 has nothing left to do
        self._finish(time, parking)

    def _cancel(self) -> None:
        if self._under_way:
            self.goal, self._under_way = self.monitor.pose, False
