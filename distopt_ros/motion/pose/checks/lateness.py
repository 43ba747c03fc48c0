"""Readings that are older than the freshest have been. No two clocks need agree."""

from __future__ import annotations

import math

#: Seconds by which a stamp may be off, and still be of a clock like the robot's.
SAME_CLOCK = 60.0
_CLOCK_DRIFT = 1e-3  # seconds a second: twice the rate at which NTP slews a clock
_CLOCK_STEP = 0.1  # seconds; a smaller step does no harm


class Lateness:
    def __init__(self) -> None:
        #: By how much the newest reading was late.
        self.seconds = 0.0
        self._least, self._time, self._stamp = math.inf, 0.0, math.nan

    def take(self, time: float, stamp: float, age: float | None) -> None:
        """`age` is the robot's clock less the stamp. Stamps of another epoch say nothing."""
        elapsed, repeated = time - self._time, stamp == self._stamp
        self._time, self._stamp = time, stamp
        if age is None or abs(age) > SAME_CLOCK or repeated:
            self.seconds = 0.0
            return
        # A queue adds no more than the time that passes, so more is a clock that has been set.
        if age - self._least - self.seconds > elapsed + _CLOCK_STEP:
            self._least = age - self.seconds
        self._least = min(self._least + _CLOCK_DRIFT * elapsed, age)
        self.seconds = age - self._least

    def reset(self) -> None:
        """The pose has proved prompt, whatever its stamps say."""
        self._least, self.seconds = math.inf, 0.0
