"""An executor that spends less on waiting, which otherwise costs as much as an agent's tick."""

from __future__ import annotations

import signal
import time
from collections.abc import Callable
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.waitable import Waitable

from distopt_ros.bringup.addresses import AddressWatch, addresses
from distopt_ros.bringup.discovery import confining_variable, domain
from distopt_ros.nodes.runtime import fast_dds
from distopt_ros.nodes.runtime.lasting_node import LastingNode

_EVENT_PERIOD = 2.0  # seconds
_LAST_WORDS, _LAST_WORD_GAP = 3, 0.02  # repeats, and the seconds between them
# No Python code can run while DDS hangs in the destruction of a node.
LONGEST_TEARDOWN = 20  # seconds, after which SIGALRM ends the process


class LeanExecutor(SingleThreadedExecutor):
    """rclpy asks `get_nodes` and gathers all their entities for each wait, twice a callback.

    A callback that ends wakes the executor, so the first of those waits returns at once: this one
    gives it nothing to gather. And QoS events, which only warn and can wait, are seldom gathered.
    """

    def __init__(self) -> None:
        super().__init__()
        self.before_spin: Callable[[], None] = lambda: None
        self._just_woken = False
        # However rclpy orders its calls, no two waits in a row are empty.
        self._has_gathered = True
        self._wants_events = False
        self._events_due = 0.0
        self._addresses = None if confining_variable() else AddressWatch()
        self._began_offline = not addresses()

    def spin_once(self, timeout_sec: float | None = None) -> None:
        self.before_spin()
        if self._addresses and (news := self._addresses.news(time.monotonic())):
            self._move(news)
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

    def _move(self, news: list[str]) -> None:
        if nodes := super().get_nodes():
            if self._began_offline:
                self._began_offline = False
                fast_dds.shun_shared_memory()
                self._rejoin()
            elif not fast_dds.move_participant(domain()):
                self._rejoin()
            nodes[0].get_logger().info(f'this computer has a new address: {", ".join(news)}')

    def _rejoin(self) -> None:
        """A process has one DDS participant, which ends with its last node."""
        nodes = [node for node in super().get_nodes() if isinstance(node, LastingNode)]
        if len(nodes) < len(super().get_nodes()):
            fast_dds.move_participant(domain())
            return
        for node in nodes:
            self.remove_node(node)
        # A wait that has begun holds on to the nodes' entities, until another takes its place.
        super().spin_once(timeout_sec=1e-6)
        for _ in range(_LAST_WORDS):
            for call in (call for node in nodes for call in node.before_leaving):
                call()
            time.sleep(_LAST_WORD_GAP)
        signal.alarm(LONGEST_TEARDOWN)
        fast_dds.stop_listening(domain())
        for node in nodes:
            node.leave()
        signal.alarm(0)
        fast_dds.forget_addresses()
        for node in nodes:
            node.rejoin()
            self.add_node(node)
