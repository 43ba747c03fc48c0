"""Velocity commands that follow a curve, and can always stop within some room.

It steers the pose that the commands so far will bring about, so a base's delay causes no weaving.
The barrier function is h = room − (v·reaction + v²/(2·braking)). Each command keeps h ≥ 0, and
braking keeps it so.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from distopt_ros.motion.plane import TRACK, Pose, clamped, wrapped
from distopt_ros.motion.planning.curve import SPACING, Curve
from distopt_ros.motion.vehicle import CREEP, Command, Vehicle

_PIVOT_RATE = 0.45  # rad/s, likewise for turning on the spot
_TURN_BRAKING = 2 / 3  # of the most that the base manages, which leaves room to correct
_TURN_GAIN = 4.0  # 1/s
_BEND_RATE = 0.9  # rad/s in a bend
_ALIGNED, _ASKEW = 0.06, 0.4  # rad at which a robot sets off, and at which it stops to turn
_OVERRUN = 0.04  # metres of the gap to others that a delay longer than measured may use up


class Feel(NamedTuple):
    """What is known of the base and its pose."""

    latency: float = 0.0
    latency_error: float = 0.0
    heading_noise: float = 0.0
    margin: float = 0.0
    least_speed: float = 0.0


class Pilot:
    """Steers one base. A holonomic base keeps its heading; a unicycle never reverses."""

    def __init__(self, vehicle: Vehicle) -> None:
        self.vehicle, self.feel = vehicle, Feel()
        self.speed = self._turn = 0.0  # as commanded
        self.pivoting = False
        self._last_speed = self._last_turn = self._interval = 0.0
        self._profile: tuple[Curve, list[float]] | None = None

    @property
    def creep(self) -> float:
        return min(max(CREEP, self.feel.least_speed), self.vehicle.max_speed)

    @property
    def shortfall(self) -> float:
        """The least room in which the robot moves at all."""
        return self.creep * self._interval / 2 + self.creep**2 / (3 * self.vehicle.braking)

    def elapse(self, seconds: float) -> None:
        """Start a tick, whose command is zero unless `follow` is called."""
        self._interval = min(max(seconds, 0.05), 0.3)
        self._last_speed = max(self.speed, self._last_speed - self.vehicle.braking * seconds)
        self._last_turn, self.speed, self._turn = self._turn, 0.0, 0.0

    def stopping_distance(self, speed: float) -> float:
        """Return how far the robot goes from its last pose, at the longest delay."""
        return speed * (self.vehicle.delay + self._interval) + speed**2 / (2 * self.vehicle.braking)

    def safe_speed(self, room: float, reaction: float) -> float:
        lag = self.vehicle.braking * reaction
        return math.sqrt(lag**2 + 2 * self.vehicle.braking * max(room, 0.0)) - lag

    def follow(
        self,
        curve: Curve,
        local: complex,
        pose: Pose,
        room: float,
        free_run: Callable[[complex, complex, float], float],
        top_speed: float = math.inf,
    ) -> Command:
        """Return this tick's command. `local` is where `curve.locate` puts the pose."""
        feel, along, aside = self.feel, local.real, local.imag
        reach = max(2 * SPACING, 0.18 * self._last_speed)
        tangent = curve.direction(along, reach)
        look_ahead = 0.1 + (0.45 + 0.5 * feel.latency) * self._last_speed + 1.5 * feel.margin
        aim = tangent * cmath.rect(1, -clamped(math.atan2(aside, look_ahead), 0.7))
        facing = cmath.rect(1, pose.heading)
        holonomic = self.vehicle.base == 'holonomic'
        error = 0.0 if holonomic else wrapped(cmath.phase(aim / facing))
        slack = feel.heading_noise + 0.2 * feel.latency
        standing = self.pivoting or self._last_speed <= 0
        self.pivoting = abs(error) > (_ALIGNED if standing else _ASKEW) + slack

        direction = aim if holonomic else facing
        speed = 0.0
        if room > self.shortfall and not self.pivoting:
            speed = min(self._allowed(curve, along, room), max(top_speed, self.creep))
            course = direction / tangent
            if course.imag * aside > 0:
                leeway = (TRACK + feel.margin - abs(aside)) / abs(course.imag)
                speed = min(speed, max(self.safe_speed(leeway, self._interval), self.creep))
            run = free_run(pose.position, direction, self.stopping_distance(speed))
            speed = min(speed, self.safe_speed(run, self._interval + feel.latency_error + 0.05))
        self.speed = speed
        if holonomic:
            velocity = speed * direction / facing
            return Command(velocity.real, velocity.imag, 0.0)
        if self.pivoting and self._last_speed > self.creep:
            return Command()  # braking in a turn would leave the lane
        ahead = along + speed * self._interval
        bend = cmath.phase(curve.direction(ahead + reach) / curve.direction(ahead - reach))
        if speed or self.pivoting or room > self.shortfall:
            self._turn = self._turn_rate(error, speed * bend / (2 * reach))
        return Command(speed, 0.0, self._turn)

    def turn_to(self, heading: float, pose: Pose) -> Command:
        """Return this tick's command for turning on the spot, until `pivoting` ends."""
        error = wrapped(heading - pose.heading)
        enough = _ALIGNED / 2 if self.pivoting else _ALIGNED + 2 * self.feel.heading_noise
        self.pivoting = abs(error) > enough + 0.2 * self.feel.latency
        self._turn = self._turn_rate(error, 0.0) if self.pivoting else 0.0
        return Command(turn=self._turn)

    def _allowed(self, curve: Curve, along: float, room: float) -> float:
        feel, vehicle = self.feel, self.vehicle
        unforeseen = max(vehicle.delay - feel.latency, 0.0)
        speed = min(
            self.safe_speed(room, self._interval + 2 * feel.latency_error),
            self.safe_speed(room + _OVERRUN, self._interval + unforeseen),
            self._speed_for_bends(curve, along),
            self._last_speed + vehicle.braking * min(self._interval, 0.1),
            vehicle.max_speed,
        )
        return max(speed, self.creep)

    def _speed_for_bends(self, curve: Curve, along: float) -> float:
        if not self._profile or self._profile[0] is not curve:
            vehicle, bends = self.vehicle, np.maximum(curve.bends, 1e-6)
            squares = 0.5 * vehicle.braking / bends
            if vehicle.base != 'holonomic':
                rate = min(_BEND_RATE, 0.6 * vehicle.max_turn_rate)
                squares = np.minimum(squares, (rate / bends) ** 2)
            squares /= (1 + self.feel.latency) ** 2
            gained = vehicle.braking * SPACING * np.arange(len(bends))
            reachable = np.minimum.accumulate((squares + gained)[::-1])[::-1] - gained
            self._profile = curve, np.sqrt(np.maximum(reachable, 0)).tolist()
        speeds = self._profile[1]
        return speeds[min(max(int(along / SPACING) + 1, 0), len(speeds) - 1)]

    def _turn_rate(self, error: float, for_bend: float) -> float:
        feel, acceleration = self.feel, self.vehicle.turn_acceleration
        gain = min(_TURN_GAIN / (1 + feel.latency + 5 * feel.heading_noise), 0.5 / self._interval)
        rate = min(gain * abs(error), math.sqrt(2 * _TURN_BRAKING * acceleration * abs(error)))
        if self.pivoting:
            rate = max(rate, min(_PIVOT_RATE, 1.5 * abs(error) / self._interval))
        rate = clamped(for_bend + math.copysign(rate, error), self.vehicle.max_turn_rate)
        if rate * self._last_turn < 0:
            self._last_turn = 0.0
        most = max(abs(self._last_turn) + acceleration * self._interval, _PIVOT_RATE)
        return clamped(rate, most)
