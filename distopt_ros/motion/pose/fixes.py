"""A localiser such as AMCL speaks only after the robot has moved, so odometry fills the gaps."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

from distopt_ros.motion.plane import Pose

_FARTHEST = 1.0  # metres that odometry may carry a fix: four times AMCL's update_min_d
_SAME_MOMENT = 1.0  # seconds; stamps further apart are taken to be of different clocks
_TRAIL = 100  # odometry readings kept, to find the one that a late fix belongs to


class Reading(NamedTuple):
    stamp: float  # seconds on the base's clock, so only ever compared with the same base's
    pose: Pose
    frame: str
    error: float = 0.0  # metres: the standard deviation that the source states, or 0
    heading_error: float = 0.0  # radians, likewise


class Fixes:
    """Each method returns the pose that follows from its reading, if one does."""

    def __init__(self) -> None:
        self.latest: Reading | None = None
        self._trail: deque[Reading] = deque(maxlen=_TRAIL)
        self._anchor: Pose | None = None  # the odometry at the moment of the fix

    def take(self, reading: Reading) -> Reading | None:
        self.latest, self._anchor = reading, None
        if not self._trail:
            return reading
        nearest = min(self._trail, key=lambda odometry: abs(odometry.stamp - reading.stamp))
        newest = self._trail[-1]
        if not 0 < newest.stamp - reading.stamp < _SAME_MOMENT:
            nearest = newest
        self._anchor = nearest.pose
        return reading if nearest is newest else self._carried(reading, nearest.pose, newest)

    def carry(self, odometry: Reading) -> Reading | None:
        if not odometry.pose.is_finite:
            return None
        self._trail.append(odometry)
        if self.latest is None:
            return None
        self._anchor = self._anchor or odometry.pose
        return self._carried(self.latest, self._anchor, odometry)

    @staticmethod
    def _carried(fix: Reading, anchor: Pose, odometry: Reading) -> Reading | None:
        moved = odometry.pose.relative_to(anchor)
        if abs(moved.position) > _FARTHEST or not fix.pose.is_finite:
            return None
        return fix._replace(stamp=odometry.stamp, pose=fix.pose.compose(moved))
