"""The last seconds of a robot's commands, and the motion of a base that obeys them at once."""

from __future__ import annotations

import cmath
import math
from bisect import bisect_right
from typing import NamedTuple

from distopt_ros.motion.plane import Pose, clamped
from distopt_ros.motion.vehicle import Command, Vehicle

_USUAL_BRAKING = 1.35  # times the least that a base promises
_TICK = 0.05  # seconds
_KEPT = 200  # ticks: more than the longest delay of a base


class Totals(NamedTuple):
    shift: complex  # forward + i·left, in the body frame
    turn: float


class _Row(NamedTuple):
    totals: Totals  # since the first command
    position: complex  # to which they have led, in a frame of the log's own
    velocity: complex  # from then on
    rate: float
    command: Command


class CommandLog:
    def __init__(self, vehicle: Vehicle) -> None:
        self._acceleration = _USUAL_BRAKING * vehicle.braking
        self._turn_acceleration = vehicle.turn_acceleration
        self._times = [-1e3]
        self._rows = [_Row(Totals(0j, 0.0), 0j, 0j, 0.0, Command())]
        #: When the base came to rest, or infinity while it moves.
        self.resting_since = -math.inf
        #: The same, but for turning on the spot.
        self.standing_since = -math.inf

    @property
    def speed(self) -> float:
        return abs(self._rows[-1].velocity)

    def add(self, time: float, command: Command) -> None:
        """Take the command of a tick. Call it at every tick."""
        self.catch_up(time)
        self._append(time, command)

    def catch_up(self, time: float) -> None:
        """Through a late tick, a base goes on speeding up or braking to the last command."""
        while time - self._times[-1] > 1.6 * _TICK:
            _, _, velocity, rate, command = self._rows[-1]
            if (velocity.real, velocity.imag, rate) == command:
                return
            self._append(self._times[-1] + _TICK, command)

    def at(self, time: float) -> Totals:
        row, since = self._row_at(time)
        return Totals(row.totals.shift + row.velocity * since, row.totals.turn + row.rate * since)

    def between(self, start: float, end: float) -> Totals:
        first, last = self.at(start), self.at(end)
        return Totals(last.shift - first.shift, last.turn - first.turn)

    def pose_at(self, time: float) -> Pose:
        """Return where the commands have led. Only the motion between two such poses counts."""
        row, since = self._row_at(time)
        heading, turn = row.totals.turn, row.rate * since
        position = row.position + row.velocity * since * cmath.rect(1, heading + turn / 2)
        return Pose(position.real, position.imag, heading + turn)

    def during(self, start: float, end: float) -> list[Command]:
        """Return the commands that were in force between two times."""
        first = max(bisect_right(self._times, start) - 1, 0)
        last = max(bisect_right(self._times, end), first + 1)
        return [row.command for row in self._rows[first:last]]

    def _row_at(self, time: float) -> tuple[_Row, float]:
        index = max(bisect_right(self._times, time) - 1, 0)
        return self._rows[index], max(time - self._times[index], 0.0)

    def _append(self, time: float, command: Command) -> None:
        _, _, velocity, rate, last = self._rows[-1]
        if not (velocity or rate or any(command) or any(last)):
            return
        seconds = min(time - self._times[-1], 2 * _TICK) if velocity or rate else _TICK
        aim, most = complex(command.forward, command.left), self._acceleration * seconds
        lack = aim - velocity
        velocity = aim - lack * max(1 - most / abs(lack), 0.0) if lack else aim
        turn_lack = command.turn - rate
        rate = command.turn - (turn_lack - clamped(turn_lack, self._turn_acceleration * seconds))
        self._rows.append(_Row(self.at(time), self.pose_at(time).position, velocity, rate, command))
        self._times.append(time)
        self.standing_since = math.inf if velocity or aim else min(self.standing_since, time)
        self.resting_since = math.inf if velocity or rate or any(command) else time
        if len(self._times) > 2 * _KEPT:
            del self._times[:_KEPT], self._rows[:_KEPT]
