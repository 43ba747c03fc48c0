"""What a driver decides in one tick."""

from __future__ import annotations

import enum
from dataclasses import dataclass

from distopt_ros.floor.hindrance import Hindrance
from distopt_ros.motion.plane import Pose
from distopt_ros.motion.traffic.bulletin import Bulletin
from distopt_ros.motion.vehicle import Command


class State(str, enum.Enum):
    IDLE = 'idle'  # no meeting is on, or the robot sits it out
    WAITING = 'waiting'  # for agreement, or to hear the other robots
    NO_POSE = 'no_pose'
    STOPPED = 'stopped'
    DRIVING = 'driving'
    BLOCKED = 'blocked'
    ARRIVED = 'arrived'


@dataclass(frozen=True, kw_only=True)
class Output:
    #: To publish on every tick; None for a Nav2 base, and while the base is left to other work.
    command: Command | None
    #: A Nav2 goal in the world frame, only on the tick when it is to be published.
    goal: Pose | None
    #: For the neighbours, if there is anything to tell them.
    bulletin: Bulletin | None
    state: State
    reason: str
    #: Parked at the present agreed point. It stays true while the fleet is stopped.
    arrived: bool
    #: So have all the others. Until then they need this robot's driver.
    fleet_arrived: bool
    #: Metres of its route that are still to drive; None while it has no route.
    way_left: float | None = None
    #: What shuts it out, once it has had no route at all for some seconds.
    no_route: Hindrance | None = None
