"""What a driver knows of its own robot, and what it tells the base to do."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from distopt_ros.convex.workspaces.workspace import Workspace
from distopt_ros.floor.free_space import FreeSpace
from distopt_ros.motion.plane import Pose

#: m/s. Many bases ignore less, so a robot goes this fast or stands.
CREEP = 0.1
_MOST_TURN_ACCELERATION = 3.0  # rad/s², which a small base's firmware seldom exceeds


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """One robot's body and limits, in metres, seconds and radians."""

    name: str
    start: Pose
    base: str  # unicycle | holonomic | nav2
    radius: float
    max_speed: float
    max_turn_rate: float
    #: Whether pose readings are zero at `start`, rather than in the world frame already.
    odom_frame: bool
    #: The sets whose intersection holds the robot's centre.
    workspace: tuple[Workspace, ...] = ()
    #: Where it may be on the map, if there is one.
    free_space: FreeSpace | None = None
    #: The least at which the base brakes, in m/s².
    braking: float = 0.7
    #: The longest from the moment a pose was true to the base's acting on the next command.
    delay: float = 0.6
    #: How far off its position may be. 0: as its covariance says.
    pose_error: float = 0.0
    #: The fleet's frame, and where poses come from, for checks and messages.
    frame: str = 'map'
    pose_source: str = 'the pose'
    #: Where scans come from, for messages. Empty: the robot has no lidar.
    scan_source: str = ''

    @property
    def turn_acceleration(self) -> float:
        """The rad/s² that it manages: in a turn, wheels at its rim speed up as they brake."""
        return self.braking / max(self.radius, self.braking / _MOST_TURN_ACCELERATION)


class Command(NamedTuple):
    """A velocity in the body frame: a Twist's `linear.x`, `linear.y` and `angular.z`."""

    forward: float = 0.0
    left: float = 0.0
    turn: float = 0.0
