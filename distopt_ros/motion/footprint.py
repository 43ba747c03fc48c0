"""The area that a robot tells the others to keep off."""

from __future__ import annotations

import math
from dataclasses import replace

from distopt_ros.motion.plane import TRACK, Capsule
from distopt_ros.motion.pose.monitor import Control, PoseMonitor
from distopt_ros.motion.steering.journey import Journey
from distopt_ros.motion.steering.steered import SteeredJourney
from distopt_ros.motion.traffic.presence import Phase, Presence

_STEP = 0.01  # metres; a margin that changed at every tick would have to be announced as often
_HYSTERESIS = 0.3  # of that step, by which the need may exceed the margin
_SHRINKING = 5.0  # seconds for which a margin must have been too wide
_COASTING = 0.8  # seconds after a stop, in which motion is still the commands' doing
_BERTH = 1.5  # seconds of a roaming robot's path
_LEAST_ROAMING = 1.0  # seconds for which it counts as roaming after it has moved
_AT_REST = 0.004, 0.7  # metres, and the share of the margin, that a standing pose may scatter by
# A rough base strays further from its lane, by so many metres…
_PROMPT, _PER_LATENCY = 0.25, 0.06  # for each second of latency beyond a prompt base's,
_PER_SIDEWAYS_BAND, _PER_TURN_BAND = 0.15, 0.03  # and each m/s and rad/s that it ignores


class Footprint:
    def __init__(self, monitor: PoseMonitor) -> None:
        self._monitor = monitor
        #: Metres round the body for the error of the pose, and for steering by it.
        self.margin = 0.0
        self._needed_at = self._roamed_at = -math.inf
        self._standing = monitor.pose.position

    def refresh(self, time: float) -> None:
        monitor = self._monitor
        needed = monitor.error
        if monitor.health.was_trusted and monitor.vehicle.base != 'nav2':
            _, sideways, turn = monitor.calibration.floors
            needed += _PER_LATENCY * max(monitor.filter.latency - _PROMPT, 0.0)
            needed += _PER_SIDEWAYS_BAND * sideways + _PER_TURN_BAND * turn
        if needed > self.margin - (1 + _HYSTERESIS) * _STEP:
            self._needed_at = time
        if needed > self.margin + _HYSTERESIS * _STEP or time - self._needed_at > _SHRINKING:
            self.margin = _STEP * max(math.ceil(needed / _STEP - _HYSTERESIS), 0)

    def describe(self, time: float, journey: Journey, plain: Presence) -> Presence:
        """Return `plain`, with where the robot is and may be."""
        monitor, position = self._monitor, self._monitor.pose.position
        radius = monitor.vehicle.radius + self.margin
        shadow = monitor.whereabouts(time)
        shadow = shadow and shadow._replace(radius=shadow.radius + radius)
        if self._may_be_at_start(plain.phase):
            start = monitor.vehicle.start.position
            shadow = Capsule(start, start, shadow.radius if shadow else radius)
        if abs(position - self._standing) > _AT_REST[0] + _AT_REST[1] * self.margin:
            self._standing = position
        uncommanded = monitor.health.needs_trial or monitor.control is not Control.DRIVER
        free = uncommanded and monitor.has_stood(_COASTING)
        velocity = monitor.history.velocity if free else 0j
        if velocity:
            self._roamed_at = time
        roams = journey.phase is Phase.SENT or time - self._roamed_at < _LEAST_ROAMING
        path: tuple[complex, ...] = (self._standing,)
        claimed = 1
        if journey.lane and isinstance(journey, SteeredJourney):
            path, claimed = journey.lane.path()
            roams = False
            excess = journey.follower.astray - TRACK - self.margin / 2
            radius += _STEP * math.ceil(excess / _STEP) if excess > 0 else 0.0
        elif roams:
            path, claimed = (position, position + _BERTH * velocity), 2
        spot = journey.spot if journey.phase is Phase.PARKED else None
        if spot is not None and not shadow and abs(path[0] - spot) > TRACK + self.margin:
            shadow = Capsule(spot, spot, radius)
        return replace(plain, radius=radius, path=path, claimed=claimed, roams=roams, shadow=shadow)

    def _may_be_at_start(self, phase: Phase) -> bool:
        """A pose that began elsewhere counts for no more than the file, until it has driven."""
        monitor = self._monitor
        shown = monitor.is_supported or monitor.vehicle.base == 'nav2'
        return not shown and phase not in (Phase.PARKED, Phase.AWAY)
