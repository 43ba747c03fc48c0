"""What the two kinds of journey to a parking spot have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod

from distopt_ros.motion.parking import Parking
from distopt_ros.motion.peers import Peers
from distopt_ros.motion.plane import Capsule, Pose
from distopt_ros.motion.presence import Phase
from distopt_ros.motion.site import Site
from distopt_ros.motion.vehicle import Command, Vehicle

# Seconds for the news of a point to reach the whole fleet, so that all choose in order.
_SETTLING = 0.5
# Seconds between attempts of a robot that has found no spot.
_RETRY = 2.0


class Journey(ABC):
    """Each tick calls `step` or `hold`, then reads the attributes. Times never go back."""

    def __init__(self, vehicle: Vehicle, peers: Peers) -> None:
        self.vehicle, self.peers = vehicle, peers
        self.phase = Phase.IDLE
        self.spot: complex | None = None
        self.reason = ''
        self.command = Command()
        self.goal: Pose | None = None
        #: Whether the robot has found no way to park within the arrival radius.
        self.blocked = False
        self._choose_at: float | None = None

    def elapse(self, seconds: float) -> None:
        """Start a tick."""
        self.command, self.goal = Command(), None

    def hold(self, pose: Pose) -> None:
        """Stand still, and give up the spot unless parked on it."""
        if self.phase is not Phase.PARKED:
            self.leave()

    def leave(self) -> None:
        """Give up the spot."""
        self.phase, self.spot, self.blocked, self._choose_at = Phase.IDLE, None, False, None

    @abstractmethod
    def step(self, time: float, pose: Pose, age: float, site: Site, number: int) -> None:
        """Go on from a pose that is `age` seconds old; the next presence will have `number`."""

    @abstractmethod
    def ground(self, position: complex) -> Capsule:
        """Return the ground that others must keep off."""

    def _may_choose(self, time: float, parking: Parking) -> bool:
        if self._choose_at is None:
            self._choose_at = time + _SETTLING
        if not self.blocked:
            self.phase, self.reason = Phase.CHOOSING, 'choosing a parking spot'
        return time >= self._choose_at and (self.blocked or parking.has_turn())

    def _finish(self, time: float, position: complex, site: Site) -> None:
        """Park here if that is an arrival; otherwise try again later."""
        if site.admits(position):
            self.phase, self.spot, self.blocked = Phase.PARKED, position, False
        else:
            self._give_up(time)

    def _give_up(self, time: float) -> None:
        self.phase, self.spot, self.blocked = Phase.IDLE, None, True
        self.reason = 'other robots leave no way to a free spot near the point'
        self._choose_at = time + _RETRY
