"""A base's pose, from odometry, motion capture or a localiser."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from distopt_ros.motion.localisation.fixes import Fixes, Reading
from distopt_ros.nodes.runtime.fleet_node import LATCHED
from distopt_ros.nodes.runtime.mailbox import Mailbox
from distopt_ros.nodes.topics.poses import POSE_TYPES, errors_of, pose_of, type_name
from distopt_ros.scenario.model import Base


class PoseReader:
    """Hears best-effort and reliable publishers alike. `resolve` completes a topic's name.

    A pose with covariance is a localiser's fix, which the odometry on `odom_topic` carries forward.
    """

    def __init__(
        self,
        node: Node,
        base: Base,
        resolve: Callable[[str], str],
        *,
        depth: int = 1,
        odom_topic: str = 'odom',
    ) -> None:
        self.topic = resolve(base.pose_topic)
        self._node, self._kind = node, POSE_TYPES[base.pose_type]
        self._mailbox = Mailbox(node)
        self._fixes = Fixes()
        self._latched = False
        self._localised = base.pose_type == 'pose_with_covariance_stamped'
        qos = QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)
        if self._localised and resolve(odom_topic) != self.topic:
            self._mailbox.subscribe(self._fixes.carry, Odometry, resolve(odom_topic), qos)
        self._mailbox.subscribe(self._fixes.take, self._kind, self.topic, qos)

    def collect(self) -> list[Reading]:
        """Return the poses since the last call, oldest first."""
        readings = (use(_reading(message)) for use, message in self._mailbox.collect())
        return [reading for reading in readings if reading]

    def search(self) -> str:
        """Call this now and then while no pose comes. Return why that may be."""
        publishers = self._node.get_publishers_info_by_topic(self.topic)
        if not publishers:
            return f'nothing publishes {self.topic}; start the base, or set base.pose_topic'
        fitting = [each for each in publishers if each.topic_type == type_name(self._kind)]
        if not fitting:
            found = publishers[0].topic_type
            known = {type_name(kind): key for key, kind in POSE_TYPES.items()}
            remedy = f'pose_type: {known[found]}' if found in known else 'pose_topic to another'
            return f'{self.topic} is a {found}, not a {type_name(self._kind)}; set base.{remedy}'
        durabilities = {each.qos_profile.durability for each in fitting}
        if self._localised and not (self._fixes.latest or self._latched):
            # Asking every publisher for its last fix would have the others warn of their QoS.
            self._latched = DurabilityPolicy.TRANSIENT_LOCAL in durabilities
            if self._latched:
                self._mailbox.subscribe(self._fixes.take, self._kind, self.topic, LATCHED)
        return f'no pose comes on {self.topic}'


def _reading(message: Any) -> Reading:
    header = message.header
    stamp = header.stamp.sec + 1e-9 * header.stamp.nanosec
    return Reading(stamp, pose_of(message), header.frame_id.lstrip('/'), *errors_of(message))
