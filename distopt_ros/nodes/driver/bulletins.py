"""The `presence` topics, on which neighbouring drivers exchange bulletins."""

from __future__ import annotations

import math

import numpy as np
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from std_msgs.msg import Float64MultiArray

from distopt_ros.motion.driver import Driver
from distopt_ros.motion.traffic.bulletin import Bulletin
from distopt_ros.nodes.runtime.fleet_node import RobotNode
from distopt_ros.nodes.runtime.mailbox import Mailbox

# Each bulletin holds other robots' announcements, so none should push another out.
_FEW_NEWEST = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
# A best-effort pair that DDS has matched on one side only stays silent for good, while a new
# subscription is announced afresh. These are the first and the longest seconds between tries.
_RENEWALS = 6.0, 48.0


class Bulletins:
    """Subscribes to whichever neighbours the driver listens to."""

    def __init__(self, node: RobotNode, driver: Driver) -> None:
        self._node, self._driver, self._mailbox = node, driver, Mailbox(node)
        self._publisher = node.create_publisher(
            Float64MultiArray, node.own('presence'), _FEW_NEWEST
        )
        self._renewals: dict[str, tuple[float, float]] = {}  # when, and the wait before that
        self.follow(-math.inf)

    def follow(self, now: float) -> None:
        listens, hears = self._driver.listens, self._driver.hears
        for name, (due, wait) in list(self._renewals.items()):
            if name not in listens:
                self._mailbox.unsubscribe(name)
                del self._renewals[name]
            elif name in hears or due == -math.inf:
                self._renewals[name] = now + _RENEWALS[0], _RENEWALS[0]
            elif now >= due:
                self._mailbox.unsubscribe(name)
                self._subscribe(name, now, min(2 * wait, _RENEWALS[1]))
        for name in listens - self._renewals.keys():
            self._subscribe(name, now, _RENEWALS[0])

    def receive(self, now: float) -> None:
        for _, packed in self._mailbox.collect():
            try:
                data = np.asarray(deserialize_message(packed, Float64MultiArray).data)
            except Exception:  # Each middleware and release raises its own kind.
                self._driver.hear(now, None)
            else:
                self._driver.receive(now, data)

    def send(self, bulletin: Bulletin | None) -> None:
        if bulletin:
            self._publisher.publish(Float64MultiArray(data=bulletin.encode()))

    def _subscribe(self, name: str, now: float, wait: float) -> None:
        topic = self._node.name_of(name, 'presence')
        self._mailbox.subscribe(name, Float64MultiArray, topic, _FEW_NEWEST, raw=True)
        self._renewals[name] = now + wait, wait
