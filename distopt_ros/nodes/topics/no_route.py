"""The `no_route` topic: a driver tells its own agent that it cannot get to the agreed point.

The floats are that point's x and y, the driver's margin, and x and y of each obstacle.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from rclpy.qos import QoSProfile
from std_msgs.msg import Float64MultiArray

from distopt_ros.floor.hindrance import Hindrance
from distopt_ros.nodes.runtime.fleet_node import RobotNode
from distopt_ros.nodes.runtime.mailbox import Mailbox

TOPIC = 'no_route'
_PERIOD = 5.0  # seconds between repeats, for an agent that has restarted
_FARTHEST = 1e15  # metres; a value past this, or not finite, is no driver's


class NoRouteWriter:
    """The driver's end."""

    def __init__(self, node: RobotNode) -> None:
        self._publisher = node.create_publisher(Float64MultiArray, node.own(TOPIC), 1)
        self._sent_at = -math.inf

    def write(self, now: float, hindrance: Hindrance | None, point: Sequence[float] | None) -> None:
        """Call at each tick."""
        if hindrance is None or point is None:
            self._sent_at = -math.inf
        elif abs(now - self._sent_at) >= _PERIOD:
            self._sent_at, cells = now, hindrance.obstacles
            pairs = np.column_stack([cells.real, cells.imag]).ravel().tolist()
            self._publisher.publish(Float64MultiArray(data=[*point, hindrance.margin, *pairs]))


class NoRouteReader:
    """The agent's end."""

    def __init__(self, node: RobotNode) -> None:
        self._mailbox = Mailbox(node)
        self._mailbox.subscribe(None, Float64MultiArray, node.own(TOPIC), QoSProfile(depth=1))

    def read(self) -> tuple[list[float], Hindrance] | None:
        """Return the point and the hindrance of a new and sound message."""
        for _, message in self._mailbox.collect():
            data = np.array(message.data, dtype=float)
            if len(data) >= 3 and len(data) % 2 and (np.abs(data) < _FARTHEST).all():
                return data[:2].tolist(), Hindrance(float(data[2]), data[3::2] + 1j * data[4::2])
        return None
