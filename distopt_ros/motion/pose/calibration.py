"""How a base falls short of its commands: by a gain, and by ignoring the small ones."""

from __future__ import annotations

import cmath
import math

from distopt_ros.motion.pose.checks.fault import FASTEST, SLOWEST
from distopt_ros.motion.pose.history import Axis
from distopt_ros.motion.vehicle import Command, Vehicle

#: The gain below which a base is slow.
SLOW = 0.85
_SPARE = 0.7  # of a slow base's measured gain that is counted on, as it was measured while falling
_WIDEST = 0.2, 0.2, 1.0  # m/s and rad/s of a dead band; a base that ignores more is deaf
_USUAL = 0.1  # m/s
_RAISE, _HIGHEST = 1.5, 1.2  # times the ignored command, and times the widest dead band
_PULSE = 0.08  # seconds of a pulse that must be owed before it starts


class Calibration:
    def __init__(self) -> None:
        #: The least share of its commands that the base carries out, and at which angle.
        self.gain = 1 + 0j
        #: The least command that each axis is given. Smaller ones are sent as pulses of this size.
        self.floors = [0.0, 0.0, 0.0]
        self._owed = [0.0, 0.0, 0.0]
        self._pulses = [0.0, 0.0, 0.0]

    def set_gain(self, measured: complex) -> None:
        size, angle = cmath.polar(measured)
        size = max(_SPARE * size, SLOWEST) if size < SLOW else min(size, FASTEST)
        self.gain = cmath.rect(size, angle)

    def widen(self, axis: Axis, ignored: float, vehicle: Vehicle) -> bool:
        """Take the largest command that an axis has ignored. Return whether that may be why."""
        limit = vehicle.max_turn_rate if axis is Axis.TURN else vehicle.max_speed
        if ignored >= min(_WIDEST[axis], limit):
            return False
        floor = min(_RAISE * max(ignored, self.floors[axis]), _HIGHEST * _WIDEST[axis], limit)
        widened, self.floors[axis] = floor > self.floors[axis], floor
        return widened

    def presume(self, vehicle: Vehicle) -> None:
        """Allow for a usual dead band forward and sideways, without having seen one."""
        self.floors[:2] = (max(floor, min(_USUAL, vehicle.max_speed)) for floor in self.floors[:2])

    def shape(self, command: Command, seconds: float, max_speed: float) -> Command:
        """Return a command that adds up to the same motion."""
        if not any(self.floors):
            return command
        forward, left, turn = (self._axis(*each, seconds) for each in enumerate(command))
        if math.hypot(forward, left) > max_speed:
            # The larger part gives way, since the smaller may be at its floor.
            if abs(forward) > abs(left):
                forward = math.copysign(math.sqrt(max(max_speed**2 - left**2, 0.0)), forward)
            else:
                left = math.copysign(math.sqrt(max(max_speed**2 - forward**2, 0.0)), left)
        return Command(forward, left, turn)

    def _axis(self, axis: int, wanted: float, seconds: float) -> float:
        floor = self.floors[axis]
        if abs(wanted) >= floor or not wanted:
            self._owed[axis] = self._pulses[axis] = 0.0
            return wanted
        owed = self._owed[axis] = self._owed[axis] + (wanted - self._pulses[axis]) * seconds
        if abs(owed) > _PULSE * floor:
            self._pulses[axis] = math.copysign(floor, owed)
        elif owed * self._pulses[axis] <= 0:
            self._pulses[axis] = 0.0
        return self._pulses[axis]
