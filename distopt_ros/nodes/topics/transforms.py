"""A robot's tf, from its own topics or from those that the fleet shares."""

from __future__ import annotations

import math
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.time import Time

from distopt_ros.motion.pose.frames import Frames
from distopt_ros.nodes.runtime.mailbox import Mailbox
from distopt_ros.nodes.runtime.optional import optional
from distopt_ros.nodes.topics.poses import seconds_of

_SHARED = '/tf'
_MOVING = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_SEARCH_PERIOD = 1.0  # seconds
_PATIENCE = 2.0  # seconds that the robot's own topic has to turn up, before /tf is tried


class Transforms:
    """Listens on `topic` and its static twin. Unless `fixed`, it tries /tf if they are unused.

    tf2's own listener knows only /tf, which brings every robot's transforms over the network, and
    wakes the node for each.
    """

    def __init__(self, node: Node, topic: str, *, fixed: bool) -> None:
        self.topic, self.frames = topic, Frames()
        #: Whether the tree is this robot's own, or one that the user has named.
        self.is_ours = True
        self._node, self._own, self._fixed = node, topic, fixed
        self._kind = optional('tf2_msgs.msg', 'TFMessage')
        self._core = optional('tf2_ros', 'BufferCore')
        self._error = optional('tf2_ros', 'TransformException')
        self._mailbox = Mailbox(node)
        self._began, self._searched_at = math.inf, -math.inf
        if self.is_installed:
            # These stay: a discovery server tells a client only of the topics that it uses.
            self._subscribe(topic)
            self._use(topic)

    @property
    def is_installed(self) -> bool:
        return bool(self._kind and self._core)

    def update(self, now: float) -> None:
        self._began = min(self._began, now)
        if self.is_installed and not self._fixed and now - self._searched_at >= _SEARCH_PERIOD:
            self._searched_at = now
            self._choose_topic(now)
        for (topic, is_static), message in self._mailbox.collect():
            if topic == self._own != self.topic:
                self._use(topic)
            for each in message.transforms if topic == self.topic else ():
                parent, child = each.header.frame_id.lstrip('/'), each.child_frame_id.lstrip('/')
                if not self.frames.has_room(child):
                    continue
                if self.frames.hear(now, parent, child, None if is_static else seconds_of(each)):
                    self._buffer.clear()  # which keeps the static ones
                add = self._buffer.set_transform_static if is_static else self._buffer.set_transform
                add(each, self.topic)

    def newest(self, now: float, target: str, source: str, *, moves: bool = False) -> Any:
        """Return the TransformStamped that places `source` in `target`, or else the reason."""
        if not self.is_installed:
            return 'tf2_ros is not installed'
        if not self.frames:
            return f'no transform comes on {self._own}' + f' or {_SHARED}' * (not self._fixed)
        if fault := self.frames.fault(now, target, source, moves=moves):
            return f'on {self.topic}, {fault}'
        try:
            return self._buffer.lookup_transform_core(target, source, Time())
        except self._error:
            return (
                f'on {self.topic}, the transforms from {target} to {source} share no moment; '
                'check that their publishers use one clock'
            )

    def close(self) -> None:
        """Stop listening, for good."""
        self._unsubscribe(self._own)
        self._unsubscribe(_SHARED)

    def _choose_topic(self, now: float) -> None:
        count = self._node.count_publishers
        if count(self._own) or count(f'{self._own}_static'):
            if not self.is_ours:
                self._use(self._own)
        elif self.is_ours and not self.frames and now - self._began >= _PATIENCE:
            self._subscribe(_SHARED)
            self._use(_SHARED)

    def _subscribe(self, topic: str) -> None:
        self._mailbox.subscribe((topic, True), self._kind, f'{topic}_static', _STATIC)
        self._mailbox.subscribe((topic, False), self._kind, topic, _MOVING)

    def _unsubscribe(self, topic: str) -> None:
        for is_static in (True, False):
            self._mailbox.unsubscribe((topic, is_static))

    def _use(self, topic: str) -> None:
        if topic != self.topic == _SHARED:
            self._unsubscribe(_SHARED)
        self.topic, self.is_ours = topic, topic == self._own
        self.frames, self._buffer = Frames(), self._core()
