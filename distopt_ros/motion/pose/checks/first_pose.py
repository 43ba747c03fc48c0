"""A first pose at which the robot is unlikely to be."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from distopt_ros.convex.local import LocalProblem
from distopt_ros.convex.vectors import norm
from distopt_ros.motion.plane import Pose, distances
from distopt_ros.motion.pose.checks.fault import ASKEW, VOUCH
from distopt_ros.motion.vehicle import Vehicle

_AT_START = 0.3  # metres within which a first pose counts as the robot's start
_FARTHEST_ODOMETRY = 5.0  # metres
_FARTHEST_POSE = 500.0  # metres; a pose in millimetres is further off
_AT_ZERO = 0.05  # metres and radians


class FirstPose:
    def __init__(self, pose: Pose, vehicle: Vehicle) -> None:
        self._pose, self._vehicle = pose, vehicle
        miss = pose.relative_to(vehicle.start)
        turned = vehicle.odom_frame and abs(miss.heading) > ASKEW
        #: Whether the robot was known to be there: by its file, or by the fleet.
        self.was_expected = abs(miss.position) <= _AT_START and not turned
        self.fault = _objection(pose, vehicle)
        self.warning = ''
        if vehicle.odom_frame and not self.was_expected:
            self.warning = (
                f'{_beginning(pose, vehicle)}, so the robot is taken to have moved from its start. '
                'If it has not, stop the fleet and restart the base'
            )

    def compare(self, remembered: Sequence[complex], *, may_have_left: bool) -> None:
        """Take the path on which the fleet knew the robot before its driver restarted."""
        pose, was = self._pose, remembered[0]
        if distances(np.array([pose.position]), remembered)[0] <= _AT_START:
            self.was_expected, self.fault, self.warning = True, None, ''
        elif self._vehicle.odom_frame and not may_have_left:
            self.fault = (
                f'{self._vehicle.pose_source} puts the robot at ({pose.x:.2f}, {pose.y:.2f}), but '
                f'before its restart it was at ({was.real:.2f}, {was.imag:.2f}). Odometry that has '
                f'restarted too is right only at the start. {VOUCH}'
            )


def _objection(pose: Pose, vehicle: Vehicle) -> str | None:
    away, odometry = abs(pose.position - vehicle.start.position), vehicle.odom_frame
    if away <= _AT_START:
        return None
    if not odometry and max(abs(pose.position), abs(pose.heading)) < _AT_ZERO:
        return (
            f'{_beginning(pose, vehicle)}, {away:.1f} m from its start, as odometry, a map of its '
            f'own or a localiser that was never set would. Check base.pose. {VOUCH}'
        )
    if vehicle.free_space and vehicle.free_space.floor.room_at(pose.position) <= 0:
        place = 'in a wall or off the map'
    elif away > (_FARTHEST_ODOMETRY if odometry else _FARTHEST_POSE):
        place = f'{away:.1f} m from its start'
    elif odometry and _outside(pose, vehicle) > _outside(vehicle.start, vehicle) + _AT_START:
        place = 'outside its workspace'
    else:
        return None
    remedy = 'Restart the base at its start' if odometry else 'Check its units and origin'
    return f'{_beginning(pose, vehicle)}, which puts the robot {place}. {remedy}. {VOUCH}'


def _beginning(pose: Pose, vehicle: Vehicle) -> str:
    x, y, heading = pose.relative_to(vehicle.start) if vehicle.odom_frame else pose
    text = f'{vehicle.pose_source} begins at ({x:.2f}, {y:.2f})'
    return f'{text} and {heading:.2f} rad, not at zero' if vehicle.odom_frame else text


def _outside(pose: Pose, vehicle: Vehicle) -> float:
    position = np.array([pose.x, pose.y])
    return norm(LocalProblem((), vehicle.workspace, 2).project(position) - position)
