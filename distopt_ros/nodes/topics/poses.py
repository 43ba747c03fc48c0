"""Planar poses and velocities as ROS messages."""

from __future__ import annotations

import math
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry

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


def pose_of(message: Any) -> Pose:
    """Return the pose in a message of `POSE_TYPES`. A quaternion of no length has heading NaN."""
    pose = getattr(message.pose, 'pose', message.pose)
    w, x, y, z = (getattr(pose.orientation, axis) for axis in 'wxyz')
    sine, cosine = 2 * (w * z + x * y), w * w + x * x - y * y - z * z
    heading = math.atan2(sine, cosine) if sine or cosine else math.nan
    return Pose(pose.position.x, pose.position.y, heading)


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


def command_of(message: Any) -> Command:
    """Return the velocity in a Twist or a TwistStamped."""
    twist = getattr(message, 'twist', message)
    return Command(twist.linear.x, twist.linear.y, twist.angular.z)


def set_command(message: Any, command: Command) -> None:
    """Write a velocity into a Twist, or a message with a `twist`."""
    twist = getattr(message, 'twist', message)
    twist.linear.x, twist.linear.y, twist.angular.z = map(float, command)
