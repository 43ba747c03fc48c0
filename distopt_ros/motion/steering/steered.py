"""The journey of a base that takes velocity commands: along smooth curves, in reserved lanes."""

from __future__ import annotations

import math

from distopt_ros.motion.plane import CLEARANCE, TRACK, Disc, length_of
from distopt_ros.motion.pose.monitor import PoseMonitor
from distopt_ros.motion.routing.curve import SPACING, Curve
from distopt_ros.motion.routing.parking import Parking
from distopt_ros.motion.routing.roadmap import TRAVEL_WEIGHT
from distopt_ros.motion.routing.site import Route
from distopt_ros.motion.steering.follower import Follower
from distopt_ros.motion.steering.journey import Journey
from distopt_ros.motion.traffic.lane import Lane
from distopt_ros.motion.traffic.peers import Peers
from distopt_ros.motion.traffic.presence import Phase

# Seconds at a standstill before going round. The robot nearest the point tries first, which
# breaks every symmetry. After `_DEADLOCK` it settles for a spot that it can reach as things stand,
# and after three times that for where it is.
_PATIENCE_LEADING = 0.5
_PATIENCE = 1.7
_DEADLOCK = 3.0
_HEAD_START = 0.25  # seconds until those that will set off too have said so
_REVIEW = 0.4  # seconds between looks at the spot
_APPROACH = 3.5  # seconds of driving from the arrival radius, within which it looks
_BETTER = 0.05  # metres by which another spot must be better
_TURN = 2.0  # seconds that a stop and a turn cost
_MAKING_WAY = 10.0  # seconds for which it keeps off the way of a robot that was stuck on it


