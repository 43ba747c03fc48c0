"""What can be said against a reading before the robot has moved."""

from __future__ import annotations

import math

import numpy as np

from distopt_ros.convex.local import LocalProblem
from distopt_ros.convex.vectors import norm
from distopt_ros.motion.plane import Pose
from distopt_ros.motion.pose.fixes import Reading
from distopt_ros.motion.vehicle import Vehicle

#: Metres within which a first pose counts as the robot's start.
AT_START = 0.3
#: Seconds by which a stamp may be off, and still be of a clock like the robot's.
SAME_CLOCK = 60.0
#: How an operator vouches for a pose.
OVERRULE = 'If the pose is right, call resume on this robot'
_FARTHEST_ODOMETRY = 5.0  # metres
_FARTHEST_POSE = 500.0  # metres; a pose in millimetres is further off
_AT_ZERO = 0.05  # metres and radians
_OUTSIDE = 0.3  # metres
_MOST_ERROR, _MOST_HEADING_ERROR = 1.0, 1.0  # the deviations of a localiser that is lost


def flaw_of(reading: Reading, vehicle: Vehicle) -> str | None:
    """Return why a reading cannot be used, whatever came before it."""
    source = vehicle.pose_source
    if not reading.pose.is_finite:
        return 'odometry is not finite'
    if vehicle.odom_frame:
        return None
    if reading.frame not in ('', vehicle.frame.lstrip('/')):
        return (
            f"{source} is in the frame {reading.frame}, and the fleet's is {vehicle.frame}. "
            'Publish a transform between them, or set `frame` if all robots share that one'
        )
    lost = reading.error > _MOST_ERROR or reading.heading_error > _MOST_HEADING_ERROR
    if lost and not vehicle.pose_error:
        return (
            f'{source} states an error of {reading.error:.2f} m and {reading.heading_error:.2f} '
            'rad. Localise the robot, or set base.pose_error if the covariance means nothing'
        )
    return None


def objection_to_first(pose: Pose, vehicle: Vehicle) -> str | None:
    """Return why a robot is unlikely to be where its first pose puts it."""
    away, place = abs(pose.position - vehicle.start.position), None
    if away <= AT_START:
        return None
    if not vehicle.odom_frame and max(abs(pose.position), abs(pose.heading)) < _AT_ZERO:
        return (
            f'{beginning(pose, vehicle)}, {away:.1f} m from its start, as odometry, a map of its '
            f'own or a localiser that was never set would. Check base.pose. {OVERRULE}'
        )
    if vehicle.ground and vehicle.ground.floor.room_at(pose.position) <= 0:
        place = 'in a wall or off the map'
    elif away > (_FARTHEST_ODOMETRY if vehicle.odom_frame else _FARTHEST_POSE):
        place = f'{away:.1f} m from its start'
    elif vehicle.odom_frame and _outside(vehicle.start, vehicle) + _OUTSIDE < _outside(
        pose, vehicle
    ):
        place = 'outside its workspace'
    if place is None:
        return None
    check = 'Restart the base at its start' if vehicle.odom_frame else 'Check its units and origin'
    return f'{beginning(pose, vehicle)}, which puts the robot {place}. {check}. {OVERRULE}'


def objection_of_fleet(pose: Pose, remembered: complex, vehicle: Vehicle) -> str:
    return (
        f'{vehicle.pose_source} puts the robot at ({pose.x:.2f}, {pose.y:.2f}), but before its '
        f'restart it was at ({remembered.real:.2f}, {remembered.imag:.2f}). Odometry that has '
        f'restarted too is right only at the start. {OVERRULE}'
    )


def beginning(pose: Pose, vehicle: Vehicle) -> str:
    x, y, heading = pose.relative_to(vehicle.start) if vehicle.odom_frame else pose
    text = f'{vehicle.pose_source} begins at ({x:.2f}, {y:.2f})'
    return f'{text} and {heading:.2f} rad, not at zero' if vehicle.odom_frame else text


def _outside(pose: Pose, vehicle: Vehicle) -> float:
    position = np.array([pose.x, pose.y])
    return norm(LocalProblem((), vehicle.workspace, 2).project(position) - position)


class Lateness:
    """How much older a reading is than the freshest have been, so clocks need not agree."""

    def __init__(self) -> None:
        self._least = math.inf
        self._stamp = math.nan

    def of(self, stamp: float, age: float | None) -> float:
        """`age` is the robot's clock less the stamp. Stamps of another epoch say nothing."""
        last, self._stamp = self._stamp, stamp
        if age is None or abs(age) > SAME_CLOCK or stamp == last:
            return 0.0
        self._least = min(self._least, age)
        return age - self._least

    def pardon(self) -> None:
        """Take the stamps' clock to have been set, as the pose has proved prompt."""
        self._least = math.inf
