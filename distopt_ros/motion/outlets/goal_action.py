"""Goals for Nav2's action: each is sent until it is taken, and cancelled until it has ended."""

from __future__ import annotations

import enum
import math
import secrets
from collections.abc import Mapping
from typing import NamedTuple

from distopt_ros.motion.plane import Pose
from distopt_ros.motion.planning.meeting import NAV2_TOLERANCE

# Each goal's identifier begins so, by which the watchdog and a restarted driver know it.
_MARK = b'distopt'
_UNANSWERED = 3.0  # seconds after which a request is taken to be lost
_FIRST_RETRY, _LAST_RETRY = 1.0, 8.0  # seconds; the wait doubles from the one to the other
_TRIES = 3  # failures in a row before they are reported
_HEADWAY = 0.5  # metres that a goal must move the robot, for earlier failures to be forgotten
_CANCEL_PERIOD = 0.25  # seconds
_SLOW_STOP = 2.0  # seconds


class Progress(enum.Enum):
    ACTIVE = enum.auto()
    SUCCEEDED = enum.auto()
    CANCELLED = enum.auto()
    ABORTED = enum.auto()


class Requests(NamedTuple):
    """What to ask of Nav2 now."""

    send: tuple[bytes, Pose] | None = None
    cancel: tuple[bytes, ...] = ()


def new_goal_id() -> bytes:
    return _MARK + secrets.token_bytes(16 - len(_MARK))


def is_ours(goal_id: bytes) -> bool:
    return goal_id.startswith(_MARK)


class GoalAction:
    """Set the goal with `go` and `stop`, pass on all that Nav2 says, and send what `tick` returns.

    Goals of the robot's other software are never cancelled. A new goal of the driver's displaces
    one, but a retry waits for it to end.
    """

    def __init__(self) -> None:
        self.goal: Pose | None = None
        #: The identifier of the last attempt that Nav2 aborted.
        self.aborted: bytes | None = None
        self._attempt: bytes | None = None
        self._taken = False
        self._sent_from: Pose | None = None
        self._due = self._sent_at = self._cancelled_at = -math.inf
        self._failures, self._failure = 0, ''
        self._short_by = 0.0
        self._succeeded = False
        self._active: set[bytes] = set()
        # Attempts that were dropped while Nav2 may have had them, and when they were sent.
        self._dropped: dict[bytes, float] = {}
        self._stopping_for, self._stopping_since = 0.0, math.inf

    @property
    def may_move(self) -> bool:
        """Whether Nav2 may be following a goal of this driver's."""
        return bool(self._attempt or self._unwanted())

    @property
    def trouble(self) -> str | None:
        if self._stopping_for > _SLOW_STOP:
            return 'Nav2 has not ended the goal that was cancelled, so the robot may still move'
        if self.goal is None:
            return None
        if self._failures and not self._attempt and self._is_busy():
            return "Nav2 has taken another program's goal; the robot goes on when that has ended"
        if self._failures >= _TRIES:
            return f'{self._failure}; the driver keeps trying'
        if self._short_by > 2 * NAV2_TOLERANCE:
            return (
                'Nav2 says that it has reached its goal, but the pose is not there; check that '
                f'both use one map, and that xy_goal_tolerance is {NAV2_TOLERANCE:g} m or less'
            )
        return None

    def go(self, goal: Pose) -> None:
        self.stop()
        self.goal = goal

    def stop(self) -> None:
        self._drop_attempt()
        self.goal, self._succeeded, self._short_by = None, False, 0.0
        self._due, self._failures = -math.inf, 0

    def hear_answer(self, now: float, goal_id: bytes, accepted: bool) -> None:
        if not accepted:
            self._dropped.pop(goal_id, None)
        if goal_id != self._attempt:
            return
        self._taken = accepted
        if not accepted:
            self._attempt = None
            self._fail(now, 'Nav2 rejects the goal, as it does until it is active')

    def hear_progress(self, now: float, goals: Mapping[bytes, Progress]) -> None:
        """Take Nav2's list of all the goals that it knows."""
        self._active = {each for each, progress in goals.items() if progress is Progress.ACTIVE}
        self._dropped = {each: at for each, at in self._dropped.items() if each not in goals}
        if self._attempt is None or self._attempt not in goals:
            return
        self._taken, progress = True, goals[self._attempt]
        if progress is Progress.ACTIVE:
            return
        attempt, self._attempt = self._attempt, None
        if progress is Progress.SUCCEEDED:
            self._succeeded, self._failures = True, 0
        elif progress is Progress.CANCELLED:
            self._fail(now, 'another program cancels the goal at Nav2')
        else:
            self.aborted = attempt
            self._fail(now, 'Nav2 aborts the goal; its log says why')

    def hear_cause(self, goal_id: bytes, cause: str) -> None:
        """Take the error in the result of an aborted goal."""
        if goal_id == self.aborted and cause:
            self._failure = f'Nav2 aborts the goal with {cause}'

    def lose_server(self) -> None:
        """Nav2 has gone, or is a new one, which knows none of the goals."""
        self._drop_attempt()
        self._active.clear()

    def tick(self, now: float, pose: Pose | None) -> Requests:
        if self._attempt and not self._taken and now - self._sent_at > _UNANSWERED:
            self._drop_attempt()
            self._fail(now, 'Nav2 does not answer')
        self._dropped = {each: at for each, at in self._dropped.items() if now - at <= _UNANSWERED}
        if self._succeeded and self.goal and pose:
            self._short_by = abs(pose.position - self.goal.position)
        origin = self._sent_from if self._attempt and self._taken else None
        if pose and origin and abs(pose.position - origin.position) > _HEADWAY:
            self._failures = 0
        waits = self._succeeded or now < self._due or (self._failures and self._is_busy())
        if self.goal and not self._attempt and not waits:
            self._attempt, self._taken = new_goal_id(), False
            self._sent_at, self._sent_from = now, pose
            return Requests(send=(self._attempt, self.goal))
        # A new goal displaces the old. Cancelling that as well could make Nav2 end both.
        unwanted = () if self._attempt else self._unwanted()
        known = any(each in self._active for each in unwanted)
        self._stopping_since = min(self._stopping_since, now) if known else math.inf
        self._stopping_for = now - self._stopping_since
        if not unwanted:
            self._cancelled_at = -math.inf
        elif now - self._cancelled_at >= _CANCEL_PERIOD:
            self._cancelled_at = now
            return Requests(cancel=unwanted)
        return Requests()

    def halt(self) -> Requests:
        """Stop, and return the cancels at once."""
        self.stop()
        return Requests(cancel=self._unwanted())

    def _unwanted(self) -> tuple[bytes, ...]:
        ours = set(filter(is_ours, self._active))
        return tuple(sorted((ours | self._dropped.keys()) - {self._attempt}))

    def _is_busy(self) -> bool:
        return not all(map(is_ours, self._active))

    def _drop_attempt(self) -> None:
        if self._attempt and self._attempt not in self._active:
            self._dropped[self._attempt] = self._sent_at
        self._attempt = None

    def _fail(self, now: float, failure: str) -> None:
        self._due = now + min(_FIRST_RETRY * 2 ** min(self._failures, 10), _LAST_RETRY)
        self._failures, self._failure = self._failures + 1, failure
