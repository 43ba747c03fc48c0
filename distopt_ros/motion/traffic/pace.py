"""When a driver sends a bulletin: as often as the need is, within a budget of packets."""

from __future__ import annotations

import enum
import math

_PACKETS = 40.0  # a second, to all listeners together
_SAVED = 1.5  # seconds of unused budget that can be spent at once
_JITTER = 0.01  # seconds by which a tick may be early


class Need(float, enum.Enum):
    """The seconds between bulletins."""

    CALM = 1.0  # no robot is under way
    DRIVING = 0.2  # this much is sent whatever the budget, to keep the links up
    CROWDED = 0.1  # it relays for robots that follow each other's lanes
    URGENT = 0.0  # a robot is waiting


class Pace:
    """A token bucket."""

    def __init__(self) -> None:
        self._sent_at = self._affordable_at = -math.inf
        self._promised = Need.DRIVING

    def allows(self, time: float) -> bool:
        return time + _JITTER >= min(self._affordable_at, self._sent_at + Need.DRIVING)

    def is_due(self, time: float, need: Need) -> bool:
        return time + _JITTER >= self._sent_at + min(need, self._promised)

    def spend(self, time: float, packets: int, *, calm: bool) -> float:
        """Note a bulletin, and return the most seconds until the next."""
        paid = max(self._affordable_at, time - _SAVED) + packets / _PACKETS
        self._sent_at, self._affordable_at = time, min(paid, time + Need.DRIVING)
        self._promised = Need.CALM if calm else Need.DRIVING
        return self._promised.value
