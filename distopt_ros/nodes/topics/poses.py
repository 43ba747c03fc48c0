"""Planar poses and velocities as ROS messages."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node

from distopt_ros.motion.plane import Pose
from distopt_ros.motion.vehicle import Command
from distopt_ros.scenario.model import Base

POSE_TYPES = {
    'odometry': Odometry,
    'pose_stamped': PoseStamped,
    'pose_with_covariance_stamped': PoseWithCovarianceStamped,
}
# Drivers mark a variance that they do not know by -1, or by a huge number.
_UNKNOWN = 1e3


def twist_type(base: Base) -> Any:
    return TwistStamped if base.stamped else Twist


def type_name(kind: Any) -> str:
    """Return a message type's name as the ROS graph spells it."""
    return f'{kind.__module__.partition(".")[0]}/msg/{kind.__name__}'


def seconds_of(message: Any) -> float:
    stamp = message.header.stamp
    return float(stamp.sec + 1e-9 * stamp.nanosec)


def pose_of(message: Any) -> Pose:
    """Return the pose in a transform, or in a message of `POSE_TYPES`.

    A quaternion of no length has heading NaN.
    """
    position, rotation = _placement(message)
    return _planar(position, _turned(rotation, (1, 0, 0)))


def transformed(message: Any, transform: Any) -> Pose:
    """Return a message's pose in a transform's parent frame, even if its own frame is tilted."""
    (position, rotation), (shift, turn) = _placement(message), _placement(transform)
    moved = [a + b for a, b in zip(shift, _turned(turn, position), strict=True)]
    return _planar(moved, _turned(turn, _turned(rotation, (1, 0, 0))))


def is_upside_down(transform: Any) -> bool:
    return _turned(transform.transform.rotation, (0, 0, 1))[2] < 0


def _placement(message: Any) -> tuple[Sequence[float], Any]:
    if hasattr(message, 'transform'):
        point, rotation = message.transform.translation, message.transform.rotation
    else:
        pose = getattr(message.pose, 'pose', message.pose)
        point, rotation = pose.position, pose.orientation
    return (point.x, point.y, point.z), rotation


def _turned(quaternion: Any, vector: Sequence[float]) -> Sequence[float]:
    (a, b, c), w, x, y, z = vector, quaternion.w, quaternion.x, quaternion.y, quaternion.z
    square = (w * w + x * x + y * y + z * z) or math.nan
    along, scale = 2 * (x * a + y * b + z * c), w * w - x * x - y * y - z * z
    return (
        (scale * a + along * x + 2 * w * (y * c - z * b)) / square,
        (scale * b + along * y + 2 * w * (z * a - x * c)) / square,
        (scale * c + along * z + 2 * w * (x * b - y * a)) / square,
    )


def _planar(position: Sequence[float], ahead: Sequence[float]) -> Pose:
    heading = math.atan2(ahead[1], ahead[0]) if ahead[0] or ahead[1] else math.nan
    return Pose(position[0], position[1], heading)


def errors_of(message: Any) -> tuple[float, float]:
    """Return the standard deviations of a message's position, at its worst, and of its heading.

    Each is 0 where the message does not say.
    """
    covariance = getattr(message.pose, 'covariance', None)
    if covariance is None:
        return 0.0, 0.0
    xx, xy, yy, turning = (float(covariance[index]) for index in (0, 1, 7, 35))
    widest = (xx + yy) / 2 + math.hypot((xx - yy) / 2, xy) if min(xx, yy) >= 0 else 0.0
    position, heading = (math.sqrt(v) if 0 < v < _UNKNOWN else 0.0 for v in (widest, turning))
    return position, heading


def set_pose(message: Any, pose: Pose) -> None:
    """Write a pose into a marker, or a message of `POSE_TYPES`."""
    target = getattr(message.pose, 'pose', message.pose)
    target.position.x, target.position.y = float(pose.x), float(pose.y)
    target.orientation.z = math.sin(pose.heading / 2)
    target.orientation.w = math.cos(pose.heading / 2)


def goal_message(goal: Pose, frame: str) -> PoseStamped:
    """Its stamp stays zero, for which tf takes its newest transform whatever the clocks say."""
    message = PoseStamped()
    message.header.frame_id = frame
    set_pose(message, goal)
    return message


def command_message(node: Node, kind: Any, command: Command) -> Any:
    """Return a Twist or a TwistStamped. Some bases drop a command whose stamp is old."""
    message = kind()
    set_command(message, command)
    if kind is TwistStamped:
        message.header.stamp = node.get_clock().now().to_msg()
        message.header.frame_id = 'base_link'
    return message


def command_of(message: Any) -> Command:
    """Return the velocity in a Twist or a TwistStamped."""
    twist = getattr(message, 'twist', message)
    return Command(twist.linear.x, twist.linear.y, twist.angular.z)


def set_command(message: Any, command: Command) -> None:
    """Write a velocity into a Twist, or a message with a `twist`."""
    twist = getattr(message, 'twist', message)
    twist.linear.x, twist.linear.y, twist.angular.z = map(float, command)
