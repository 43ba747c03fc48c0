"""Drives one lane: reserves its area, and keeps the pilot within the grant."""

from __future__ import annotations

import math

from distopt_ros.motion.plane import CLEARANCE, TRACK
from distopt_ros.motion.planning.parking import Parking
from distopt_ros.motion.pose.health import Trust
from distopt_ros.motion.pose.monitor import PoseMonitor
from distopt_ros.motion.steering.pilot import Feel, Pilot
from distopt_ros.motion.traffic.lane import Lane
from distopt_ros.motion.traffic.peers import Peers
from distopt_ros.motion.vehicle import Command

# Seconds of driving that a claim covers, so that the round trip of its grant costs no speed.
_LEAD = 1.1
# Seconds of driving that an announced stretch covers, and the least before the next.
_STRETCH, _LEAST_STRETCH = 5.0, 2.5
_UNDERRATED = 2.5  # times the measured latency that the real one may be
_RESERVING = 0.09  # seconds between looks at the others


class Follower:
    def __init__(self, monitor: PoseMonitor, peers: Peers) -> None:
        self._monitor, self._peers = monitor, peers
        self.pilot = Pilot(monitor.vehicle)
        #: Where on the lane the commands so far will bring the robot, and how far off it is now.
        self.bound_for = self.astray = 0.0
        self._reserved_at = -math.inf
        self._error = 0.0  # of the pose, when the lane was opened
        # How far it may coast at worst, and how much of that doubt remains at its least speed.
        self._furthest = self._creeping = 0.0

    def begin(self) -> None:
        """Take up a new lane."""
        self.bound_for, self._error = 0.0, self._monitor.error

    def elapse(self, seconds: float) -> None:
        self.pilot.vehicle = self._monitor.vehicle
        self.pilot.elapse(seconds)

    def locate(self, time: float, lane: Lane, margin: float) -> None:
        """Find the robot on its lane. Call it in each tick, before `drive`."""
        monitor, estimate = self._monitor, self._monitor.filter
        gain = abs(monitor.calibration.gain)
        now = lane.curve.locate(estimate.position, lane.along)
        # A scattered pose may step back, but the tail of a lane never does.
        lane.along = min(max(lane.along, now.real - margin / 2), lane.announced)
        self.astray = math.hypot(now.imag, max(lane.along - now.real, 0.0))
        self._pose = estimate.eventual(time)
        self._local = lane.curve.locate(self._pose.position, max(self.bound_for, now.real))
        # Should the pose have frozen or fallen behind, the robot has gone as far as it was told to.
        unseen = monitor.history.unseen(time, gain)
        self.bound_for = max(self._local.real, now.real + unseen)
        # Until it has braked, a base that lags looks like one that is prompter and slower.
        longest = min(_UNDERRATED * estimate.latency, monitor.vehicle.delay)
        owed = abs(monitor.commands.between(estimate.time - longest, time).shift)
        owed *= max(estimate.gain, gain)
        self._furthest = now.real + max(owed, longest * abs(monitor.history.velocity))
        self._creeping = max(longest - estimate.latency, 0.0) * self.pilot.creep
        self.pilot.feel = Feel(
            estimate.latency,
            estimate.latency_error,
            monitor.estimator.heading_scatter.deviation,
            margin,
            max(monitor.calibration.floors[:2]),
        )

    def has_left(self, margin: float) -> bool:
        """Return whether it is off its lane, or may be, by an error that no grant allowed for."""
        grown = self._monitor.error - self._error
        return self.astray > 2 * TRACK + 1.3 * margin or grown > CLEARANCE

    def has_finished(self, lane: Lane) -> bool:
        return lane.curve.length - self.bound_for <= self.pilot.shortfall

    def is_short_of_lane(self, lane: Lane) -> bool:
        """Return whether the fleet's receipts for the stretch are about to be missed."""
        top = self.pilot.vehicle.max_speed
        soon = self.bound_for + self.pilot.stopping_distance(top) + _LEAD * top
        return lane.vouched < min(lane.announced, soon)

    def drive(self, time: float, lane: Lane, parking: Parking) -> Command:
        pilot, monitor, site = self.pilot, self._monitor, parking.site
        top = pilot.vehicle.max_speed
        if time - self._reserved_at >= _RESERVING or not lane.announced:
            self._reserved_at = time
            behind = self.bound_for - lane.along + pilot.stopping_distance(top)
            lane.announce(behind + _LEAST_STRETCH * top, behind + _STRETCH * top)
            speed = min(top, monitor.commands.speed + 0.3)
            ahead = self.bound_for - lane.along + pilot.stopping_distance(speed) + _LEAD * speed
            lane.reserve(ahead, site.radius, parking.turn, self._peers)
        if monitor.health.trust is Trust.PROBATION:
            top = 0.0
        elif monitor.health.trust is Trust.UNPROVEN:
            # Until the pose has shown the way that the robot faces, it may be going any way.
            room = parking.room(parking.position) - monitor.history.tolerance
            top = pilot.safe_speed(room, pilot.vehicle.delay + 0.2)
        top = min(top, pilot.safe_speed(lane.granted + TRACK - self._furthest, 0.05))
        coasts_there = self._furthest > lane.granted + self._creeping + TRACK / 2
        room = 0.0 if coasts_there else lane.granted - self.bound_for
        return pilot.follow(lane.curve, self._local, self._pose, room, site.free_run, top)
