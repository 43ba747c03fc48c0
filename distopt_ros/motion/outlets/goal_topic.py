"""Goals on Nav2's topic, which acknowledges nothing: only the pose shows that one has arrived."""

from __future__ import annotations

import math

from distopt_ros.motion.plane import Pose, wrapped

_RESEND = 3.0  # seconds after which a goal that has moved nothing is sent again
_MOVED = 0.15  # metres or radians, which is more than a rough pose wanders
_STOP_PERIOD = 0.25  # seconds
# The robot rests once its mean positions in two windows in a row are this near each other.
_WINDOW = 1.0  # seconds
_AT_REST = 0.04  # metres
_SLOW_STOP = 5.0  # seconds


class GoalTopic:
    """Set the goal with `go` and `stop`, and publish what `tick` returns.

    A topic cannot cancel, so a stop is a goal at the robot's own pose.
    """

    def __init__(self) -> None:
        self.goal: Pose | None = None
        #: Whether Nav2 may be following a goal of this driver's.
        self.may_move = False
        self.trouble: str | None = None
        self._sent_at = -math.inf
        self._sent_from: Pose | None = None
        self._has_moved = False
        self._stopping_since = self._window_since = math.inf
        self._positions: list[complex] = []
        self._last_mean: complex | None = None

    def go(self, goal: Pose) -> None:
        self.forget()
        self.goal = goal

    def stop(self) -> None:
        if self.goal:
            self.goal, self._sent_at = None, -math.inf

    def forget(self) -> None:
        """Say no more: the goal has been reached, or has gone to Nav2 in another way."""
        self.goal = self.trouble = self._sent_from = self._last_mean = None
        self.may_move = self._has_moved = False
        self._sent_at, self._stopping_since = -math.inf, math.inf

    def tick(self, now: float, pose: Pose | None, *, is_fresh: bool = True) -> Pose | None:
        if pose is None:
            return None
        if self.goal:
            return self._going(now, pose)
        return self._stopping(now, pose, is_fresh) if self.may_move else None

    def _going(self, now: float, pose: Pose) -> Pose | None:
        origin = self._sent_from = self._sent_from or pose
        turned = abs(wrapped(pose.heading - origin.heading))
        self._has_moved |= max(abs(pose.position - origin.position), turned) > _MOVED
        if self._has_moved or now - self._sent_at < _RESEND:
            return None
        self._sent_at, self.may_move = now, True
        return self.goal

    def _stopping(self, now: float, pose: Pose, is_fresh: bool) -> Pose | None:
        if now < self._stopping_since or not is_fresh:  # An old pose only seems to rest.
            self._stopping_since = min(self._stopping_since, now)
            self._window_since, self._positions, self._last_mean = now, [], None
        self._positions.append(pose.position)
        if now - self._window_since >= _WINDOW:
            mean, last = sum(self._positions) / len(self._positions), self._last_mean
            if last is not None and abs(mean - last) < _AT_REST:
                self.forget()
                return None
            self._window_since, self._positions, self._last_mean = now, [], mean
            if now - self._stopping_since >= _SLOW_STOP:
                self.trouble = 'the robot still moves, although Nav2 is told to stop it'
        if now - self._sent_at < _STOP_PERIOD:
            return None
        self._sent_at = now
        return pose
