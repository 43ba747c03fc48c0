"""Dead reckoning on the commands alone, in a frame of its own."""

from __future__ import annotations

import cmath
import math
from bisect import bisect_right
from typing import NamedTuple

from distopt_ros.motion.vehicle import Command

_KEPT = 200  # steps in motion: ten seconds' worth


class Place(NamedTuple):
    position: complex
    heading: float


class Reckoning:
    """A base that obeys at once, but brakes no harder than it must: it goes the furthest."""

    def __init__(self) -> None:
        #: In the base's frame.
        self.velocity = 0j
        self.place = Place(0j, 0.0)
        self._times, self._places = [-math.inf], [self.place]
        #: The one that it follows from the last `advance` on.
        self.command = Command()
        self._time = 0.0

    def advance(self, time: float, braking: float) -> None:
        """Follow the last command until a time."""
        start, self._time = self._time, time
        forward, left, turn = self.command
        if not (self.velocity or forward or left or turn) or time <= start:
            return
        seconds, wanted, before = time - start, complex(forward, left), self.velocity
        change = wanted - before
        if abs(wanted) > abs(before) and (wanted * before.conjugate()).real >= 0:
            before = self.velocity = wanted
        elif abs(change) > braking * seconds:
            self.velocity += change * braking * seconds / abs(change)
        else:
            self.velocity = wanted
        if self._times[-1] < start:
            self._append(start, self.place)
        position, heading = self.place
        shift = (before + self.velocity) / 2 * cmath.rect(seconds, heading + turn * seconds / 2)
        self._append(time, Place(position + shift, heading + turn * seconds))

    def at(self, time: float) -> Place:
        index = bisect_right(self._times, time)
        if index == len(self._times):
            return self.place
        if index <= 1:
            return self._places[index]
        (start, end), (old, new) = (
            self._times[index - 1 : index + 1],
            self._places[index - 1 : index + 1],
        )
        share = (time - start) / (end - start)
        return Place(
            old.position + share * (new.position - old.position),
            old.heading + share * (new.heading - old.heading),
        )

    def _append(self, time: float, place: Place) -> None:
        self.place = place
        self._times.append(time)
        self._places.append(place)
        if len(self._times) > 2 * _KEPT:
            del self._times[1:_KEPT], self._places[1:_KEPT]
