"""Velocity commands that follow a lane, and can always stop within it.

The barrier function is h = room − (v·REACTION + v²/(2·BRAKING)), where `room` is how far the robot
can go straight on before it leaves the granted part of its lane or its workspace. Each command
keeps h ≥ 0, and braking keeps it so.
"""

from __future__ import annotations

import cmath
import math

from distopt_ros.motion.plane import Pose, unit, wrapped
from distopt_ros.motion.routing.area import Area
from distopt_ros.motion.traffic.lane import TRACK, Lane
from distopt_ros.motion.vehicle import Command, Vehicle

#: m/s², for speeding up too. The base must be able to brake harder than this.
BRAKING = 0.7
#: Seconds from a pose to the base's acting on the next command.
REACTION = 0.2
#: Metres from a lane's end at which it has been driven.
REACHED = 0.008
_TURN_BRAKING = 1.5  # rad/s²
_TURN_GAIN = 4.0  # 1/s
_ALIGNED = 0.1  # rad
_LOOK_AHEAD = 0.25  # m
_TICK = 0.05  # s; a longer one adds to the reaction


def stopping_distance(speed: float) -> float:
    return speed * REACTION + speed**2 / (2 * BRAKING)


def safe_speed(room: float) -> float:
    """Return the speed whose stopping distance is `room`."""
    lag = BRAKING * REACTION
    return math.sqrt(lag**2 + 2 * BRAKING * max(room, 0.0)) - lag


class Pilot:
    """Steers one base: a unicycle turns on the spot, then drives; a holonomic base never turns."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._command = Command()
        self._interval = 0.0
        #: An upper bound on the base's speed, which lags behind the commands.
        self.speed = 0.0
        self.turning = False
        #: The seconds since that speed came to zero.
        self.rested = math.inf

    def elapse(self, seconds: float) -> None:
        """Start a tick, whose command is zero unless `follow` is called."""
        commanded = math.hypot(self._command.forward, self._command.left)
        self.rested = 0.0 if commanded or self.speed else self.rested + seconds
        self.speed = max(commanded, self.speed - BRAKING * seconds)
        self._command, self.turning = Command(), False
        self._interval = seconds

    def follow(self, lane: Lane, pose: Pose, area: Area | None) -> Command:
        """Return the command for this tick."""
        local = lane.local(pose.position)
        ahead = min(lane.length - local.real, _LOOK_AHEAD + 2 * stopping_distance(self.speed))
        bearing = lane.direction * unit(complex(ahead, -local.imag))
        facing = cmath.rect(1, pose.heading)
        holonomic = self._vehicle.base == 'holonomic'
        direction = bearing if holonomic else facing
        error = wrapped(cmath.phase(bearing) - cmath.phase(direction))

        course = direction / lane.direction
        room = lane.granted - local.real
        if course.imag:
            room = min(room, (math.copysign(TRACK, course.imag) - local.imag) / course.imag)
        if area:
            room = min(room, area.free_run(pose.position, direction))
        speed = min(
            safe_speed(room - self.speed * max(self._interval - _TICK, 0.0)),
            self.speed + BRAKING * min(self._interval, 2 * _TICK),
            self._vehicle.max_speed,
        )
        self.turning = abs(error) > _ALIGNED
        if self.turning or lane.granted - local.real < REACHED / 2:
            speed = 0.0
        if holonomic:
            velocity = speed * direction / facing
            self._command = Command(velocity.real, velocity.imag, 0.0)
        elif self.turning and self.speed > 0:
            self._command = Command()  # braking in a curve would leave the lane
        else:
            self._command = Command(speed, 0.0, self._turn_rate(error))
        return self._command

    def _turn_rate(self, error: float) -> float:
        gain = min(_TURN_GAIN, 0.5 / max(self._interval, 1e-3))
        rate = min(gain * abs(error), math.sqrt(2 * _TURN_BRAKING * abs(error)))
        return math.copysign(min(rate, self._vehicle.max_turn_rate), error)
