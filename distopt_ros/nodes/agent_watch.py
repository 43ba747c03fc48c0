"""What an agent believes, read from its `estimate` by a node that takes no part in the answer."""

from __future__ import annotations

import math

from rclpy.node import Node
from std_msgs.msg import Float64MultiArray

from distopt_ros.consensus.decision import Phase
from distopt_ros.consensus.link import HEARTBEAT
from distopt_ros.consensus.message import Message
from distopt_ros.consensus.records import BadMessage
from distopt_ros.consensus.settings import Settings
from distopt_ros.consensus.wire import Decoder
from distopt_ros.convex.vectors import Vector
from distopt_ros.nodes.arrays import ArrayPacker
from distopt_ros.nodes.base import NEWEST_ONLY
from distopt_ros.nodes.mailbox import Mailbox

_MISSED_BEATS = 3


class AgentWatch:
    """One message gives the verdict, the point and a sign of life, so they cannot disagree."""

    def __init__(
        self, node: Node, settings: Settings, robot: str, topic: str, near: Vector
    ) -> None:
        #: The agent's newest message, while it is alive.
        self.latest: Message | None = None
        #: Why there is none.
        self.trouble = f'its agent is not heard on {topic}'
        self._settings, self._index, self._topic = settings, settings.places[robot], topic
        self._decoder, self._packer = Decoder(settings, self._index, near), ArrayPacker()
        self._mailbox = Mailbox(node)
        self._mailbox.subscribe(None, Float64MultiArray, topic, NEWEST_ONLY, raw=True)
        self._alive_until = -math.inf

    def listen(self, now: float) -> None:
        for _, packed in self._mailbox.collect():
            try:
                self.latest = self._decoder.decode(self._packer.unpack(packed))
            except BadMessage as reason:
                self.trouble = f'dropped a message on {self._topic}: {reason}'
            else:
                self._alive_until = now + _MISSED_BEATS * max(HEARTBEAT, self.latest.period)
                self.trouble = f'its agent has fallen silent on {self._topic}'
        if now > self._alive_until:
            self.latest = None

    @property
    def point(self) -> list[float] | None:
        """The point of an agreement that this robot is part of."""
        if self.latest is None:
            return None
        decision = self.latest.wave.decision
        if decision.phase is not Phase.AGREED or not decision.members >> self._index & 1:
            return None
        point: list[float] = (decision.point * self._settings.units).tolist()
        return point[: self._settings.dimension]
