"""A reading that cannot be used, whatever came before it."""

from __future__ import annotations

from distopt_ros.motion.pose.fixes import Reading
from distopt_ros.motion.vehicle import Vehicle

_LOST = 1.0  # metres or radians of deviation, at which a localiser is lost


def check(reading: Reading, vehicle: Vehicle) -> str | None:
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
    if max(reading.error, reading.heading_error) > _LOST and not vehicle.pose_error:
        return (
            f'{source} states an error of {reading.error:.2f} m and {reading.heading_error:.2f} '
            'rad. Localise the robot, or set base.pose_error if the covariance means nothing'
        )
    return None
