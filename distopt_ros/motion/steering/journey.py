"""What the two kinds of journey to a parking spot have in common."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

from distopt_ros.floor.hindrance import Hindrance
from distopt_ros.motion.jobs import Job, Worker
from distopt_ros.motion.output import State
from distopt_ros.motion.plane import Pose
from distopt_ros.motion.planning.impasse import impasse_of
from distopt_ros.motion.planning.meeting import LATITUDE, QUEUE_GAP
from distopt_ros.motion.planning.parking import Parking, Target, turn_of
from distopt_ros.motion.planning.planner import Plan, Planner
from distopt_ros.motion.planning.site import Site
from distopt_ros.motion.planning.space import GAP
from distopt_ros.motion.pose.monitor import PoseMonitor
from distopt_ros.motion.traffic.lane import Lane
from distopt_ros.motion.traffic.peers import Peers
from distopt_ros.motion.traffic.presence import Phase
from distopt_ros.motion.vehicle import Command

#: Seconds without any route, after which a robot asks the fleet for another point.
NO_ROUTE = 10.0
QUEUEING = 'waiting for those before it in the queue to park'
_SETTLING = 0.5  # seconds for a point to reach the whole fleet, so that all choose in order
_RETRY = 1.5  # seconds between attempts of a robot that has found no spot
_APPROACH = 3.5  # seconds of driving from the crowd, within which a robot looks for better spots


class Journey(ABC):
    """Each tick calls `elapse`, then `step` or `hold`, then reads the attributes.

    Whatever needs the planner is a job, which goes on over as many ticks as it takes.
    """

    #: Metres from its spot at which the base may come to rest, besides the error of its pose.
    TOLERANCE: float
    parking: Parking  # as of the last step

    def __init__(self, monitor: PoseMonitor, peers: Peers) -> None:
        self.monitor, self.peers = monitor, peers
        self.phase = Phase.IDLE
        self.spot: complex | None = None
        self.reason = ''
        self.command = Command()
        self.goal: Pose | None = None
        #: Whether it is about to run out of lane that all know of.
        self.urgent = False
        #: The robot that must make way, as there is no way round it.
        self.stuck_on = ''
        #: Whether the robot has found no route to the others.
        self.blocked = False
        #: How near the point it parks, as far as it knows yet.
        self.arrival_radius: float | None = None
        self._planner, self._worker = Planner(), Worker()
        self._plan: Plan | None = None
        self._site: Site | None = None
        self._time = 0.0
        self._choose_at: float | None = None
        self._shut_out: tuple[float, Hindrance] | None = None  # since when, and by what
        self._cramped, self._asked = False, 0
        self._distance = math.inf  # by which it last took its turn
        self._held_back = 0.0  # metres from its goal, while it waits for a higher layer

    @property
    def state(self) -> State:
        if self.phase is Phase.PARKED:
            return State.ARRIVED
        if self.blocked:
            return State.BLOCKED
        return State.WAITING if self.phase is Phase.CHOOSING else State.DRIVING

    @property
    def lane(self) -> Lane | None:
        """The path that it has reserved, if it does that."""
        return None

    @property
    def no_route(self) -> Hindrance | None:
        since, hindrance = self._shut_out or (math.inf, None)
        return hindrance if self._time - since >= NO_ROUTE else None

    @property
    @abstractmethod
    def route(self) -> list[complex]:
        """The corners that it has still to pass, from where it is."""

    @property
    @abstractmethod
    def way_left(self) -> float | None:
        """The length of `route`, if it has one."""

    def turn(self, position: complex, target: Target) -> float:
        """Return its place in the order of going first: how far it is from the point.

        It is negative for a robot that has yet to enter a workspace that others could fill.
        """
        meeting, plan, point = self._planner.meeting, self._plan, target.place
        distance = abs(position - point)
        if target.goal is not None:
            return turn_of(self._planner.layer, max(self.way_left or self._held_back, distance))
        if plan and plan.point == point and meeting:
            left, along = self.way_left or 0.0, meeting.distance(position)
            distance = along if along < math.inf else max(left + plan.beyond, distance)
            # Going round the crowd must not cost it its turn, and so the spot that it goes to.
            if left < math.pi * meeting.near and not plan.aside:
                distance = min(distance, self._distance)
            self._distance = distance
        elif self.spot is None or (plan and plan.point != point):
            self._distance = math.inf
        return -1 / (1 + distance) if self._cramped else distance

    def elapse(self, seconds: float) -> None:
        """Start a tick."""
        self.command, self.goal, self.urgent = Command(), None, False

    def hold(self) -> None:
        """Stand still, and give up the spot unless parked on it."""
        if self.phase is not Phase.PARKED:
            self.leave()
        self._worker.job = None

    def leave(self) -> None:
        """Give up the spot."""
        self.phase, self.spot, self.blocked, self.stuck_on = Phase.IDLE, None, False, ''
        self._choose_at = self._plan = self._shut_out = self._worker.job = None

    def aim_anew(self) -> None:
        """The point has moved. A first plan is finished all the same, as it may keep moving."""
        if not (self.phase is Phase.CHOOSING and self._worker.job):
            self.hold()
            self.leave()

    def step(self, time: float, parking: Parking) -> None:
        """Go on, also when parked."""
        site, self._site = self._site, parking.site
        self._time, self.parking = time, parking
        if site is not self._site and self.spot is not None and not self._is_allowed(self.spot):
            self.hold()  # New limits have put the spot out of bounds.
            self.leave()
        self._carry_on()
        self._worker.job = self._worker.job or self._next_job()
        self._worker.resume()

    @abstractmethod
    def _carry_on(self) -> None:
        """Do what cannot wait for the planner."""

    @abstractmethod
    def _next_job(self) -> Job[None] | None:
        """Return what the planner should do now, if anything."""

    @abstractmethod
    def _stop(self) -> None:
        """Give up the route, and come to rest."""

    def _is_due(self, seconds: float = _SETTLING) -> bool:
        """Return whether a robot with no spot has waited so long, or long enough to try again."""
        if self._choose_at is None:
            self._choose_at = self._time
            site, crowd = self.parking.site, self.parking.crowd
            small = site.span < 2 * crowd.pitch * math.sqrt(crowd.size)
            self._cramped = small and not site.holds(self.parking.position, GAP)
        if not (self.blocked or self.phase is Phase.CHOOSING):
            self.phase, self.reason = Phase.CHOOSING, 'choosing a parking spot'
        return self._time >= self._choose_at + (_RETRY if self.blocked else seconds)

    def _has_turn(self) -> bool:
        """Return whether a robot with no spot may choose one now."""
        parking = self.parking
        return self._is_due() and (self.blocked or parking.has_goal or parking.has_turn())

    def _keeps_behind(self, left: float, *, driving: bool) -> bool:
        """Stand and wait, if a robot with an inner goal is not well ahead yet."""
        inner = self.parking.inner(self._planner.layer, left, driving=driving)
        self._held_back = left if inner else 0.0
        if inner:
            self._stop()
            self.phase, self.spot, self.blocked, self.stuck_on = Phase.CHOOSING, None, False, ''
            self.reason = f'waiting for {inner}, whose goal is further in'
            self._choose_at = self._time
        return bool(inner)

    def _is_outdated(self) -> bool:
        plan, parking = self._plan, self.parking
        if not plan or self.spot is None or plan.point != parking.point:
            return True
        if plan.partial:
            return not self._planner.is_afar(parking)
        return not parking.has_goal and parking.is_taken(self.spot)

    def _is_near(self) -> bool:
        """Return whether what the others do near the point begins to matter."""
        approach = _APPROACH * self.monitor.vehicle.max_speed
        if self.parking.has_goal:
            return (self.way_left or 0.0) < approach
        return self.parking.turn < (self.arrival_radius or 0.0) + approach

    def _take(self, plan: Plan, phase: Phase) -> None:
        self.phase, self.blocked, self._plan, self._shut_out = phase, False, plan, None
        self.spot = self.parking.site.nearest(plan.point) if plan.partial else plan.route[-1]
        self._measure_radius(plan.point)

    def _measure_radius(self, point: complex) -> None:
        parking, meeting = self.parking, self._planner.meeting
        radius = parking.crowd.radius + LATITUDE
        if parking.has_goal:
            radius = abs(point - parking.target.point) + parking.site.margin
        elif meeting:
            place = meeting.crowd.pitch + QUEUE_GAP
            queue = meeting.queue(parking.parked() + parking.bound())
            own = meeting.distance(parking.position if self.spot is None else self.spot)
            queued = min(own, max([length + 2 * place for length, _ in queue], default=0.0))
            radius = abs(meeting.centre - point) + max(meeting.near, queued)
        self.arrival_radius = radius + self.TOLERANCE + parking.site.margin

    def _admits(self, place: complex, *, yet: bool = True) -> bool:
        """Return whether a robot there is with the others: `yet`, or once those ahead park."""
        parking, meeting = self.parking, self._planner.meeting
        tolerance = self.TOLERANCE + parking.site.margin
        if parking.has_goal:
            return abs(place - parking.point) <= tolerance + parking.site.margin
        robots = parking.parked() + ([] if yet else parking.bound())
        return (
            meeting is not None
            and meeting.point == parking.point
            and self._is_allowed(place)
            and meeting.admits(place, robots, tolerance)
        )

    def _is_allowed(self, place: complex) -> bool:
        return self.parking.site.holds(place, self.TOLERANCE + self.parking.site.margin)

    def _park(self) -> None:
        self.phase, self.spot, self.blocked = Phase.PARKED, self.parking.position, False
        self.stuck_on, self._shut_out = '', None
        self._measure_radius(self.parking.point)

    def _give_up(self) -> Job[None]:
        """Say why there is no route, ask each robot on it in turn to make way, and try later."""
        impasse = yield from impasse_of(self.parking, self._planner.meeting)
        self.phase, self.spot, self.blocked, self._plan = Phase.IDLE, None, True, None
        self.reason, self._choose_at, self._asked = impasse.reason, self._time, self._asked + 1
        self.stuck_on = (
            impasse.movable[self._asked % len(impasse.movable)] if impasse.movable else ''
        )
        since = self._shut_out[0] if self._shut_out else self._time
        self._shut_out = (since, impasse.hindrance) if impasse.hindrance else None
        self._measure_radius(self.parking.point)
