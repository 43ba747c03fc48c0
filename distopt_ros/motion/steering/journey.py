"""What the two kinds of journey to a parking spot have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from itertools import pairwise

from distopt_ros.motion.plane import Capsule, Pose
from distopt_ros.motion.routing.parking import Parking
from distopt_ros.motion.routing.site import Site
from distopt_ros.motion.traffic.peers import Peers
from distopt_ros.motion.traffic.presence import Phase
from distopt_ros.motion.vehicle import Command, Vehicle

# Seconds for the news of a point to reach the whole fleet, so that all choose in order.
_SETTLING = 0.5
# Seconds between attempts of a robot that has found no spot.
_RETRY = 2.0
# Seconds that a leg takes besides its length at full speed.
_LEG = 2.0
# Seconds by which a robot lets another pass over its spot first.
_HEADWAY = 1.5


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
        #: When it expects to be at its spot.
        self.due_at = 0.0
        self._choose_at: float | None = None
        self._leave_at: float | None = None

    def elapse(self, seconds: float, pose_age: float) -> None:
        """Start a tick."""
        self.command, self.goal = Command(), None

    def hold(self, pose: Pose) -> None:
        """Stand still, and give up the spot unless parked on it."""
        if self.phase is not Phase.PARKED:
            self.leave()

    def leave(self) -> None:
        """Give up the spot."""
        self.phase, self.spot, self.blocked = Phase.IDLE, None, False
        self._choose_at = self._leave_at = None

    @abstractmethod
    def step(self, time: float, pose: Pose, site: Site, number: int) -> None:
        """Go on from a pose. The presence of this tick will have `number`."""

    @abstractmethod
    def ground(self, position: complex) -> Capsule:
        """Return the ground that others must keep off."""

    def _may_choose(self, time: float, parking: Parking) -> bool:
        if self._choose_at is None:
            self._choose_at = time + _SETTLING
        if not self.blocked:
            self.phase, self.reason = Phase.CHOOSING, 'choosing a parking spot'
        return time >= self._choose_at and (self.blocked or parking.has_turn())

    def _schedule(self, time: float, parking: Parking, route: list[complex]) -> None:
        """Take a route's spot. The first start is timed so as not to shut out a slower robot."""
        travel = self._travel(parking, route)
        if self._leave_at is None:
            self._leave_at = time + parking.clear_in(route[-1]) + _HEADWAY - travel
        self.spot, self.blocked = route[-1], False
        self.due_at = max(time, self._leave_at) + travel

    def _travel(self, parking: Parking, route: list[complex]) -> float:
        """Return about how many seconds a route takes."""
        length = sum(abs(end - start) for start, end in pairwise([parking.position, *route]))
        return length / self.vehicle.max_speed + _LEG * len(route)

    def _may_leave(self, time: float) -> bool:
        if self._leave_at is not None and time < self._leave_at:
            self.reason = 'letting a slower robot park first'
            return False
        return True

    def _finish(self, time: float, parking: Parking) -> None:
        """Park here if that is an arrival; otherwise try again later."""
        if parking.site.admits(parking.position):
            self.phase, self.spot, self.blocked = Phase.PARKED, parking.position, False
            return
        self.phase, self.spot, self.blocked = Phase.IDLE, None, True
        self.reason = 'other robots leave no way to a free spot near the point'
        self._choose_at = time + _RETRY
