"""The last seconds of a robot's commands, as the motion of a base that obeys them at once."""

from __future__ import annotations

import math
from bisect import bisect_right
from typing import NamedTuple

from distopt_ros.motion.plane import clamped
from distopt_ros.motion.vehicle import Command

#: rad/s² that a base is expected to manage.
TURN_ACCELERATION = 3.0
_USUAL_BRAKING = 1.35  # times the least that a base promises
_TICK = 0.05  # seconds
_KEPT = 200  # commands


class Totals(NamedTuple):
    """Sums since the first command."""

    shift: complex  # forward + i·left, in the body frame
    turn: float


class Trail:
    def __init__(self, braking: float) -> None:
        self._acceleration = _USUAL_BRAKING * braking
        self._times = [-1e3]
        self._rows = [(0j, 0.0, 0j, 0.0)]  # the totals at each time, and their rates from then on
        self._command = Command()
        #: When a base that obeys at once came to rest, or infinity while it moves.
        self.resting_since = -math.inf
        #: The same, but for turning on the spot.
        self.standing_since = -math.inf

    @property
    def speed(self) -> float:
        return abs(self._rows[-1][2])

    def add(self, time: float, command: Command) -> None:
        """Take the command of a tick. Call it at every tick."""
        self.catch_up(time)
        self._command = command
        self._append(time, command)

    def catch_up(self, time: float) -> None:
        """Through a late tick, a base goes on speeding up or braking to the last command."""
        forward, left, turn = command = self._command
        aim = complex(forward, left), turn
        while time - self._times[-1] > 1.6 * _TICK and self._rows[-1][2:] != aim:
            self._append(self._times[-1] + _TICK, command)

    def _append(self, time: float, command: Command) -> None:
        _, _, velocity, rate = self._rows[-1]
        if not (velocity or rate or any(command)):
            return
        seconds = min(time - self._times[-1], 0.1) if velocity or rate else _TICK
        change, most = (
            complex(command.forward, command.left) - velocity,
            self._acceleration * seconds,
        )
        if abs(change) > most:
            velocity += change * most / abs(change)
        else:
            velocity = complex(command.forward, command.left)
        if abs(command.turn - rate) > TURN_ACCELERATION * seconds:
            rate += clamped(command.turn - rate, TURN_ACCELERATION * seconds)
        else:
            rate = command.turn
        self._rows.append((*self.at(time), velocity, rate))
        self._times.append(time)
        self.resting_since = math.inf if velocity or rate or any(command) else time
        moves = velocity or command.forward or command.left
        self.standing_since = math.inf if moves else min(self.standing_since, time)
        if len(self._times) > 2 * _KEPT:
            del self._times[:_KEPT], self._rows[:_KEPT]

    def at(self, time: float) -> Totals:
        index = max(bisect_right(self._times, time) - 1, 0)
        shift, turn, velocity, rate = self._rows[index]
        since = max(time - self._times[index], 0.0)
        return Totals(shift + velocity * since, turn + rate * since)

    def between(self, start: float, end: float) -> Totals:
        first, last = self.at(start), self.at(end)
        return Totals(last.shift - first.shift, last.turn - first.turn)

    def peaks(self, start: float, end: float) -> Command:
        """Return the largest size of each part of the commands between two times."""
        first = max(bisect_right(self._times, start) - 1, 0)
        rows = self._rows[first : max(bisect_right(self._times, end), first + 1)]
        return Command(
            max(abs(row[2].real) for row in rows),
            max(abs(row[2].imag) for row in rows),
            max(abs(row[3]) for row in rows),
        )
