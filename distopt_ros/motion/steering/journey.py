"""What the two kinds of journey to a parking spot have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod

from distopt_ros.motion.plane import Pose
from distopt_ros.motion.pose.monitor import PoseMonitor
from distopt_ros.motion.routing.parking import Parking
from distopt_ros.motion.traffic.lane import Lane
from distopt_ros.motion.traffic.peers import Peers
from distopt_ros.motion.traffic.presence import Phase
from distopt_ros.motion.vehicle import Command

# Seconds for the news of a point to reach the whole fleet, so that all choose in order.
_SETTLING = 0.5
# Seconds between attempts of a robot that has found no spot.
_RETRY = 2.0
_MOST_NAMED = 4


class Journey(ABC):
    """Each tick calls `elapse`, then `step` or `hold`, then reads the attributes."""

    def __init__(self, monitor: PoseMonitor, peers: Peers) -> None:
        self.monitor, self.peers = monitor, peers
        self.phase = Phase.IDLE
        self.spot: complex | None = None
        self.reason = ''
        self.command = Command()
        self.goal: Pose | None = None
        #: The ground that it has reserved, if it does that.
        self.lane: Lane | None = None
        #: Whether it is about to run out of ground that all know of.
        self.urgent = False
        #: The robot that must make way, as there is no way round it.
        self.stuck_on = ''
        #: Whether the robot has found no way to park within the arrival radius.
        self.blocked = False
        self._choose_at: float | None = None
        self._asked = 0

    @property
    def route(self) -> list[complex]:
        return self.lane.curve.corners(self.lane.along, self.lane.curve.length) if self.lane else []

    def elapse(self, seconds: float) -> None:
        """Start a tick."""
        self.command, self.goal, self.urgent = Command(), None, False

    def hold(self) -> None:
        """Stand still, and give up the spot unless parked on it."""
        if self.phase is not Phase.PARKED:
            self.leave()

    def leave(self) -> None:
        """Give up the spot."""
        self.phase, self.spot, self.blocked, self.stuck_on = Phase.IDLE, None, False, ''
        self._choose_at = None

    def aim_anew(self) -> None:
        """The point has moved."""
        self.hold()
        self.leave()

    @abstractmethod
    def step(self, time: float, parking: Parking) -> None:
        """Go on, also when parked."""

    def _may_choose(self, time: float, parking: Parking) -> bool:
        if self._choose_at is None:
            self._choose_at = time + _SETTLING
        if not self.blocked:
            self.phase, self.reason = Phase.CHOOSING, 'choosing a parking spot'
        return time >= self._choose_at and (self.blocked or parking.has_turn())

    def _has_chosen_for(self, time: float, seconds: float) -> bool:
        return self._choose_at is not None and time >= self._choose_at - _SETTLING + seconds

    def _finish(self, time: float, parking: Parking) -> None:
        """Park here if that is an arrival; otherwise try again later."""
        self.stuck_on = ''
        if parking.admits():
            self.phase, self.spot, self.blocked = Phase.PARKED, parking.position, False
            return
        self.phase, self.spot, self.blocked = Phase.IDLE, None, True
        self._choose_at = time + _RETRY
        self.reason = parking.site.why_no_way(parking.position) or self._ask_for_way(parking)

    def _ask_for_way(self, parking: Parking) -> str:
        """Among walls, ask each parked robot in turn to make way. Return why this one stands."""
        barring = parking.in_the_way()
        parked = [peer.name for peer in barring if peer.phase is Phase.PARKED]
        if parked and parking.site.vehicle.ground:
            self.stuck_on, self._asked = parked[self._asked % len(parked)], self._asked + 1
        names = ', '.join(peer.name for peer in barring[-_MOST_NAMED:])
        reason = 'other robots leave no way to a free spot near the point'
        return f'{reason}; in the way: {names}' if names else reason
