"""The journey of a base that takes velocity commands: when to plan again, and when to park."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from distopt_ros.motion.jobs import Job
from distopt_ros.motion.plane import TRACK, Disc, length_of
from distopt_ros.motion.planning.impasse import open_route
from distopt_ros.motion.planning.parking import layer_of
from distopt_ros.motion.planning.planner import Plan, Rival, aside
from distopt_ros.motion.planning.smoothing import smoothed
from distopt_ros.motion.pose.monitor import PoseMonitor
from distopt_ros.motion.steering.course import Course, Fork
from distopt_ros.motion.steering.follower import Follower
from distopt_ros.motion.steering.journey import QUEUEING, Journey
from distopt_ros.motion.traffic.lane import Lane
from distopt_ros.motion.traffic.peers import Peers
from distopt_ros.motion.traffic.presence import Phase

# Seconds at a standstill before going round. The robot nearest the point tries first, which
# breaks every symmetry. After `_DEADLOCK` it asks for way, and after `_RESIGNED` it parks where it
# is, if that is an arrival.
_PATIENCE_LEADING, _PATIENCE, _DEADLOCK, _RESIGNED = 0.5, 1.7, 3.0, 12.0
_UNACKNOWLEDGED = 9.0  # seconds that it waits for a lane to be granted, before it tries another
_CRAWL = 0.3  # of its top speed; behind a robot that is slower still, it counts as standing
_TURNING = 1.0  # seconds that a detour costs besides its length
_SIDESTEP = 3.0  # metres of detour that are worth it to end a deadlock
_HEAD_START = 0.25  # seconds until those that will set off too have said so
_REVIEW = 0.4  # seconds between looks at the route and the spot
_RETHINK = 2.0  # seconds between searches for a shorter route, while obstacles change
# A new plan must save so many metres and margins, and so much of the old route, or robots dither.
_BETTER, _BETTER_MARGINS, _BETTER_SHARE = 0.3, 4, 0.1
# Time allowed for planning while it drives on: at least in seconds, and as the last plan took.
_LEAD, _LEAD_SHARE = 0.15, 1.5
_MAKING_WAY = 8.0  # seconds for which it keeps off the path of a robot that was stuck on it
_TRIES = 3  # to come within its tolerance of the spot
_STILL = 0.15  # seconds for which it stands before it parks


class SteeredJourney(Journey):
    TOLERANCE = 2 * TRACK

    def __init__(self, monitor: PoseMonitor, peers: Peers) -> None:
        super().__init__(monitor, peers)
        self.follower = Follower(monitor, peers)
        self._course = Course(self.follower)
        # When it last moved, drove freely, took a route or failed to, began a plan, and looked.
        self._moved_at = self._active_at = self._planned_at = 0.0
        self._began_at = self._reviewed_at = 0.0
        self._detoured_at = -math.inf
        self._moved_to, self._tries, self._lead = 0j, 0, _LEAD
        # The spots that were taken, and the obstacles, when it last planned.
        self._taken: list[Disc] = []
        self._obstacles: tuple[object, ...] = ()
        self._keep_clear: tuple[float, list[Disc]] = -math.inf, []  # until when, and what

    @property
    def lane(self) -> Lane | None:
        return self._course.lane

    @property
    def route(self) -> list[complex]:
        return self._course.corners

    @property
    def way_left(self) -> float | None:
        return None if self.spot is None else self._course.length

    def elapse(self, seconds: float) -> None:
        super().elapse(seconds)
        self.follower.elapse(seconds)
        if self.lane and not self._course.followed and self.monitor.has_stood():
            self._course.rest()

    def leave(self) -> None:
        super().leave()
        self._stop()

    def aim_anew(self) -> None:
        if not self._course.followed:  # Else its next review finds the plan outdated.
            super().aim_anew()

    @property
    def _is_aside(self) -> bool:
        return self._plan is not None and self._plan.aside

    @property
    def _is_making_way(self) -> bool:
        """Whether it has gone aside for a robot that still needs the room."""
        return self._is_aside and self._time < self._keep_clear[0]

    def _stop(self) -> None:
        self._course.replace([])
        self._plan = None

    def _carry_on(self) -> None:
        parking, time = self.parking, self._time
        if abs(parking.position - self._moved_to) > 2 * TRACK + self.monitor.history.tolerance:
            self._moved_at, self._moved_to, self.stuck_on = time, parking.position, ''
        if self._course.advance(time, parking):
            self._active_at = time
        if lane := self._course.followed:
            self.command = self.follower.drive(time, lane, parking)
            self.urgent = self.follower.is_short_of_lane(lane)
            self.reason = self._watch(lane)

    def _watch(self, lane: Lane) -> str:
        """Note whether the robot is getting on, and return what it is doing."""
        follower, time, pilot = self.follower, self._time, self.follower.pilot
        stood = time - self._moved_at
        awaits_grant = lane.granted <= follower.bound_for + pilot.shortfall < lane.clear
        if pilot.pivoting or pilot.speed > _CRAWL * pilot.vehicle.max_speed * bool(lane.blocker):
            self._active_at = time
        elif lane.blocker and (stood < _PATIENCE or not awaits_grant):
            return f'giving way to {lane.blocker.name}'
        elif awaits_grant and min(stood, time - self._planned_at) < _UNACKNOWLEDGED:
            self._active_at = time
            if stood > _DEADLOCK and lane.awaited:
                return f'waiting for {lane.awaited} to acknowledge its lane'
        return 'making way' if self._is_aside else 'driving to its parking spot'

    def _next_job(self) -> Job[None] | None:
        if self._time > self._keep_clear[0] - _MAKING_WAY / 2 and self.parking.stuck():
            return self._make_way()
        if lane := self._course.followed:
            return self._review(lane) or self._unblock(lane)
        if not self._course.is_over or self.phase is Phase.PARKED:
            return None
        return self._set_out() if self.spot is None else self._finish(self.spot)

    def _set_out(self) -> Job[None] | None:
        # From afar any spot gives the same direction, so it need not wait for its turn.
        parking, crowd = self.parking, self.parking.crowd
        afar = abs(parking.position - parking.point) > crowd.radius + crowd.pitch
        if self._is_due(_HEAD_START) if afar and not parking.has_goal else self._has_turn():
            self._moved_at, self._tries = self._time, 0
            return self._replan()
        return None

    def _finish(self, spot: complex) -> Job[None] | None:
        """At the end of a route: turn as it should face and park, or else plan again."""
        parking, pilot = self.parking, self.follower.pilot
        if self._is_making_way:
            return None
        miss = abs(parking.position - spot) - parking.site.margin
        if self._is_outdated() or (miss > self.TOLERANCE and self._tries < _TRIES):
            self._tries += miss < parking.crowd.pitch
            return self._replan()
        if not self._admits(parking.position, yet=False):
            return self._replan() if self.monitor.history.is_still(_STILL) else None
        if (heading := parking.target.heading_at(spot)) is not None:
            self.command = pilot.turn_to(heading, self.monitor.filter.eventual(self._time))
            if pilot.pivoting:
                self.reason, self._active_at = 'turning to its heading', self._time
            if self._time - self._active_at < self.monitor.vehicle.delay:
                return None
        if not self._admits(parking.position):
            self.reason = QUEUEING
        elif self.monitor.history.is_still(_STILL):
            self._park()
        return None

    def _review(self, lane: Lane) -> Job[None] | None:
        """On the way, plan again if the route or the spot is lost, or a better one may be free."""
        parking, time = self.parking, self._time
        if time - self._reviewed_at < _REVIEW:
            return None
        self._reviewed_at = time
        # A route that makes way may lead through robots that have yet to move.
        clear = math.inf if self._is_making_way else self._course.clear_length(lane, parking)
        if not self._is_aside and self._keeps_behind(self._course.length, driving=True):
            return None
        new_limits = self._plan is not None and self._plan.space.site is not parking.site
        if clear < math.inf or new_limits or self._is_outdated():
            return self._replan(clear)
        rethinks = time - self._began_at > _RETHINK and self._obstacles != self._staying()
        if not self._is_aside and (
            rethinks or (self._is_near() and parking.taken() != self._taken)
        ):
            saving = _BETTER_MARGINS * parking.site.margin + _BETTER_SHARE * self._course.length
            return self._improve(-_BETTER - saving)
        return None

    def _staying(self) -> tuple[object, ...]:
        return self.parking.seen, self.parking.absent()

    def _unblock(self, lane: Lane) -> Job[None] | None:
        still = self._time - max(self._active_at, self._planned_at)
        if still < _PATIENCE_LEADING or (still < _PATIENCE and not self.parking.leads()):
            return None
        return self._go_round(lane)

    def _go_round(self, lane: Lane) -> Job[None]:
        parking, before, stood = self.parking, self._plan, self._time - self._moved_at
        if self._is_making_way and lane.blocker and not parking.is_absent(lane.blocker):
            # It acts for a robot that goes first, and so has the same right of way.
            self.stuck_on, self._planned_at = lane.blocker.name, self._time
            return
        deadlocked = stood > _DEADLOCK and parking.leads()
        if deadlocked and stood > _RESIGNED and self._admits(parking.position):
            self._course.replace([])
            self.spot = parking.position
            return
        # Traffic mostly moves on, so a detour must be worth the time already lost.
        lost = max(stood, self._time - self._active_at) - _TURNING
        speed = self.monitor.vehicle.max_speed
        yield from self._improve(lost * speed + _SIDESTEP * (stood > _DEADLOCK), detour=True)
        self._planned_at = self._time
        if self._plan is not before or self._time - self._moved_at < _PATIENCE_LEADING:
            return
        if not (lane.blocker and lane.blocker.phase in (Phase.CHOOSING, Phase.DRIVING)):
            yield from self._replan()
        elif deadlocked:
            self.stuck_on = lane.blocker.name

    def _make_way(self) -> Job[None]:
        """Set off to a spot off the path of the robots that are stuck on this one."""
        discs: list[Disc] = []
        for peer in self.parking.stuck():
            path = list(peer.path)
            if peer.phase is Phase.IDLE:  # One that is shut out has no route to announce.
                goal = peer.spot if layer_of(peer.turn) else self.parking.target.point
                path = (yield from open_route(self.parking, peer.position, goal)) or path
            discs += replace(peer, path=tuple(path), claimed=len(path)).discs
        self._keep_clear = self._time + _MAKING_WAY, discs
        plan = yield from self._search(self.parking.position, round_traffic=True)
        if not plan or self.parking.inner(self._planner.layer, length_of(plan.route)):
            plan = yield from aside(self.parking, discs)
        if plan:
            self._moved_at = self._time
            yield from self._adopt(plan, None)

    def _replan(self, clear: float = math.inf) -> Job[None]:
        """Find a new route, as the old one will not do beyond `clear`."""
        fork = self._course.fork(self.parking, self._lead, clear)
        plan = None
        if fork or not self._course.is_fast:
            plan = yield from self._search(fork.tip if fork else self.parking.position)
        if plan:
            if not self._keeps_behind(length_of(plan.route), driving=fork is not None):
                yield from self._adopt(plan, fork)
        elif self.lane:
            self._stop()  # It plans again at rest.
        elif self._admits(self.parking.position):
            self._take(Plan.to_stay(self.parking), Phase.DRIVING)
        else:
            yield from self._give_up()

    def _improve(self, allowance: float, *, detour: bool = False) -> Job[None]:
        """Take a new route if it costs less than the present one and some metres.

        A `detour` goes round the traffic nearby, and is not undone at once.
        """
        course, spot, position = self._course, self.spot, self.parking.position
        fork = course.fork(self.parking, self._lead, math.inf)
        if spot is None or self._is_aside or (course.is_fast and not fork):
            return
        start = fork.tip if fork else position
        rival = Rival(spot, course.length - abs(start - position) + allowance)
        wary = detour or self._time - self._detoured_at < _DEADLOCK
        plan = yield from self._search(start, round_traffic=wary, rival=rival)
        if plan and (fork or not course.is_fast):
            yield from self._adopt(plan, fork)
            self._detoured_at = self._time if detour else self._detoured_at
        elif not (self._planner.is_afar(self.parking) or self._admits(spot, yet=False)):
            self._plan = None

    def _search(
        self, start: complex, *, round_traffic: bool = False, rival: Rival | None = None
    ) -> Job[Plan | None]:
        parking, (until, discs) = self.parking, self._keep_clear
        self._taken, self._obstacles, self._began_at = parking.taken(), self._staying(), self._time
        kept = discs if self._time < until else []
        return self._planner.plan(
            parking, start, round_traffic=round_traffic, keep_clear=kept, rival=rival
        )

    def _adopt(self, plan: Plan, fork: Fork | None) -> Job[None]:
        """Go on from a fork without stopping. Without one, stop, and then take the route."""
        corners = [fork.tail, *plan.route] if fork else plan.route
        pieces = yield from smoothed(corners, plan.space, moving=fork is not None)
        if plan.partial:
            pieces[-1] = np.append(pieces[-1], self.parking.site.nearest(plan.point))
        if fork:
            self._lead = max(_LEAD_SHARE * (self._time - self._began_at), _LEAD)
            if not self._course.branch(fork, pieces):
                self._taken = []  # so that the next review tries again
                return
        else:
            moves = length_of(corners) > 2 * self.follower.pilot.shortfall
            self._course.replace(pieces if moves else [])
        self._take(plan, Phase.DRIVING)
        self.reason = 'driving to its parking spot'
        self._planned_at = self._reviewed_at = self._time
