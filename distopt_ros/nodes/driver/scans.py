"""A lidar's scans, and where it is mounted."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from sensor_msgs.msg import LaserScan

from distopt_ros.motion.plane import Pose
from distopt_ros.motion.pose.frames import body_frame
from distopt_ros.motion.sight.scan import Mount, Scan
from distopt_ros.nodes.runtime.fleet_node import NEWEST_ONLY, RobotNode
from distopt_ros.nodes.runtime.mailbox import Mailbox
from distopt_ros.nodes.topics.poses import is_upside_down, pose_of, seconds_of, type_name
from distopt_ros.nodes.topics.transforms import Transforms
from distopt_ros.scenario.model import Base

_USUAL_TOPIC = 'scan'
_PATIENCE = 5.0  # seconds from the first scan, for which tf may take to give the mount


def mount_of(transform: Any) -> Mount:
    return Mount(*pose_of(transform), is_upside_down(transform))


class ScanReader:
    """Reads `base.scan_topic`, if there is one. Best-effort and reliable publishers both work."""

    def __init__(self, node: RobotNode, base: Base) -> None:
        self._node, self._base, self._mailbox = node, base, Mailbox(node)
        self._mount = Mount(*Pose(*base.scan_mount)) if base.scan_mount else None
        self._tf: Transforms | None = None
        self._first_at, self._unmounted = math.inf, ''
        self._told = False
        self._topic = node.own(base.scan_topic or _USUAL_TOPIC)
        if base.scan_topic:
            self._mailbox.subscribe(None, LaserScan, self._topic, NEWEST_ONLY)
            if not self._mount:
                self._tf = Transforms(node, node.own('tf'), fixed=False)

    def collect(self, now: float) -> Scan | None:
        """Return the newest scan since the last call."""
        if self._tf:
            self._tf.update(now)
        arrived = self._mailbox.collect()
        if not arrived:
            return None
        message = arrived[-1][1]
        if self._tf:
            self._find_mount(now, self._tf, message.header.frame_id.lstrip('/'))
        if not self._mount:
            return None
        return Scan(
            stamp=seconds_of(message),
            ranges=np.asarray(message.ranges),
            angle_min=message.angle_min,
            angle_increment=message.angle_increment,
            range_min=message.range_min,
            range_max=message.range_max,
            mount=self._mount,
        )

    def search(self) -> str | None:
        """Call this now and then while scans are at fault. Return why that may be."""
        publishers = self._node.get_publishers_info_by_topic(self._topic)
        if not publishers:
            return f'nothing publishes {self._topic}; start the lidar, or change base.scan_topic'
        if all(each.topic_type != type_name(LaserScan) for each in publishers):
            return (
                f'{self._topic} is a {publishers[0].topic_type}, not a {type_name(LaserScan)}; '
                'change base.scan_topic'
            )
        return None if self._mount else self._unmounted

    def mention_unused(self) -> None:
        """Say, once, that a robot has a lidar which the scenario does not use."""
        if not (self._base.scan_topic or self._told) and self._node.count_publishers(self._topic):
            self._told = True
            self._node.get_logger().info(
                f'{self._topic} is published but not used, so this robot does not see obstacles; '
                f'set base.scan_topic: {_USUAL_TOPIC}'
            )

    def _find_mount(self, now: float, tf: Transforms, frame: str) -> None:
        """After a while it assumes a centred lidar, but takes tf's word if that comes later."""
        self._first_at, name = min(self._first_at, now), self._base.base_frame
        body = body_frame(tf.frames, self._node.robot.name, name, is_ours=tf.is_ours) or name
        found = tf.newest(now, body, frame)
        is_known = frame == body or not isinstance(found, str)
        if is_known:
            self._mount = Mount() if isinstance(found, str) else mount_of(found)
        elif not self._mount and (now - self._first_at >= _PATIENCE or not tf.is_installed):
            self._mount = Mount()
            self._node.get_logger().warning(
                f'the lidar is taken to sit at the centre and face ahead, as {found}; '
                'set base.scan_mount: [x, y, yaw]'
            )
        if is_known or not tf.is_installed:
            tf.close()
            self._tf = None
        else:
            self._unmounted = f'waiting for tf to place the lidar: {found}'
