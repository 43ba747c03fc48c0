"""An agent's `estimate` topics: its own, and its neighbours'."""

from __future__ import annotations

from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Float64MultiArray

from distopt_ros.consensus.agent import Agent
from distopt_ros.consensus.message import Message
from distopt_ros.consensus.records import BadMessage
from distopt_ros.consensus.wire import Decoder, Encoder
from distopt_ros.nodes.arrays import ArrayPacker
from distopt_ros.nodes.base import NEWEST_ONLY, RobotNode
from distopt_ros.nodes.mailbox import Mailbox

# Only the newest is used, but a bad message must not hide a good one, nor jitter look like loss.
_FEW_NEWEST = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)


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
