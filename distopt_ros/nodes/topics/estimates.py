"""The `estimate` topics: as agents exchange them, and as other nodes read them."""

from __future__ import annotations

import math
from dataclasses import replace

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Float64MultiArray

from distopt_ros.consensus.agent import Agent
from distopt_ros.consensus.network.hello import Hello, decode_hello, encode_hello
from distopt_ros.consensus.network.link import HEARTBEAT
from distopt_ros.consensus.network.message import Message
from distopt_ros.consensus.network.neighbourhood import STRANGERS
from distopt_ros.consensus.network.records import BadMessage
from distopt_ros.consensus.network.wire import Decoder, Encoder
from distopt_ros.consensus.roster import Directory, digest
from distopt_ros.consensus.settings import Settings
from distopt_ros.consensus.view import View, view_of
from distopt_ros.convex.vectors import Vector
from distopt_ros.nodes.runtime.fleet_node import NEWEST_ONLY, RobotNode
from distopt_ros.nodes.runtime.mailbox import Mailbox
from distopt_ros.nodes.topics.arrays import ArrayPacker
from distopt_ros.nodes.topics.briefing import BriefingReader

# Only the newest is used, but a bad message must not hide a good one, nor jitter look like loss.
_FEW_NEWEST = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
_MANY_NEWEST = QoSProfile(depth=128, reliability=ReliabilityPolicy.BEST_EFFORT)
_MISSED_BEATS = 3


class Radio:
    """Sends the agent's messages, and hands it its neighbours' sound ones."""

    def __init__(self, node: RobotNode, agent: Agent) -> None:
        self.mailbox = Mailbox(node)
        self._node, self._agent = node, agent
        self._publisher = node.create_publisher(
            Float64MultiArray, node.own('estimate'), NEWEST_ONLY
        )
        self._encoder, self._packer = Encoder(agent.settings), ArrayPacker()
        self._tuned: dict[int, tuple[str, Decoder, ArrayPacker]] = {}
        self._neighbours: list[int] = []
        self._tune()
        # Hellos never wake the agent, so a flood of them costs no more than one queue a tick.
        self._hellos, self._hello_packer = Mailbox(node), ArrayPacker()
        if agent.settings.auto:
            topic = hello_topic(node)
            self._greeter = node.create_publisher(Float64MultiArray, topic, NEWEST_ONLY)
            self._hellos.subscribe(None, Float64MultiArray, topic, _MANY_NEWEST, raw=True)

    def receive(self) -> list[Message | Hello]:
        inbox: list[Message | Hello] = []
        agent = self._agent
        for (name, decoder, packer), packed in self.mailbox.collect():
            try:
                inbox.append(decoder.decode(packer.unpack(packed)))
            except BadMessage as reason:
                agent.around.drop(name, str(reason))
        for _, packed in self._hellos.collect():
            try:
                if hello := decode_hello(self._hello_packer.unpack(packed), agent.settings):
                    inbox.append(hello)
            except BadMessage as reason:
                agent.around.drop(STRANGERS, str(reason))
        return inbox

    def send(self, message: Message | None) -> None:
        """Call after each tick, with its result."""
        self._tune()
        if message:
            self._publisher.publish(self._packer.pack(*self._encoder.encode(message)))
        if hello := self._agent.around.hello:
            values = encode_hello(hello, self._agent.settings)
            self._greeter.publish(self._hello_packer.pack((('hello', len(values)),), values))

    def _tune(self) -> None:
        """Listen to the agent's present neighbours, and to no others."""
        agent = self._agent
        if agent.neighbours is self._neighbours:
            return
        self._neighbours = agent.neighbours
        for other in self._tuned.keys() - agent.neighbours:
            self.mailbox.unsubscribe(self._tuned.pop(other))
        for other in agent.neighbours:
            if other not in self._tuned:
                name = agent.around.directory.name(other)
                decoder = Decoder(agent.settings, other, agent.position, agent.index)
                key = self._tuned[other] = name, decoder, ArrayPacker()
                topic = self._node.name_of(name, 'estimate')
                self.mailbox.subscribe(key, Float64MultiArray, topic, _FEW_NEWEST, raw=True)


def hello_topic(node: RobotNode) -> str:
    return f'{node.fleet_namespace}/distopt_hello'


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
        #: For the robot's own nodes: its `robot` has the workspace and max_speed in force.
        self.briefing = BriefingReader(node) if isinstance(node, RobotNode) else None
        self._directory = Directory(settings.named)
        self._alive_until = -math.inf
        self._links: list[int] = []

    def listen(self, now: float) -> None:
        if self.briefing and self.briefing.listen():
            self._directory.learnt = {digest(name): name for name in self.briefing.strangers}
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
            self.latest, self.view = None, replace(self.view, point=None, goal=None)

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
            links=filter(self._directory.__contains__, self._links),
            names=self._directory.names,
        )
