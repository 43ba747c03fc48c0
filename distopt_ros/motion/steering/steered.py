"""The journey of a base that takes velocity commands: along smooth curves, in reserved lanes."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from distopt_ros.motion.plane import CLEARANCE, TRACK, Disc, Points, length_of
from distopt_ros.motion.planning.curve import SPACING, Curve
from distopt_ros.motion.planning.impasse import open_route
from distopt_ros.motion.planning.jobs import Job
from distopt_ros.motion.planning.parking import discs_of
from distopt_ros.motion.planning.planner import Plan, Rival
from distopt_ros.motion.planning.smoothing import smoothed
from distopt_ros.motion.planning.space import SAMPLE, Space
from distopt_ros.motion.pose.monitor import PoseMonitor
from distopt_ros.motion.steering.follower import Follower
from distopt_ros.motion.steering.journey import Journey
from distopt_ros.motion.traffic.lane import Lane
from distopt_ros.motion.traffic.peers import Peers
from distopt_ros.motion.traffic.presence import Phase

# Seconds at a standstill before going round. The robot nearest the point tries first, which
# breaks every symmetry. After `_DEADLOCK` it asks for way, and after four times that it parks where
# it is, if that is an arrival.
_PATIENCE_LEADING, _PATIENCE, _DEADLOCK = 0.5, 1.7, 3.0
_CRAWL = 0.3  # of its top speed; behind a robot that is slower still, it counts as standing
_SIDESTEP = 3.0  # metres of detour that are worth it to end a deadlock
_HEAD_START = 0.25  # seconds until those that will set off too have said so
_REVIEW = 0.4  # seconds between looks at the route and the spot
_RETHINK = 2.0  # seconds between searches for a shorter route, while obstacles change
_SIGHT = 10.0  # metres of the route that are watched for obstacles
_INTRUSION = 0.012  # metres by which an obstacle may reach into a route; a lane allows as much
_BETTER = 0.3  # metres of route that a new plan must save, besides a tenth of the old one's
_LEAD = 0.15  # the least seconds allowed for planning while the robot drives on
_MAKING_WAY = 8.0  # seconds for which it keeps off the way of a robot that was stuck on it
_TRIES = 3  # to come within its tolerance of the spot
_DRIVING = 'driving to its parking spot'


class SteeredJourney(Journey):
    TOLERANCE = 2 * TRACK

    def __init__(self, monitor: PoseMonitor, peers: Peers) -> None:
        super().__init__(monitor, peers)
        self.follower = Follower(monitor, peers)
        self._pieces: list[Points] = []  # after the lane
        self._after = 0.0  # their length
        self._following = False
        self._planned_at = self._moved_at = self._active_at = self._reviewed_at = 0.0
        self._moved_to, self._tries, self._lead = 0j, 0, _LEAD
        # The spots that were taken, and the obstacles, when it last planned.
        self._taken: list[Disc] = []
        self._obstacles: tuple[object, ...] = ()
        self._clear_of: tuple[object, ...] = ()  # what its route was last found clear of
        self._keep_clear: tuple[float, list[Disc]] = -math.inf, []
        self._began_at, self._forked = 0.0, (Curve([0j, 1]), 0.0)
        self._aside = False  # its spot is only for making way

    @property
    def route(self) -> list[complex]:
        lane = self.lane if self._following else None
        ahead = lane.curve.corners(lane.along, lane.curve.length) if lane else []
        return ahead + [corner for piece in self._pieces for corner in piece.tolist()]

    @property
    def way_left(self) -> float | None:
        if self.spot is None:
            return None
        lane = self.lane if self._following else None
        return (lane.curve.length - lane.along if lane else 0.0) + self._after

    def elapse(self, seconds: float) -> None:
        super().elapse(seconds)
        self.follower.elapse(seconds)
        # The lane is kept to brake in, until a pose shows where the robot has come to rest.
        if not self._following and self.monitor.has_stood():
            self.lane = None

    def leave(self) -> None:
        super().leave()
        self._abandon()

    def aim_anew(self) -> None:
        if not self._following:  # Else the next review finds that the plan is for another point.
            super().aim_anew()

    def _carry_on(self) -> None:
        parking = self.parking
        if abs(parking.position - self._moved_to) > 2 * TRACK + self.monitor.history.tolerance:
            self._moved_at, self._moved_to, self.stuck_on = self._time, parking.position, ''
        if self._pieces and self.lane is None:
            self._open_lane()
        if self.lane and self._following:
            self.follower.locate(self._time, self.lane, parking.site.margin)
            self._drive(self.lane)

    def _next_job(self) -> Job[None] | None:
        parking, spot = self.parking, self.spot
        if self._time > self._keep_clear[0] - _MAKING_WAY / 2 and parking.stuck():
            return self._make_way()
        if self.lane or self._pieces or self.phase is Phase.PARKED:
            return self._review(self.lane) if self.lane and self._following else None
        if spot is None:
            return self._set_out()
        if self._aside and self._time < self._keep_clear[0]:
            return None
        miss = abs(parking.position - spot) - parking.site.margin - self.follower.pilot.shortfall
        if self._is_outdated(spot) or (miss > self.TOLERANCE and self._tries < _TRIES):
            self._tries += miss < parking.crowd.pitch
            return self._replan()
        if not self.monitor.history.is_still(0.15):
            return None
        if self._admits(parking.position):
            self._park()
        elif self._admits(parking.position, yet=False):
            self.reason = 'waiting for those before it in the queue to park'
        else:
            return self._replan()
        return None

    def _set_out(self) -> Job[None] | None:
        # From afar any spot gives the same direction, so it need not wait for its turn.
        parking, crowd = self.parking, self.parking.crowd
        afar = abs(parking.position - parking.point) > crowd.radius + crowd.pitch
        if (
            self._is_due(_HEAD_START)
            if afar
            else self._is_due() and (self.blocked or parking.has_turn())
        ):
            self._moved_at, self._tries = self._time, 0
            return self._replan()
        return None

    def _is_outdated(self, spot: complex) -> bool:
        plan, parking = self._plan, self.parking
        if not plan or plan.point != parking.point:
            return True
        return not self._planner.is_afar(parking) if plan.partial else parking.is_taken(spot)

    def _review(self, lane: Lane) -> Job[None] | None:
        """On the way, plan again if the route or the spot is lost, or a better one may be free."""
        parking, time = self.parking, self._time
        if time - self._reviewed_at < _REVIEW or self.spot is None:
            return self._unblock(lane)
        self._reviewed_at = time
        clear = self._clear_length(lane)
        if clear < math.inf or self._is_outdated(self.spot):
            return self._replan(clear)
        rethinks = time - self._began_at > _RETHINK and self._obstacles != self._staying()
        if not self._aside and (rethinks or (self._is_near() and parking.taken() != self._taken)):
            saving = _BETTER + 4 * parking.site.margin + (self.way_left or 0.0) / 10
            return self._improve(-saving)
        return self._unblock(lane)

    def _staying(self) -> tuple[object, ...]:
        return self.parking.seen, self.parking.absent()

    def _clear_length(self, lane: Lane) -> float:
        """Return how far along the lane's curve the route is free of all that stands."""
        parking, fixed = self.parking, discs_of(self.parking.fixed())
        stage = lane.along // (_SIGHT / 2)
        facts = lane.curve, stage, parking.site, parking.site.margin, parking.seen, fixed
        if facts == self._clear_of:
            return math.inf
        start, points = lane.curve.between(lane.along, lane.along + _SIGHT)
        stride = round(SAMPLE / SPACING)
        space = Space(parking.site, parking.position, fixed, parking.seen)
        barred = space.barred(points[::stride], _INTRUSION, walls=False)
        if barred.any():
            return start + stride * SPACING * int(barred.argmax())
        self._clear_of = facts
        return math.inf

    def _unblock(self, lane: Lane) -> Job[None] | None:
        still = self._time - max(self._active_at, self._planned_at)
        if still < _PATIENCE_LEADING or (still < _PATIENCE and not self.parking.leads()):
            return None
        return self._go_round(lane)

    def _go_round(self, lane: Lane) -> Job[None]:
        parking, waited = self.parking, self._time - self._moved_at
        deadlocked = waited > _DEADLOCK and parking.leads()
        if deadlocked and waited > 4 * _DEADLOCK and self._admits(parking.position):
            self._abandon()
            self.spot = parking.position
            return
        # Traffic mostly moves on, so a detour must be worth the time already lost.
        worth = (
            max(waited, self._time - self._active_at) - 1
        ) * self.monitor.vehicle.max_speed + _SIDESTEP * (waited > _DEADLOCK)
        before = self._plan
        yield from self._improve(worth)
        self._planned_at = self._time
        if self._plan is not before or waited < _PATIENCE_LEADING or self.follower.pilot.speed:
            return
        if not (lane.blocker and lane.blocker.phase is Phase.DRIVING):
            yield from self._replan()
        elif deadlocked:
            self.stuck_on = lane.blocker.name

    def _make_way(self) -> Job[None]:
        """Set off to a spot off the way of the robots that are stuck on this one."""
        discs: list[Disc] = []
        for peer in self.parking.stuck():
            way = list(peer.path)
            if peer.phase is Phase.IDLE:  # One that is shut out has no route to announce.
                way = (yield from open_route(self.parking, peer.position)) or way
            discs += replace(peer, path=tuple(way), claimed=len(way)).discs
        self._keep_clear = self._time + _MAKING_WAY, discs
        plan = yield from self._search(self.parking.position, round_traffic=True)
        aside = None if plan else (yield from self._planner.aside(self.parking, discs))
        if plan := plan or aside:
            self._moved_at = self._time
            self._abandon()
            yield from self._adopt(plan, None)
            self._aside = aside is not None

    def _replan(self, clear: float = math.inf) -> Job[None]:
        """Find a new route, as the old one will not do beyond `clear`."""
        fork = self._fork(clear)
        if not fork and self._is_fast():
            return self._drop_plan()
        plan = yield from self._search(fork[-1] if fork else self.parking.position)
        if plan:
            yield from self._adopt(plan, fork)
        elif self.lane:
            self._drop_plan()
        elif self._admits(self.parking.position) and self.monitor.has_stood():
            self._park()
        else:
            yield from self._give_up()

    def _improve(self, allowance: float) -> Job[None]:
        """Take a route round the traffic, if it costs less than the present one and some metres."""
        lane, spot, left = self.lane, self.spot, self.way_left
        fork = self._fork(math.inf)
        if lane is None or spot is None or left is None or (self._is_fast() and not fork):
            return
        start = fork[-1] if fork else self.parking.position
        rival = Rival(spot, left - abs(start - self.parking.position) + allowance)
        plan = yield from self._search(start, round_traffic=True, rival=rival)
        if plan and (fork or not self._is_fast()):
            yield from self._adopt(plan, fork)
        elif not (
            plan
            or self._aside
            or self._planner.is_afar(self.parking)
            or self._admits(spot, yet=False)
        ):
            self._plan = None

    def _search(
        self, start: complex, *, round_traffic: bool = False, rival: Rival | None = None
    ) -> Job[Plan | None]:
        parking, (until, discs) = self.parking, self._keep_clear
        self._taken, self._obstacles, self._began_at = parking.taken(), self._staying(), self._time
        kept = discs if self._time < until else []
        return (
            yield from self._planner.plan(
                parking, start, round_traffic=round_traffic, keep_clear=kept, rival=rival
            )
        )

    def _is_fast(self) -> bool:
        """Return whether a stop would cost it time."""
        return self.follower.pilot.speed > 1.2 * self.follower.pilot.creep or (
            self.follower.pilot.speed >= self.monitor.vehicle.max_speed
        )

    def _fork(self, clear: float) -> list[complex] | None:
        """Return a stretch of its lane at whose end a new route may begin, if it is under way.

        The robot can still stop at its start, when the plan is ready.
        """
        lane, pilot = self.lane, self.follower.pilot
        if not (lane and self._following and self._is_fast()):
            return None
        clear = min(clear, lane.curve.length, lane.clear if lane.blocker else math.inf)
        fork = self.follower.bound_for + 0.8 * pilot.stopping_distance(pilot.speed)
        fork = SPACING * math.floor(
            min(fork + self._lead * pilot.speed, clear - CLEARANCE) / SPACING
        )
        end = min(fork + 0.1 + 0.3 * pilot.speed, clear - CLEARANCE / 2)
        if fork <= self.follower.bound_for or self.parking.is_taken(lane.curve.at(fork)):
            return None
        end = fork + SPACING if self.parking.is_taken(lane.curve.at(end)) else end
        self._forked = lane.curve, fork
        return [lane.curve.at(fork), lane.curve.at(end)]

    def _adopt(self, plan: Plan, fork: list[complex] | None) -> Job[None]:
        """Go on from a fork without stopping. Without one, stop, and then take the route."""
        corners = [*(fork or ())[:1], *plan.route]
        pieces = yield from smoothed(corners, plan.space, moving=bool(fork))
        if plan.partial:
            pieces = _extended(pieces, self.parking.site.nearest(plan.point))
        lane = self.lane
        if fork:
            curve, along = self._forked
            self._lead = max(1.5 * (self._time - self._began_at), _LEAD)
            braking = 0.5 * self.follower.pilot.stopping_distance(self.follower.pilot.speed)
            if not (lane and self._following and lane.curve is curve):
                return
            if along < min(self.follower.bound_for + braking, lane.granted):
                self._taken = []  # It came too late, so the next review tries again.
                return
            kept = curve.points[: round(along / SPACING)]
            lane.redirect(Curve(np.concatenate([kept, pieces.pop(0)])), along)
        else:
            self._abandon()
            if length_of(corners) <= 2 * self.follower.pilot.shortfall:
                pieces = []
        self._take(plan, Phase.DRIVING)
        self._queue(pieces)
        self._aside, self.reason = False, _DRIVING
        self._planned_at = self._reviewed_at = self._time

    def _queue(self, pieces: list[Points]) -> None:
        self._pieces = pieces
        self._after = sum(float(np.abs(np.diff(piece)).sum()) for piece in pieces)

    def _drop_plan(self) -> None:
        """Stop, to plan again at rest."""
        self._abandon()
        self._plan = None

    def _abandon(self) -> None:
        self._following = False
        self._queue([])
        if self.lane:
            self.lane.shorten(self.lane.granted)

    def _open_lane(self) -> None:
        position, (piece, *rest) = self.parking.position, self._pieces
        if abs(piece[0] - position) > TRACK / 3:
            inner = piece[1:-1]
            piece = np.r_[position, inner[np.abs(inner - position) > 0.1], piece[-1]]
        self.lane = Lane(Curve(piece))
        if abs(self.lane.curve.end - piece[-1]) > SPACING:  # It is too long for one lane.
            rest = [np.array([self.lane.curve.end, piece[-1]]), *rest]
        self._queue(rest)
        self.follower.begin()
        self._following, self._active_at = True, self._time

    def _drive(self, lane: Lane) -> None:
        follower, time = self.follower, self._time
        if follower.has_left(self.parking.site.margin):
            self._abandon()
            return
        if follower.has_finished(lane):
            self._following = False
            return
        self.command = follower.drive(time, lane, self.parking)
        self.urgent = follower.is_short_of_ground(lane)
        awaiting_grant = lane.granted <= follower.bound_for + follower.pilot.shortfall < lane.clear
        self.reason = 'making way' if self._aside else _DRIVING
        crawl = _CRAWL * self.monitor.vehicle.max_speed if lane.blocker else 1e-3
        if follower.pilot.speed > crawl or follower.pilot.pivoting:
            self._active_at = time
        elif lane.blocker and time - self._moved_at < _PATIENCE:
            self.reason = f'giving way to {lane.blocker.name}'
        elif awaiting_grant and time - max(self._moved_at, self._planned_at) < 3 * _DEADLOCK:
            self._active_at = time
            if time - self._moved_at > _DEADLOCK and lane.awaited:
                self.reason = f'waiting for {lane.awaited} to acknowledge its way'
        elif lane.blocker:
            self.reason = f'giving way to {lane.blocker.name}'


def _extended(pieces: list[Points], point: complex) -> list[Points]:
    """Return a route that goes on straight from the horizon to the point."""
    return [*pieces[:-1], np.append(pieces[-1], point)]
