"""Passes only commands after which the base can still stop short of every point seen.

It needs no pose. The base acts on each command after some delay up to `Vehicle.delay`, so it ends
up where the commands so far lead, and a scan shows the floor from where it was that delay earlier.
Each point is therefore placed three times, for no delay, half and all of it.
"""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from distopt_ros.motion.control.reckoning import Place, Reckoning
from distopt_ros.motion.plane import Points, clamped, distances, unit
from distopt_ros.motion.sight.returns import SCATTER
from distopt_ros.motion.sight.sweep import Sweep
from distopt_ros.motion.vehicle import CREEP, Command, Vehicle

#: Metres that the body keeps from a point that it passes, and what it adds to that when it stops.
BESIDE, AHEAD = 0.01, 0.02
_DELAYS = 0.0, 0.5, 1.0  # shares of the longest
_TICK = 0.05  # seconds for which a command holds, at least
_AT_ONCE = 0.2  # m/s that a base may be given from rest; beyond, it speeds up as it brakes
_SWERVE = 0.5  # radians by which its course may change in a tick, without braking first
_OLDEST = 1.1  # seconds for which a sweep is driven by
_ROUNDING = 0.002  # metres
_DEAD_AHEAD = 0.3  # radians round its course, in which a thing too near to measure stops it
_MOST_REMEMBERED = 400  # points for each delay
_NOTHING = np.empty(0, dtype=complex)


class Hold(NamedTuple):
    """Why the robot may not go the way that it wants to."""

    reason: str
    #: The point in its way, in the base's frame.
    point: complex


class _Placing(NamedTuple):
    """The points near the base in the frame of the dead reckoning, if its delay is a given one."""

    seen_from: Place
    points: Points = _NOTHING
    nearest: float = math.inf  # of them, to `seen_from`
    fresh: int = 0  # how many of them, the first, were seen from there


