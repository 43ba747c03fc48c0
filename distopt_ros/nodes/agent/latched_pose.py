"""A pose on a latched topic, for as long as it holds."""

from __future__ import annotations

import math
from collections.abc import Sequence

from geometry_msgs.msg import PoseStamped

from distopt_ros.nodes.runtime.fleet_node import LATCHED, RobotNode


class LatchedPose:
    """Publishes on one of a robot's topics, in the fleet's frame."""

    def __init__(self, node: RobotNode, topic: str) -> None:
        #: What a subscriber that joins now would get.
        self.point: Sequence[float] | None = None
        self._node, self._topic, self._heading = node, node.own(topic), 0.0
        self._publisher = node.create_publisher(PoseStamped, self._topic, LATCHED)

    def show(self, point: Sequence[float] | None, heading: float = 0.0) -> None:
        """Publish a new pose, or withdraw the last. Repeats change nothing."""
        node = self._node
        if (point, heading) == (self.point, self._heading):
            return
        if self.point is not None:
            # Only a new publisher keeps a withdrawn pose from subscribers that join later.
            node.destroy_publisher(self._publisher)
            self._publisher = node.create_publisher(PoseStamped, self._topic, LATCHED)
        self.point, self._heading = point, heading
        if point is not None:
            pose = PoseStamped()
            pose.header.stamp = node.get_clock().now().to_msg()
            pose.header.frame_id = node.scenario.frame
            position, turn = pose.pose.position, pose.pose.orientation
            position.x, position.y, position.z = (*point, 0.0, 0.0)[:3]
            turn.z, turn.w = math.sin(heading / 2), math.cos(heading / 2)
            self._publisher.publish(pose)
