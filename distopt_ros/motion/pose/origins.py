"""Where odometry is zero. That is the robot's start, until its base restarts."""

from __future__ import annotations

from collections import deque

from distopt_ros.motion.plane import Pose
from distopt_ros.motion.vehicle import Vehicle

_ZERO = Pose(0.0, 0.0, 0.0)
_KEPT = 3  # origins: what looked like a restart may turn out to be a fault that ends


class Origins:
    """A pose in the world frame has the world's origin, for good."""

    def __init__(self, vehicle: Vehicle) -> None:
        self.known = deque([vehicle.start if vehicle.odom_frame else _ZERO], maxlen=_KEPT)
        #: The origin of a restart, until the pose is trusted again.
        self.provisional: Pose | None = None

    @property
    def current(self) -> Pose:
        return self.known[-1]

    def restart(self, reading: Pose, pose: Pose) -> None:
        """Take the origin that puts a reading at a pose."""
        self.provisional = pose.compose(_ZERO.relative_to(reading))
        self.known.append(self.provisional)

    def revoke(self) -> None:
        """Another jump shows that it was no restart. Under that origin a pose would be wrong."""
        if self.provisional and self.provisional in self.known and len(self.known) > 1:
            self.known.remove(self.provisional)
        self.provisional = None

    def return_to(self, origin: Pose) -> None:
        self.known.remove(origin)
        self.known.append(origin)
