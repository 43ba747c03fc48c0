"""Where a driver's decisions go: to a base as velocities, or to Nav2 as goals."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped

from distopt_ros.motion.driver import Output, State
from distopt_ros.motion.plane import Pose, wrapped
from distopt_ros.motion.vehicle import Command
from distopt_ros.nodes.runtime.fleet_node import RobotNode
from distopt_ros.nodes.topics.poses import set_command, set_pose, twist_type, type_name
from distopt_ros.scenario.model import Base

_RESEND = 3.0  # seconds after which a goal that has moved nothing is sent again
_MOVED = 0.05  # metres or radians


class Outlet(ABC):
    """A reliable publisher, which best-effort subscribers hear too."""

    def __init__(self, node: RobotNode, kind: Any, topic: str, key: str) -> None:
        self._node, self._kind, self._topic, self._key = node, kind, node.own(topic), key
        self._publisher = node.create_publisher(kind, self._topic, 1)

    @abstractmethod
    def send(self, now: float, output: Output, pose: Pose | None) -> None:
        """Pass on one tick's output. `pose` is in the fleet's frame."""

    @abstractmethod
    def halt(self, pose: Pose | None) -> None:
        """Bring the robot to rest without asking the driver, which may be what has failed."""

    def trouble(self) -> str | None:
        """Return why the base cannot be hearing this, if it cannot."""
        subscribers = self._node.get_subscriptions_info_by_topic(self._topic)
        wanted = {each.topic_type for each in subscribers}
        # A recorder or `ros2 topic echo` follows this publisher's type, and proves nothing.
        others = sorted(wanted - {type_name(self._kind)})
        if not wanted:
            return f'nothing subscribes to {self._topic}; start the base, or set base.{self._key}'
        if not others:
            return None
        remedy = f'{self._key} to another topic'
        if {others[0], type_name(self._kind)} == {type_name(Twist), type_name(TwistStamped)}:
            remedy = f'stamped: {str(self._kind is Twist).lower()}'
        return (
            f'a subscriber of {self._topic} wants {others[0]}, but the driver publishes '
            f'{type_name(self._kind)}; set base.{remedy}'
        )


class VelocityOutlet(Outlet):
    def __init__(self, node: RobotNode, base: Base) -> None:
        super().__init__(node, twist_type(base), base.cmd_vel_topic, 'cmd_vel_topic')
        self._message = self._kind()

    def send(self, now: float, output: Output, pose: Pose | None) -> None:
        self._publish(output.command or Command())

    def halt(self, pose: Pose | None) -> None:
        self._publish(Command())

    def _publish(self, command: Command) -> None:
        set_command(self._message, command)
        if self._kind is TwistStamped:
            # Some bases drop a command whose stamp is old.
            self._message.header.stamp = self._node.get_clock().now().to_msg()
            self._message.header.frame_id = 'base_link'
        self._publisher.publish(self._message)


class GoalOutlet(Outlet):
    """Nav2 acknowledges no goal on its topic, and drops one that comes before it is active."""

    def __init__(self, node: RobotNode, base: Base) -> None:
        super().__init__(node, PoseStamped, base.goal_topic, 'goal_topic')
        self._goal: Pose | None = None  # while under way
        self._sent_from: Pose | None = None  # until the robot has moved
        self._sent_at = 0.0

    def send(self, now: float, output: Output, pose: Pose | None) -> None:
        if output.goal:
            self._goal, self._sent_from, self._sent_at = output.goal, pose, now
            self._publish(output.goal)
        if output.state is not State.DRIVING:
            self._goal = None
        if not (self._goal and self._sent_from and pose):
            return
        turned = wrapped(pose.heading - self._sent_from.heading)
        if max(abs(pose.position - self._sent_from.position), abs(turned)) > _MOVED:
            self._sent_from = None
        elif now - self._sent_at >= _RESEND:
            self._sent_at = now
            self._publish(self._goal)

    def halt(self, pose: Pose | None) -> None:
        if self._goal and pose:
            self._publish(pose)

    def _publish(self, goal: Pose) -> None:
        message = PoseStamped()
        # The stamp stays zero, for which tf takes its newest transform whatever the clocks say.
        message.header.frame_id = self._node.scenario.frame
        set_pose(message, goal)
        self._publisher.publish(message)


def outlet_of(node: RobotNode, base: Base) -> Outlet:
    return GoalOutlet(node, base) if base.type == 'nav2' else VelocityOutlet(node, base)