class Guard:
    def __init__(self, vehicle: Vehicle) -> None:
        self.vehicle = vehicle
        #: Why the last command was refused, if it was.
        self.hold: Hold | None = None
        self._reckoning = Reckoning()
        self._sweep: Sweep | None = None
        self._placings = [_Placing(self._reckoning.place) for _ in _DELAYS]
        self._seen_at = self._time = 0.0
        self._remembers = True

    def see(self, time: float, sweep: Sweep) -> None:
        """Take a sweep and the time at which it was taken."""
        vehicle, speed = self.vehicle, self.vehicle.max_speed
        self._sweep, self._seen_at = sweep, time
        remembers, self._remembers = self._remembers, True
        reach = speed * (_OLDEST + vehicle.delay + speed / vehicle.braking)
        near = sweep.points[np.abs(sweep.points) < vehicle.radius + BESIDE + AHEAD + reach]
        nearest = _nearest(near)
        for index, share in enumerate(_DELAYS):
            place, old = self._reckoning.at(time - share * vehicle.delay), self._placings[index]
            kept = self._out_of_view(old, place, sweep, reach) if remembers else _NOTHING
            points = np.concatenate([near, kept]) if len(kept) else near
            if len(points):
                points = place.position + points * cmath.rect(1, place.heading)
            self._placings[index] = _Placing(place, points, min(nearest, _nearest(kept)), len(near))

    def forget(self) -> None:
        """With the next sweep, drop the points that are out of view."""
        self._remembers = False

    def limit(self, time: float, command: Command, least_speed: float = CREEP) -> Command:
        """Return what to send instead of a command. Call it at every tick.

        `least_speed` is the least that the base acts on.
        """
        tick, self._time = min(max(time - self._time, _TICK), 6 * _TICK), time
        self._reckoning.advance(time, self.vehicle.braking)
        self.hold = None
        if command.forward or command.left or self._reckoning.velocity:
            command = self._limited(command, tick, max(least_speed, CREEP))
        self._reckoning.command = command
        return command

    def _limited(self, command: Command, tick: float, least: float) -> Command:
        wanted, velocity = complex(command.forward, command.left), self._reckoning.velocity
        change = self.vehicle.braking * tick
        coasting = max(abs(velocity) - change, 0.0)  # the least speed that it may have by then
        # The dead reckoning holds only for commands that any base can follow.
        if coasting > least and not (wanted and abs(cmath.phase(wanted / velocity)) < _SWERVE):
            wanted = 0j
        direction, speed = unit(wanted or velocity), abs(wanted)
        slew = self.vehicle.turn_acceleration * tick if coasting > least else math.inf
        last = self._reckoning.command.turn
        turn = last + clamped(command.turn - last, slew)
        least /= max(abs(direction.real), abs(direction.imag))
        allowed, point = self._allowed(direction, max(speed, coasting), turn, tick)
        if allowed < min(speed, least):
            allowed, self.hold = 0.0, _hold(point, self.vehicle.radius)
        elif self._sweep and not self._sweep.covers(cmath.phase(direction)):
            allowed = min(allowed, least)
        passed = min(speed, allowed, max(abs(velocity) + change, _AT_ONCE, least))
        if allowed < coasting:  # Braking straight on is what the last tick has left room for.
            turn = last - clamped(last, slew)
        elif passed < speed and (passed or coasting):  # It keeps to its arc.
            turn = last + clamped(turn * min(max(passed, coasting) / speed, 1.0) - last, slew)
        sent = wanted if passed == speed else passed * direction
        return Command(sent.real, sent.imag, turn)

    def _allowed(
        self, direction: complex, speed: float, turn: float, tick: float
    ) -> tuple[float, complex]:
        """Return the speed from which the base can stop, and the point that sets it."""
        vehicle, (position, heading) = self.vehicle, self._reckoning.place
        if not self._sweep:
            return 0.0, direction * vehicle.radius
        too_near = self._sweep.too_near
        if len(too_near) and np.abs(np.angle(too_near / direction)).min() < _DEAD_AHEAD:
            return 0.0, too_near[np.abs(np.angle(too_near / direction)).argmin()]
        unwinding = tick + abs(turn) / (2 * vehicle.turn_acceleration)
        course = direction * cmath.rect(1, heading + turn * unwinding)
        needed = speed * tick + speed**2 / (2 * vehicle.braking) + AHEAD
        gone = abs(position - self._placings[-1].seen_from.position)
        run = self._sweep.reach - abs(self._sweep.origin) - vehicle.radius - gone
        point = direction * self._sweep.reach
        for share, placing in zip(_DELAYS, self._placings, strict=True):
            start = placing.seen_from.position
            if placing.nearest - vehicle.radius - BESIDE < abs(position - start) + needed:
                halfway = self._reckoning.at(
                    (self._seen_at - share * vehicle.delay + self._time) / 2
                )
                length, found = self._free_run(placing, [start, halfway.position, position], course)
                if length < run:
                    run, point = length, (found - start) / cmath.rect(1, placing.seen_from.heading)
        lag = vehicle.braking * tick
        return math.sqrt(lag**2 + 2 * vehicle.braking * max(run - AHEAD, 0.0)) - lag, point

    def _free_run(
        self, placing: _Placing, path: list[complex], course: complex
    ) -> tuple[float, complex]:
        """Return how far the body can go on from the end of a path, and the point that stops it."""
        points, start, end = placing.points, path[0], path[-1]
        # Within the margin already, it may go on as long as it comes no nearer.
        radius = self.vehicle.radius + min(max(placing.nearest - self.vehicle.radius, 0), BESIDE)
        gone = abs(end - start)
        if placing.nearest < radius + gone:
            ahead = points[((points - start) / course).real > 0]
            ahead = ahead[np.abs(ahead - start) < radius + gone]
            if len(ahead) and (gaps := distances(ahead, path)).min() < radius:
                met = ahead[gaps < radius]
                return 0.0, met[np.abs(met - start).argmin()]
        local = (points - end) * course.conjugate()
        in_line = (np.abs(local.imag) < radius) & (local.real > 0)
        if not in_line.any():
            return math.inf, end
        local = local[in_line]
        runs = local.real - np.sqrt(radius**2 - local.imag**2)
        return float(runs.min()), points[in_line][runs.argmin()]

    def _out_of_view(self, old: _Placing, place: Place, sweep: Sweep, reach: float) -> Points:
        """Return the earlier points that a sweep could not have shown, in the base's frame."""
        moved = abs(place.position - old.seen_from.position)
        too_near = sweep.least + SCATTER + abs(sweep.origin) + moved
        if not len(old.points) or (old.nearest > too_near and sweep.is_complete):
            return _NOTHING
        points = (old.points - place.position) * cmath.rect(1, -place.heading)
        # What has gone from where the lidar has just measured it has left by itself.
        errors = np.full(len(points), SCATTER)
        errors[: old.fresh] = min(moved - _ROUNDING, SCATTER)
        points = points[sweep.misses(points, errors)]
        ranges, radius = np.abs(points), self.vehicle.radius
        kept = ((ranges > radius / 2) & (ranges < radius + reach)).nonzero()[0]
        if len(kept) > _MOST_REMEMBERED:
            _, first = np.unique(np.round(points[kept] / BESIDE), return_index=True)
            kept = kept[first][np.argsort(ranges[kept][first])[:_MOST_REMEMBERED]]
        return points[kept]


def _nearest(points: Points) -> float:
    return float(np.abs(points).min()) if len(points) else math.inf


def _hold(point: complex, radius: float) -> Hold:
    sides = 'ahead', 'to its left', 'behind it', 'to its right'
    side = sides[round(cmath.phase(point) / (math.pi / 2)) % 4]
    return Hold(f'stopped for an obstacle {max(abs(point) - radius, 0):.2f} m {side}', point)
