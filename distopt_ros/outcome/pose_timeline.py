"""Which of a base's poses are scored, and at what time."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

from distopt_ros.motion.plane import Pose
from distopt_ros.motion.pose.fixes import Reading

_SAMPLE = 0.06  # seconds between the poses that are scored
_LEAP = 5.0  # seconds by which stamps may outrun this computer's clock, short of a jump
# Poses are rough if they miss a straight line by `_ROUGH` metres on average. One jump cannot.
_ROUGH, _LARGEST_MISS, _SMOOTHING = 0.015, 0.03, 0.2


class PoseTimeline:
    """One robot's stamps, moved to this computer's clock. Only their differences are used."""

    def __init__(self) -> None:
        self.time = self.scored_at = -math.inf
        self.stamped = True
        #: Whether the poses scatter too much to measure a speed or a distance by.
        self.is_rough = False
        self._scatter = 0.0
        self._recent: deque[tuple[float, complex]] = deque(maxlen=2)
        self._stamp = self._heard_at = math.nan

    def time_at(self, now: float) -> float:
        """Return the time on this line, though its poses may have ceased."""
        return now if math.isnan(self._heard_at) else self.time + now - self._heard_at

    def place(self, now: float, readings: Sequence[Reading]) -> list[tuple[float, Pose]]:
        """Return the time and pose of those readings that are to be scored."""
        placed = []
        for reading in readings:
            step = reading.stamp - self._stamp
            if 0 < step <= now - self._heard_at + _LEAP:
                self.time += step
            elif reading is not readings[-1]:
                continue  # Only the newest can be dated by its receipt.
            elif math.isnan(step):
                self.time = now
            elif step < 0:
                # A reset, which may move the robot: the scorekeeper knows it by a step back.
                self.time, self.scored_at = self.scored_at - 1e-6, -math.inf
            else:
                self.stamped &= step > 0
                self.time += now - self._heard_at
            self._stamp, self._heard_at = reading.stamp, now
            if self.time - self.scored_at >= _SAMPLE:
                self.scored_at = self.time
                placed.append((self.time, reading.pose))
                self._measure(self.time, reading.pose)
        return placed

    def _measure(self, time: float, pose: Pose) -> None:
        if not pose.is_finite:
            return
        if len(self._recent) == 2 and self._recent[0][0] < self._recent[1][0] < time:
            (first, before), (second, last) = self._recent
            expected = last + (last - before) * (time - second) / (second - first)
            miss = min(abs(pose.position - expected), _LARGEST_MISS)
            self._scatter += _SMOOTHING * (miss - self._scatter)
            self.is_rough |= self._scatter > _ROUGH
        self._recent.append((time, pose.position))
