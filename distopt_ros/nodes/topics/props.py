"""What a simulator tells of its props: where they are, and which robot has run into one."""

from __future__ import annotations

import json
from collections.abc import Iterable

from geometry_msgs.msg import Pose, PoseArray
from std_msgs.msg import String

from distopt_ros.nodes.runtime.fleet_node import FleetNode

PROPS_TOPIC, CONTACT_TOPIC = 'props', 'contact'


class PropPublisher:
    def __init__(self, node: FleetNode, robots: Iterable[str]) -> None:
        self._node = node
        self._places = node.create_publisher(PoseArray, PROPS_TOPIC, 1)
        self._contacts = {
            name: node.create_publisher(String, node.name_of(name, CONTACT_TOPIC), 10)
            for name in robots
        }

    def show(self, centres: Iterable[complex]) -> None:
        """Publish the centre of every prop, in the scenario's order."""
        message = PoseArray()
        message.header.stamp = self._node.get_clock().now().to_msg()
        message.header.frame_id = self._node.scenario.frame
        for centre in centres:
            message.poses.append(pose := Pose())
            pose.position.x, pose.position.y = centre.real, centre.imag
        self._places.publish(message)

    def bump(self, robot: str, prop: int, position: complex) -> None:
        """Publish that a robot, which is at `position`, touches the prop of this index."""
        contact = {'prop': prop, 'position': [position.real, position.imag]}
        self._contacts[robot].publish(String(data=json.dumps(contact)))


def contact_of(message: String) -> tuple[int, complex] | None:
    """Return the prop and the robot's position, unless the message is malformed."""
    try:
        contact = json.loads(message.data)
        prop, position = int(contact['prop']), complex(*contact['position'])
        return (prop, position) if abs(position) < 1e12 else None
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
        return None
