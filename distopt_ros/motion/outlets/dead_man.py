"""The two ends of a dead man's switch, for a base that keeps its last command for ever."""

from __future__ import annotations

import math

#: Seconds without a word from a driver that is moving its base, after which it is taken for dead.
SILENCE = 0.5
_LINGER = 0.25  # seconds of stops, any of which may be lost, before the driver lets go
_BEAT = 0.09  # seconds: every other tick
_BRAKING = 1.0  # seconds for which the watchdog tells a base that listens to stop


class Grip:
    """The driver's end. It speaks only while the base may be moving on the driver's orders."""

    def __init__(self) -> None:
        self.is_held = False
        self._moved_at = self._said_at = -math.inf

    def tick(self, now: float, may_move: bool) -> bool | None:
        """Return what to tell the watchdog, if anything."""
        if may_move:
            self._moved_at = now
        was_held, self.is_held = self.is_held, now - self._moved_at <= _LINGER
        if self.is_held == was_held and not (was_held and now - self._said_at >= _BEAT):
            return None
        self._said_at = now
        return self.is_held


class DeadMan:
    """The watchdog's end. It commands no base that the driver has left at rest."""

    def __init__(self) -> None:
        self.is_held = False
        self._heard_at = self._unheeded_at = -math.inf

    def hear(self, now: float, is_held: bool) -> None:
        self.is_held, self._heard_at = is_held, now

    def must_stop(self, now: float, base_listens: bool) -> bool:
        """After a while it lets go, so that the robot can be driven by hand."""
        due = self._heard_at + SILENCE
        if not base_listens:
            self._unheeded_at = now
        if not self.is_held or now < due:
            return False
        self.is_held = now < max(due, self._unheeded_at) + _BRAKING
        return True