class SteeredJourney(Journey):
    def __init__(self, monitor: PoseMonitor, peers: Peers) -> None:
        super().__init__(monitor, peers)
        self.follower = Follower(monitor, peers)
        self._pieces: list[Route] = []  # after the lane
        self._following = self._outdated = self._hurried = False
        self._planned_at = self._moved_at = self._active_at = self._reviewed_at = 0.0
        self._moved_to, self._tries = 0j, 0
        self._taken: list[Disc] = []
        self._keep_clear: tuple[float, list[Disc]] = -math.inf, []

    def elapse(self, seconds: float) -> None:
        super().elapse(seconds)
        self.follower.elapse(seconds)
        # The lane is kept to brake in, until a pose shows where the robot has come to rest.
        if not self._following and self.monitor.has_stood():
            self.lane = None

    def leave(self) -> None:
        super().leave()
        self._hurried = False
        self._abandon()

    def aim_anew(self) -> None:
        if self._following:
            self._outdated = True
        else:
            super().aim_anew()

    def step(self, time: float, parking: Parking) -> None:
        if self.phase is Phase.PARKED and not self._makes_way(time, parking):
            return
        if abs(parking.position - self._moved_to) > 2 * TRACK + self.monitor.history.tolerance:
            self._moved_at, self._moved_to, self.stuck_on = time, parking.position, ''
        if self.lane is None:
            self._plan(time, parking)
        if self.lane and self._following:
            self.follower.locate(time, self.lane, parking.site.margin)
            self._drive(time, self.lane, parking)
        if self.lane and self._following and not self._makes_way(time, parking):
            self._review(time, self.lane, parking)
            self._unblock(time, self.lane, parking)

    def _abandon(self) -> None:
        self._pieces, self._following = [], False
        if self.lane:
            self.lane.shorten(self.lane.granted)

    def _plan(self, time: float, parking: Parking) -> None:
        """At rest: choose a spot if need be, then open the next lane or park."""
        site, position = parking.site, parking.position
        if self.spot is not None and (self._outdated or parking.is_taken(self.spot)):
            self._adopt(time, parking, self._choose(time, parking, position))
        elif self.spot is None:
            self._set_out(time, parking)
        elif not self._pieces:
            miss = abs(position - self.spot) - site.margin - self.follower.pilot.shortfall
            if (miss > 2 * TRACK and self._tries < 3) or (miss > 0 and not parking.admits()):
                self._tries += miss < site.pitch
                route = parking.route(self.spot) or self._choose(time, parking, position)
                self._adopt(time, parking, route)
            elif self.monitor.history.is_still(0.15):
                self._finish(time, parking)
        if self._pieces:
            piece = self._pieces.pop(0)
            if abs(piece[0] - position) > TRACK / 3:
                piece = [position, *(c for c in piece[1:-1] if abs(c - position) > 0.1), piece[-1]]
            self.lane = Lane(Curve(piece))
            self.follower.begin()
            self._following, self._active_at = True, time

    def _set_out(self, time: float, parking: Parking) -> None:
        site, position = parking.site, parking.position
        self._moved_at, self._tries = time, 0
        if self._may_choose(time, parking):
            self._adopt(time, parking, self._choose(time, parking, position, self.blocked))
        elif not self.blocked and not self._hurried and self._has_chosen_for(time, _HEAD_START):
            # From afar any spot gives the same direction, so it need not wait for its turn.
            self._hurried = True
            if site.distance(position) > site.arrival_radius + site.pitch:
                route = self._choose(time, parking, position)
                if route and site.admits(route[-1]):
                    self._adopt(time, parking, route)

    def _choose(
        self, time: float, parking: Parking, start: complex, round_traffic: bool = False
    ) -> Route | None:
        self._outdated, self._taken = False, parking.taken()
        until, discs = self._keep_clear
        return parking.choose(start, round_traffic=round_traffic, keep_clear=discs * (time < until))

    def _adopt(self, time: float, parking: Parking, route: Route | None) -> None:
        """Stop, and then take a route from where the robot is."""
        self._abandon()
        self._planned_at, position = time, parking.position
        if route and length_of([position, *route]) > 2 * self.follower.pilot.shortfall:
            self.phase, self.spot, self.blocked = Phase.DRIVING, route[-1], False
            self.reason = 'driving to its parking spot'
            obstacles = parking.taken() + parking.obstacles(round_traffic=True)
            self._pieces = parking.site.smoothed([position, *route], obstacles)
        elif self.monitor.has_stood():
            self._finish(time, parking)
        else:
            self.spot = position

    def _remaining(self, lane: Lane, start: float) -> float:
        return lane.curve.length - start + sum(map(length_of, self._pieces))

    def _review(self, time: float, lane: Lane, parking: Parking) -> None:
        """On the way in, change course if the spot has been taken or a better one is free."""
        site, pilot = parking.site, self.follower.pilot
        if time - self._reviewed_at < _REVIEW or not self._following or self.spot is None:
            return
        self._reviewed_at = time
        barred = lane.blocker is not None and lane.blocker.phase is not Phase.DRIVING
        barred = barred and not (lane.blocker and lane.blocker.roams) and pilot.speed > 0
        approach = site.arrival_radius + _APPROACH * site.vehicle.max_speed
        afar = site.distance(parking.position) > approach
        if not (self._outdated or barred) and (afar or parking.taken() == self._taken):
            return
        needed = self._outdated or barred or parking.is_taken(self.spot)
        if not pilot.speed:
            fork = pivot = lane.along
            start = parking.position
        else:
            fork = self.follower.bound_for + 0.8 * pilot.stopping_distance(pilot.speed)
            fork = SPACING * math.floor(min(fork, lane.curve.length, lane.clear) / SPACING)
            pivot = min(fork + 0.1 + 0.3 * pilot.speed, lane.curve.length, lane.clear - CLEARANCE)
            pivot = fork if pivot < fork or parking.is_taken(lane.curve.at(pivot)) else pivot
            start = lane.curve.at(pivot)
        route = self._choose(time, parking, start)
        if route and not needed:
            old = site.distance(self.spot) + TRAVEL_WEIGHT * self._remaining(lane, pivot)
            new = site.distance(route[-1]) + TRAVEL_WEIGHT * length_of([start, *route])
            needed = new < old - _BETTER - site.margin
        if not needed:
            return
        if not pilot.speed:
            self._adopt(time, parking, route or self._choose(time, parking, start, True))
        elif route and fork > self.follower.bound_for:
            corners = [lane.curve.at(fork), start, *route]
            first, *self._pieces = site.smoothed(corners, parking.taken())
            if pivot - fork < SPACING:
                first, self._pieces = first[:1], [first, *self._pieces]
            kept = lane.curve.points[: round(fork / SPACING)].tolist()
            lane.redirect(Curve([*kept, *first]), fork)
            self.spot, self._planned_at = route[-1], time
        else:
            self._abandon()
            self._outdated = True

    def _unblock(self, time: float, lane: Lane, parking: Parking) -> None:
        still = time - max(self._active_at, self._planned_at)
        if still < _PATIENCE_LEADING or self.spot is None or not self._following:
            return
        leads = parking.leads()
        if not leads and still < _PATIENCE:
            return
        self._planned_at, position = time, parking.position
        waited = time - self._moved_at
        if leads and waited > 4 * _DEADLOCK and parking.admits():
            self._adopt(time, parking, None)
        elif route := parking.route(self.spot, round_traffic=True):
            # Traffic mostly moves on, so a detour must be worth the time already lost.
            extra = length_of([position, *route]) - self._remaining(lane, lane.along)
            if extra / parking.site.vehicle.max_speed + _TURN / 2 <= waited or waited > _DEADLOCK:
                self._adopt(time, parking, route)
        elif not (lane.blocker and lane.blocker.phase is Phase.DRIVING) or not parking.route(
            self.spot
        ):
            self._adopt(time, parking, self._choose(time, parking, position))
        elif leads and waited > _DEADLOCK:
            route = self._choose(time, parking, position, round_traffic=True)
            if route and parking.site.admits(route[-1]):
                self._adopt(time, parking, route)
            elif lane.blocker:
                self.stuck_on = lane.blocker.name

    def _makes_way(self, time: float, parking: Parking) -> bool:
        """Set off to a spot off the way of a robot that is stuck on this one."""
        if time < self._keep_clear[0] - _MAKING_WAY / 2:
            return False
        discs = parking.way_of_stuck()
        if not discs:
            return False
        self._keep_clear = time + _MAKING_WAY, discs
        route = self._choose(time, parking, parking.position, round_traffic=True)
        if not route or (self.phase is Phase.PARKED and not parking.site.admits(route[-1])):
            return False
        self._moved_at = time
        self._adopt(time, parking, route)
        return True

    def _drive(self, time: float, lane: Lane, parking: Parking) -> None:
        follower = self.follower
        if follower.has_left(parking.site.margin):
            self._abandon()
            return
        if follower.has_finished(lane):
            self._following = False
            return
        self.command = follower.drive(time, lane, parking)
        self.urgent = follower.is_short_of_ground(lane)
        awaiting_grant = lane.granted <= follower.bound_for + follower.pilot.shortfall < lane.clear
        self.reason = 'driving to its parking spot'
        if follower.pilot.speed > 1e-3 or follower.pilot.pivoting:
            self._active_at = time
        elif awaiting_grant and time - max(self._moved_at, self._planned_at) < 3 * _DEADLOCK:
            self._active_at = time
            if time - self._moved_at > _DEADLOCK and lane.awaited:
                self.reason = f'waiting for {lane.awaited} to acknowledge its way'
        elif lane.blocker:
            self.reason = f'giving way to {lane.blocker.name}'
