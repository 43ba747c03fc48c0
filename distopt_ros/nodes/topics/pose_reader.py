"""A base's pose, from odometry, motion capture, a localiser or tf."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from distopt_ros.motion.pose.fixes import Fixes, Reading
from distopt_ros.motion.pose.frames import body_frame
from distopt_ros.nodes.runtime.fleet_node import LATCHED
from distopt_ros.nodes.runtime.mailbox import Mailbox
from distopt_ros.nodes.topics.poses import (
    POSE_TYPES,
    errors_of,
    pose_of,
    seconds_of,
    transformed,
    type_name,
)
from distopt_ros.nodes.topics.transforms import Transforms
from distopt_ros.scenario.model import Base

_Resolve = Callable[[str], str]


class PoseReader:
    """Reads the source that `base` names. `resolve` completes a topic's name.

    With `pose: world`, readings are in the fleet's `frame` wherever tf can bring them there, and
    else in their own. `clock` times the silence of a transform.
    """

    def __init__(
        self,
        node: Node,
        base: Base,
        resolve: _Resolve,
        *,
        frame: str = '',
        depth: int = 1,
        odom_topic: str = 'odom',
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._clock, frame = clock, frame.lstrip('/')
        self._source: _TfSource | _TopicSource
        if base.pose_type == 'tf':
            self._source = _TfSource(node, base, resolve, frame)
        else:
            self._source = _TopicSource(node, base, resolve, frame, depth, resolve(odom_topic))

    @property
    def topic(self) -> str:
        return self._source.topic

    @property
    def untransformed(self) -> str:
        """Why tf has not brought the last reading into the fleet's frame, or nothing."""
        return self._source.fault

    def collect(self) -> list[Reading]:
        """Return the poses since the last call, oldest first."""
        return self._source.collect(self._clock())

    def search(self) -> str:
        """Call this now and then while no pose comes. Return why that may be."""
        return self._source.search()


class _TfSource:
    def __init__(self, node: Node, base: Base, resolve: _Resolve, frame: str) -> None:
        named = base.pose_topic != Base.pose_topic
        self._tf = Transforms(node, resolve(base.pose_topic if named else 'tf'), fixed=named)
        self._robot = resolve('tf').split('/')[-2]
        self._frame, self._body = frame, base.base_frame
        self._stamp: float | None = None
        self.fault = ''

    @property
    def topic(self) -> str:
        return self._tf.topic

    def collect(self, now: float) -> list[Reading]:
        tf = self._tf
        tf.update(now)
        body = body_frame(tf.frames, self._robot, self._body, is_ours=tf.is_ours)
        if body is None and self._body in tf.frames:
            self.fault = (
                f'{self._body} on {tf.topic} may be any robot; if it is this one, '
                f'set base.pose_topic: {tf.topic}'
            )
            return []
        body = body or f'{self._robot}/{self._body}'
        found = tf.newest(now, self._frame, body, moves=True)
        if isinstance(found, str):
            remedy = '; check the localiser, and `frame`' if body in tf.frames else ''
            self.fault = found + (remedy or '; set base.base_frame' * bool(tf.frames))
            return []
        last, self._stamp, self.fault = self._stamp, seconds_of(found), ''
        return [] if self._stamp == last else [Reading(self._stamp, pose_of(found), self._frame)]

    def search(self) -> str:
        if not self._tf.is_installed:
            return 'base.pose_type: tf needs tf2_ros; install it, or read the pose from a topic'
        return self.fault or f'no new pose comes on {self.topic}'


class _TopicSource:
    """Hears best-effort and reliable publishers alike.

    A pose with covariance is a localiser's fix, which the `odometry` carries forward.
    """

    def __init__(
        self, node: Node, base: Base, resolve: _Resolve, frame: str, depth: int, odometry: str
    ) -> None:
        self.topic, self.fault = resolve(base.pose_topic), ''
        self._node, self._kind = node, POSE_TYPES[base.pose_type]
        self._mailbox = Mailbox(node)
        self._fixes = Fixes()
        self._latched = False
        self._localised = base.pose_type == 'pose_with_covariance_stamped'
        self._frame = frame if base.pose == 'world' else ''
        self._tf_topic = resolve('tf')
        self._tf: Transforms | None = None  # until a pose comes in another frame
        self._foreign: Any = None
        qos = QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)
        if self._localised and odometry != self.topic:
            self._mailbox.subscribe('odometry', Odometry, odometry, qos)
        self._mailbox.subscribe('pose', self._kind, self.topic, qos)

    def collect(self, now: float) -> list[Reading]:
        if self._tf:
            self._tf.update(now)
        readings = []
        # A localiser that stands still does not repeat the fix that came before tf was heard.
        if self._localised and self._foreign and (late := self._placed(now, self._foreign)):
            readings.append(self._fixes.take(late))
        for key, message in self._mailbox.collect():
            if key == 'odometry':
                readings.append(self._fixes.carry(_reading(message)))
            else:
                readings.append(self._fixes.take(self._placed(now, message) or _reading(message)))
        return [reading for reading in readings if reading]

    def _placed(self, now: float, message: Any) -> Reading | None:
        """Return a message's reading in the fleet's frame, if that can be done."""
        reading = _reading(message)
        self._foreign, self.fault = None, ''
        if not self._frame or reading.frame in ('', self._frame):
            return reading
        self._tf = self._tf or Transforms(self._node, self._tf_topic, fixed=False)
        found = self._tf.newest(now, self._frame, reading.frame)
        if isinstance(found, str):
            self._foreign, self.fault = message, found
            return None
        return reading._replace(pose=transformed(message, found), frame=self._frame)

    def search(self) -> str:
        publishers = self._node.get_publishers_info_by_topic(self.topic)
        if not publishers:
            return f'nothing publishes {self.topic}; start the base, or set base.pose_topic'
        fitting = [each for each in publishers if each.topic_type == type_name(self._kind)]
        if not fitting:
            found = publishers[0].topic_type
            known = {type_name(kind): key for key, kind in POSE_TYPES.items()}
            known['tf2_msgs/msg/TFMessage'] = 'tf'
            remedy = f'pose_type: {known[found]}' if found in known else 'pose_topic to another'
            return f'{self.topic} is a {found}, not a {type_name(self._kind)}; set base.{remedy}'
        durabilities = {each.qos_profile.durability for each in fitting}
        if self._localised and not (self._fixes.latest or self._latched):
            # Asking every publisher for its last fix would have the others warn of their QoS.
            self._latched = DurabilityPolicy.TRANSIENT_LOCAL in durabilities
            if self._latched:
                self._mailbox.subscribe('pose', self._kind, self.topic, LATCHED)
        return f'no pose comes on {self.topic}'


def _reading(message: Any) -> Reading:
    frame = message.header.frame_id.lstrip('/')
    return Reading(seconds_of(message), pose_of(message), frame, *errors_of(message))
