"""Readings that have stopped, repeat themselves, or come ever later. No two clocks need agree."""

from __future__ import annotations

import math

from distopt_ros.motion.pose.checks.fault import Fault, Symptom
from distopt_ros.motion.pose.history import History

#: Seconds after which a pose is too old to drive by.
STALE = 0.5
#: Seconds by which a stamp may be off, and still be of a clock like the robot's.
SAME_CLOCK = 60.0
_REPEAT = 0.3  # seconds for which a source may repeat a scattered reading before it has a new one
_MOVED = 0.015  # metres or radians commanded meanwhile, so that a base at rest may repeat itself
_CLOCK_DRIFT = 1e-3  # seconds a second: twice the rate at which NTP slews a clock
_CLOCK_STEP = 0.1  # seconds; a smaller step does no harm


class Freshness:
    def __init__(self, time: float) -> None:
        self.heard_at = self._changed_at = self._prompt_at = time
        #: Seconds by which the newest reading is older than the freshest have been.
        self.lateness = 0.0
        self._least_age, self._stamp = math.inf, math.nan

    def take(self, time: float, stamp: float, age: float | None, *, repeated: bool) -> bool:
        """Return whether a reading is worth using. `age` is the robot's clock less the stamp.

        `repeated` says that it is the same as the last, though the source scatters.
        """
        if age is None or abs(age) > SAME_CLOCK or stamp == self._stamp:
            self.lateness = 0.0
        else:
            elapsed = time - self.heard_at
            # A queue adds no more than the time that passes, so more is a clock that has been set.
            if age - self._least_age - self.lateness > elapsed + _CLOCK_STEP:
                self._least_age = age - self.lateness
            self._least_age = min(self._least_age + _CLOCK_DRIFT * elapsed, age)
            self.lateness = age - self._least_age
        self.heard_at, self._stamp = time, stamp
        self._prompt_at = time if self.lateness < STALE else self._prompt_at
        self._changed_at = self._changed_at if repeated else time
        return not repeated or time - self._changed_at >= _REPEAT

    def reset(self) -> None:
        """The pose has proved prompt, whatever its stamps say."""
        self._least_age, self._prompt_at = math.inf, self.heard_at

    def check(self, history: History) -> Fault | None:
        late, repeated = self.heard_at - self._prompt_at, self.heard_at - self._changed_at
        if late > STALE:
            return Fault(Symptom.LATE, history.ago(late).anchor)
        first = history.ago(repeated)
        if repeated > _REPEAT and math.dist(first.prompt, history.last.prompt) > _MOVED:
            return Fault(Symptom.UNANSWERED, first.anchor)
        return None
