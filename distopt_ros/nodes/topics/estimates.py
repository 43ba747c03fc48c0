"""The `estimate` topics: as agents exchange them, and as other nodes read them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Float64MultiArray

from distopt_ros.consensus.agent import Agent
from distopt_ros.consensus.network.link import HEARTBEAT
from distopt_ros.consensus.network.message import Message
from distopt_ros.consensus.network.records import BadMessage
from distopt_ros.consensus.network.wire import Decoder, Encoder
from distopt_ros.consensus.settings import Settings
from distopt_ros.consensus.view import View, view_of
from distopt_ros.convex.vectors import Vector
from distopt_ros.nodes.runtime.fleet_node import NEWEST_ONLY, RobotNode
from distopt_ros.nodes.runtime.mailbox import Mailbox
from distopt_ros.nodes.topics.arrays import ArrayPacker

# Only the newest is used, but a bad message must not hide a good one, nor jitter look like loss.
_FEW_NEWEST = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
_MISSED_BEATS = 3


class Radio:
    """Sends the agent's messages, and hands it its neighbours' sound ones."""

    def __init__(self, node: RobotNode, agent: Agent) -> None:
        settings = agent.settings
        self.mailbox = Mailbox(node)
        self._agent = agent
        self._publisher = node.create_publisher(
            Float64MultiArray, node.own('estimate'), NEWEST_ONLY
        )
        self._encoder, self._packer = Encoder(settings), ArrayPacker()
        for other in agent.neighbours:
            name = settings.roster[other]
            decoder = Decoder(settings, other, agent.solver.position, agent.index)
            topic = node.name_of(name, 'estimate')
            key = name, decoder, ArrayPacker()
            self.mailbox.subscribe(key, Float64MultiArray, topic, _FEW_NEWEST, raw=True)

    def receive(self) -> list[Message]:
        inbox = []
        for (name, decoder, packer), packed in self.mailbox.collect():
            try:
                inbox.append(decoder.decode(packer.unpack(packed)))
            except BadMessage as reason:
                self._agent.dropped[name, str(reason)] += 1
        return inbox

    def send(self, message: Message) -> None:
        self._publisher.publish(self._packer.pack(*self._encoder.encode(message)))


class EstimateReader:
    """One message gives the verdict, the point and a sign of life, so they cannot disagree."""

    def __init__(
        self, node: Node, settings: Settings, robot: str, topic: str, near: Vector
    ) -> None:
        #: The agent's newest message, while it is alive.
        self.latest: Message | None = None
        #: What it last said. While it is silent there is no point, and the rest stays.
        self.view = View(meeting=not settings.on_request)
        #: Why there is no message.
        self.trouble = f'its agent is not heard on {topic}'
        self._settings, self._index, self._topic = settings, settings.places[robot], topic
        self._decoder, self._packer = Decoder(settings, self._index, near), ArrayPacker()
        self._mailbox = Mailbox(node)
        self._mailbox.subscribe(None, Float64MultiArray, topic, NEWEST_ONLY, raw=True)
        self._alive_until = -math.inf
        self._links: list[int] = []

    def listen(self, now: float) -> None:
        for _, packed in self._mailbox.collect():
            try:
                self.latest = self._decoder.decode(self._packer.unpack(packed))
            except BadMessage as reason:
                self.trouble = f'dropped a message on {self._topic}: {reason}'
            else:
                self._look(self.latest)
                self._alive_until = now + _MISSED_BEATS * max(HEARTBEAT, self.latest.period)
                self.trouble = f'its agent has fallen silent on {self._topic}'
        if now > self._alive_until and self.latest:
            self.latest, self.view = None, replace(self.view, point=None)

    @property
    def point(self) -> list[float] | None:
        """The point of an agreement that this robot is part of."""
        return self.view.point

    def _look(self, message: Message) -> None:
        heard = zip(message.neighbours, message.receipts, strict=True)
        self._links = self._links if message.partial else [int(n) for n, it in heard if it[0]]
        self.view = view_of(
            message.wave,
            self._index,
            self._settings,
            takes_part=not message.sits_out,
            links=self._links,
            names=self._names,
        )

    def _names(self, robots: Iterable[int]) -> list[str]:
        named = self._settings.named
        return [named[robot] for robot in robots if robot in named]
