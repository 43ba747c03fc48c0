"""An executor that spends less on waiting, which otherwise costs as much as an agent's tick."""

from __future__ import annotations

import time
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.waitable import Waitable

_EVENT_PERIOD = 2.0  # seconds


class LeanExecutor(SingleThreadedExecutor):
    """rclpy asks `get_nodes` and gathers all their entities for each wait, twice a callback.

    A callback that ends wakes the executor, so the first of those waits returns at once: this one
    gives it nothing to gather. And QoS events, which only warn and can wait, are seldom gathered.
    """

    def __init__(self) -> None:
        super().__init__()
        self._just_woken = False
        self._wants_events = False
        self._events_due = 0.0

    def spin_once(self, timeout_sec: float | None = None) -> None:
        # With a timeout, the first wait may be the only one.
        self._just_woken = timeout_sec is None
        self.wake()  # The empty wait must end, even if no callback came before it.
        try:
            super().spin_once(timeout_sec)
        finally:
            self._just_woken = False

    def get_nodes(self) -> list[Node]:
        if self._just_woken:
            self._just_woken = False
            return []
        now = time.monotonic()
        self._wants_events = now >= self._events_due
        if self._wants_events:
            self._events_due = now + _EVENT_PERIOD
        return super().get_nodes()

    def can_execute(self, entity: Any) -> bool:
        wanted = self._wants_events or not isinstance(entity, Waitable)
        return wanted and super().can_execute(entity)
