"""The journey of a base that Nav2 drives: one goal, and a watch on its progress."""

from __future__ import annotations

import cmath

import numpy as np

from distopt_ros.motion.jobs import Job
from distopt_ros.motion.plane import Pose, length_of
from distopt_ros.motion.planning.meeting import NAV2_TOLERANCE
from distopt_ros.motion.planning.planner import Plan
from distopt_ros.motion.planning.smoothing import resampled
from distopt_ros.motion.pose.monitor import PoseMonitor
from distopt_ros.motion.steering.journey import QUEUEING, Journey
from distopt_ros.motion.traffic.peers import Peers
from distopt_ros.motion.traffic.presence import Phase

# A robot that stays within `_STILL` metres and `_STILL_ANGLE` for `_RESTED` seconds is at rest.
_STILL, _STILL_ANGLE, _RESTED = 0.02, 0.1, 1.5
_STALLED = 3.0  # seconds at rest, short of the goal, between looks for a spot that is in reach
_ABANDONED = 20.0  # seconds at rest after which Nav2 is taken to have given up
_SET_OFF = 0.15  # metres
_REVIEW = 1.0  # seconds between checks that no robot which goes first has taken the spot
_SAMPLE = 0.25  # metres between the corners of the route that Nav2 is expected to take


class DelegatedJourney(Journey):
    TOLERANCE = NAV2_TOLERANCE

    def __init__(self, monitor: PoseMonitor, peers: Peers) -> None:
        super().__init__(monitor, peers)
        self._under_way = False
        self._moved_at = self._checked_at = self._reviewed_at = 0.0
        self._moved_to, self._sent_from = monitor.pose, monitor.pose.position
        self._expected = np.empty(0, dtype=complex)
        self._left = np.empty(0)  # from each of those corners on

    @property
    def route(self) -> list[complex]:
        if self.phase is not Phase.SENT:
            return []
        return [self.monitor.pose.position, *self._expected[self._passed() + 1 :].tolist()]

    @property
    def way_left(self) -> float | None:
        if self.phase is not Phase.SENT:
            return None if self.spot is None else 0.0
        index = min(self._passed() + 1, len(self._left) - 1)
        return float(self._left[index] + abs(self._expected[index] - self.monitor.pose.position))

    def hold(self) -> None:
        super().hold()
        self._stop()

    def _passed(self) -> int:
        return int(np.abs(self._expected - self.monitor.pose.position).argmin())

    def _carry_on(self) -> None:
        history, pose = self.monitor.history, self.monitor.pose
        shift = pose.relative_to(self._moved_to)
        moved = abs(shift.position) > max(_STILL, history.tolerance)
        if moved or abs(shift.heading) > max(_STILL_ANGLE, history.turn_tolerance):
            self._moved_at, self._moved_to = self._time, pose

    def _next_job(self) -> Job[None] | None:
        if self.phase is Phase.PARKED:
            return None
        if self.spot is not None:
            return self._check_progress(self.spot)
        return self._replan() if self._has_turn() else None

    def _check_progress(self, spot: complex) -> Job[None] | None:
        parking, plan, time = self.parking, self._plan, self._time
        rested, position = time - self._moved_at, parking.position
        self.reason = 'Nav2 is driving to its parking spot'
        if rested > 5:
            self.reason = f'Nav2 has its goal, but the robot has not moved for {rested:.0f} s'
        there = rested > _RESTED and abs(position - spot) <= NAV2_TOLERANCE + self.monitor.error
        if not plan or plan.point != parking.point or plan.partial > self._planner.is_afar(parking):
            return self._replan()
        if (there or rested > _ABANDONED) and self._admits(position):
            self._stop_near(spot)
            self._park()
        elif there and self._admits(position, yet=False):
            self.reason = QUEUEING
        elif there or (rested > _ABANDONED and abs(position - self._sent_from) > _SET_OFF):
            # It has lost the goal on the way. One that it never took is repeated by the outlet.
            return self._replan()
        elif min(rested, time - self._checked_at) > _STALLED and parking.leads():
            self._checked_at = time
            return self._go_round(spot)
        elif time - self._reviewed_at > _REVIEW:
            self._reviewed_at = time
            if self._keeps_behind(self.way_left or 0.0, driving=True):
                return None
            if self._is_near() and (self._is_outdated() or not self._admits(spot, yet=False)):
                return self._replan()
        return None

    def _replan(self) -> Job[None]:
        if plan := (yield from self._planner.plan(self.parking, self.parking.position)):
            if not self._keeps_behind(length_of(plan.route), driving=self._under_way):
                self._send(plan)
            return
        self._stop()
        if self._time - self._moved_at > _RESTED and self._admits(self.parking.position):
            self._park()
        else:
            yield from self._give_up()

    def _go_round(self, spot: complex) -> Job[None]:
        """Robots may bar the way to its spot, and not to another."""
        parking = self.parking
        plan = yield from self._planner.plan(parking, parking.position, round_traffic=True)
        if plan and abs(plan.route[-1] - spot) > NAV2_TOLERANCE / 2:
            self._send(plan)

    def _send(self, plan: Plan) -> None:
        self._take(plan, Phase.SENT)
        assert self.spot is not None
        pose, before = self.monitor.pose, plan.route[-1 if plan.partial else -2]
        heading = self.parking.target.heading_at(self.spot)
        if heading is None:
            # It ends facing the way it came, which saves a last turn among parked robots.
            heading = cmath.phase(self.spot - before) if self.spot != before else pose.heading
        self.goal, self._under_way = Pose(self.spot.real, self.spot.imag, heading), True
        self._moved_at = self._checked_at = self._reviewed_at = self._time
        self._sent_from, corners = pose.position, [*plan.route, self.spot]
        self._expected = resampled(corners, _SAMPLE)
        self._left = np.linspace(length_of(corners), 0, len(self._expected))
        self.reason = 'Nav2 is driving to its parking spot'

    def _stop_near(self, spot: complex) -> None:
        miss = abs(self.monitor.pose.position - spot)
        if miss > NAV2_TOLERANCE:
            self._stop()
        elif miss <= 2 * _STILL:
            self._under_way = False  # Nav2 has nothing left to do

    def _stop(self) -> None:
        if self._under_way:
            self.goal, self._under_way = self.monitor.pose, False
