"""A base's pose, from odometry, motion capture or a localiser."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from distopt_ros.motion.plane import Pose
from distopt_ros.nodes.base import LATCHED
from distopt_ros.nodes.mailbox import Mailbox
from distopt_ros.nodes.poses import POSE_TYPES, pose_of, type_name
from distopt_ros.scenario.model import Base

_FARTHEST = 1.0  # metres that odometry may carry a fix: four times AMCL's update_min_d
_SAME_MOMENT = 1.0  # seconds; stamps further apart are taken to be of different clocks
_TRAIL = 100  # odometry readings kept, to find the one that a late fix belongs to


class Reading(NamedTuple):
    stamp: float  # seconds on the base's clock, so only ever compared with the same base's
    pose: Pose
    frame: str


class PoseReader:
    """Hears best-effort and reliable publishers alike. `resolve` completes a topic's name.

    A localiser such as AMCL speaks only after the robot has moved. So a pose with covariance is a
    fix, which the odometry on `odom_topic`, if there is any, carries forward until the next one.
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
        self._trail: deque[Reading] = deque(maxlen=_TRAIL)
        self._fix: Reading | None = None
        self._anchor: Pose | None = None  # the odometry at the moment of the fix
        self._latched = False
        self._localised = base.pose_type == 'pose_with_covariance_stamped'
        qos = QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)
        if self._localised and resolve(odom_topic) != self.topic:
            self._mailbox.subscribe(self._carry, Odometry, resolve(odom_topic), qos)
        self._mailbox.subscribe(self._take, self._kind, self.topic, qos)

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
        if self._localised and not (self._fix or self._latched):
            # Asking every publisher for its last fix would have the others warn of their QoS.
            self._latched = DurabilityPolicy.TRANSIENT_LOCAL in durabilities
            if self._latched:
                self._mailbox.subscribe(self._take, self._kind, self.topic, LATCHED)
        return f'no pose comes on {self.topic}'

    def _take(self, reading: Reading) -> Reading | None:
        self._fix, self._anchor = reading, None
        if not self._trail:
            return reading
        nearest = min(self._trail, key=lambda odometry: abs(odometry.stamp - reading.stamp))
        newest = self._trail[-1]
        if not 0 < newest.stamp - reading.stamp < _SAME_MOMENT:
            nearest = newest
        self._anchor = nearest.pose
        return reading if nearest is newest else self._carried(reading, nearest.pose, newest)

    def _carry(self, odometry: Reading) -> Reading | None:
        if not odometry.pose.is_finite:
            return None
        self._trail.append(odometry)
        if self._fix is None:
            return None
        self._anchor = self._anchor or odometry.pose
        return self._carried(self._fix, self._anchor, odometry)

    @staticmethod
    def _carried(fix: Reading, anchor: Pose, odometry: Reading) -> Reading | None:
        moved = odometry.pose.relative_to(anchor)
        if abs(moved.position) > _FARTHEST or not fix.pose.is_finite:
            return None
        return Reading(odometry.stamp, fix.pose.compose(moved), fix.frame)


def _reading(message: Any) -> Reading:
    header = message.header
    stamp = header.stamp.sec + 1e-9 * header.stamp.nanosec
    return Reading(stamp, pose_of(message), header.frame_id.lstrip('/'))
