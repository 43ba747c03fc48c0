"""An executor that spends less on waiting, which otherwise costs as much as an agent's tick."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.waitable import Waitable

from distopt_ros.bringup.addresses import AddressWatch, Change
from distopt_ros.bringup.discovery import confining_variable, domain
from distopt_ros.bringup.restart import NewAddress
from distopt_ros.nodes.runtime import fast_dds

_EVENT_PERIOD = 2.0  # seconds


class LeanExecutor(SingleThreadedExecutor):
    """rclpy asks `get_nodes` and gathers all their entities for each wait, twice a callback.

    A callback that ends wakes the executor, so the first of those waits returns at once: this one
    gives it nothing to gather. And QoS events, which only warn and can wait, are seldom gathered.
    """

    def __init__(self) -> None:
        super().__init__()
        self.before_spin: Callable[[], None] = lambda: None
        self.has_lost_address = False
        self._just_woken = False
        # However rclpy orders its calls, no two waits in a row are empty.
        self._has_gathered = True
        self._wants_events = False
        self._events_due = 0.0
        self._addresses = None if confining_variable() else AddressWatch()

    def spin_once(self, timeout_sec: float | None = None) -> None:
        """Raise `NewAddress` if the program must start again."""
        self.before_spin()
        if self._addresses and (change := self._addresses.change(time.monotonic())):
            self._take_up(change)
        # With a timeout, the first wait may be the only one.
        self._just_woken = timeout_sec is None and self._has_gathered
        try:
            super().spin_once(timeout_sec)
        finally:
            self._just_woken = False

    def get_nodes(self) -> list[Node]:
        self._has_gathered = not self._just_woken
        if self._just_woken:
            self._just_woken = False
            self.wake()  # Nothing else could end the empty wait.
            return []
        now = time.monotonic()
        self._wants_events = now >= self._events_due
        if self._wants_events:
            self._events_due = now + _EVENT_PERIOD
        return super().get_nodes()

    def can_execute(self, entity: Any) -> bool:
        wanted = self._wants_events or not isinstance(entity, Waitable)
        return wanted and super().can_execute(entity)

    def _take_up(self, change: Change) -> None:
        """Move only where a restart would lose the base, which knows just the old address.

        Fast DDS numbers a computer by its first addresses. Two that both began with none would
        take each other for one, and try to talk through shared memory.
        """
        text = f'this computer has a new address: {", ".join(change.gained)}'
        if not (change.replaces and fast_dds.move_participant(domain())):
            self.has_lost_address = change.replaces
            raise NewAddress(text)
        for node in super().get_nodes()[:1]:
            node.get_logger().info(text)
