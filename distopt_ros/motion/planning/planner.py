"""One robot's planner: the best spot by the point, and the route there."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from distopt_ros.floor.grid import Cells, Lengths
from distopt_ros.motion.jobs import Job
from distopt_ros.motion.plane import Disc, length_of, unit
from distopt_ros.motion.planning.grid import Grid
from distopt_ros.motion.planning.meeting import BESIDE, QUEUE_GAP, Meeting, reachable, survey
from distopt_ros.motion.planning.parking import Parking, discs_of
from distopt_ros.motion.planning.routes import Route, best_route, ending_on, route_to
from distopt_ros.motion.planning.site import wall_margin
from distopt_ros.motion.planning.slots import layer_for, route_to_goal
from distopt_ros.motion.planning.smoothing import resampled
from distopt_ros.motion.planning.space import GAP, Space
from distopt_ros.motion.traffic.presence import Phase

# In choosing a spot, a metre of route counts as this many metres from the point. A robot with a
# limited range goes no further round for the sake of a better spot.
_TRAVEL, _RATIONED_TRAVEL = 0.3, 0.9
# Metres from the point that it is worth to leave free a passage, and the only one through a wall.
_AISLE, _ONLY_DOOR = np.float32(0.8), np.float32(2.0)
_CRAMPED = 0.5  # metres from the point that each metre nearer a wall than `GAP` counts as
_STRAGGLING = 2  # times more that a metre counts beyond the crowd, as in the next room
_APPROACH = 3  # pitches from the point that it is worth to keep off another robot's approach
_DETOUR = 2.0  # metres round the start and all obstacles, which an open floor's grid covers
_ASIDE = 6.0  # metres within which a robot looks for a place to make way in


class Plan(NamedTuple):
    route: Route
    #: What it was planned in, and for which point.
    space: Space
    point: complex
    #: What to add to the metres still to drive, for the distance to the point by that way.
    beyond: float = 0.0
    #: Whether it goes straight on from its end to the point, which is over the horizon.
    partial: bool = False
    #: Whether it only makes way for another robot.
    aside: bool = False

    @classmethod
    def to_stay(cls, parking: Parking) -> Plan:
        here = parking.position
        return cls([here, here], Space(parking.site, here), parking.point)


class Rival(NamedTuple):
    """A new plan must be better than driving `length` metres to `spot`."""

    spot: complex
    length: float


class Planner:
    def __init__(self) -> None:
        #: The floor round the point, as the last plan found it; None from afar.
        self.meeting: Meeting | None = None
        #: For a robot with a goal of its own; see `slots`.
        self.layer = 1
        self._closing: tuple[Meeting, Lengths] | None = None  # what spots cost among walls alone
        self._surveyed: tuple[object, ...] = ()

    def is_afar(self, parking: Parking) -> bool:
        """Return whether the point is over the horizon."""
        queue = parking.crowd.size * parking.crowd.pitch
        return abs(parking.position - parking.point) > parking.site.horizon + queue

    def plan(
        self,
        parking: Parking,
        start: complex,
        *,
        round_traffic: bool = False,
        keep_clear: Sequence[Disc] = (),
        rival: Rival | None = None,
    ) -> Job[Plan | None]:
        """Return the route to the best spot that is in reach once those ahead have parked.

        It may cross `keep_clear`, but not end there.
        """
        traffic = discs_of(parking.traffic()) if round_traffic else []
        if self.is_afar(parking):
            self.meeting, self.layer = None, 1
            space = Space(parking.site, start, parking.taken() + traffic, parking.seen)
            route = yield from towards(parking, space, rival.length if rival else math.inf)
            return Plan(route, space, parking.point, partial=True) if route else None
        choose = self._to_goal if parking.has_goal else self._to_spot
        return (yield from choose(parking, start, traffic, keep_clear, rival))

    def _to_goal(
        self,
        parking: Parking,
        start: complex,
        traffic: list[Disc],
        keep_clear: Sequence[Disc],
        rival: Rival | None,
    ) -> Job[Plan | None]:
        self.meeting, goals = None, parking.goals()
        grid = yield from grid_for(parking, [parking.point, *(disc.centre for _, disc in goals)])
        self.layer = yield from layer_for(parking, grid)
        standing = discs_of(parking.fixed()) + traffic
        filled = [disc for layer, disc in goals if layer >= self.layer]
        # If the layers cannot be kept, robots that fill their goals too soon will make way.
        for discs in [standing + filled] + [standing] * bool(filled and not rival):
            space = Space(parking.site, start, discs, parking.seen)
            limit = rival.length if rival else math.inf
            if route := (yield from route_to_goal(parking, space, grid, keep_clear, limit)):
                return Plan(route, space, parking.point)
        return None

    def _to_spot(
        self,
        parking: Parking,
        start: complex,
        traffic: list[Disc],
        keep_clear: Sequence[Disc],
        rival: Rival | None,
    ) -> Job[Plan | None]:
        site, discs = parking.site, parking.taken() + traffic
        space, queue = Space(site, start, discs, parking.seen), parking.parked() + parking.bound()
        meeting = yield from self._survey(parking, queue)
        grid, zone = meeting.whole, meeting.grid
        free = yield from space.free(grid)
        admitted = yield from meeting.spots(queue)
        spots = admitted & reachable(free[meeting.box], zone.window(start, site.radius + 2 * GAP))
        spots &= ~(yield from zone.near_discs([*discs, *keep_clear], site.radius + GAP))
        costs = yield from self._costs(parking, meeting, spots, rival)
        costs[~admitted] = np.inf
        limit = rival.length + _cost_at(zone, costs, rival.spot) if rival else math.inf
        ends = grid.numbers(meeting.box, spots)
        route = yield from best_route(space, grid, free, ends, costs[spots], limit)
        if not route:
            return None
        centre = parking.site.nearest(meeting.centre)
        route = yield from ending_on(centre, route, space, 1.5 * grid.pitch)
        return Plan(route, space, parking.point, _beyond(route, meeting))

    def _costs(
        self, parking: Parking, meeting: Meeting, spots: Cells, rival: Rival | None
    ) -> Job[Lengths]:
        """Return what parking costs, in metres of route, on some spots and on the rival's."""
        site, zone, crowd = parking.site, meeting.grid, meeting.crowd
        costs = meeting.lengths.copy()
        costs += _STRAGGLING * np.maximum(meeting.lengths - crowd.radius - QUEUE_GAP, 0)
        roomy = site.vehicle.radius + wall_margin(site.margin) + GAP
        costs += _CRAMPED * np.maximum(roomy - zone.room, 0)
        wanted = yield from zone.near_discs(parking.approaches(), site.radius + GAP)
        costs[wanted] += _APPROACH * crowd.pitch
        yield 150 + costs.size / 30
        if site.vehicle.free_space and site.vehicle.free_space.travel < math.inf:
            return costs / _RATIONED_TRAVEL
        if meeting.walled and crowd.size > 1:
            if not self._closing or self._closing[0] is not meeting:
                alone = Space(site, parking.position, (), parking.seen)
                closing, cutting = yield from meeting.closing(meeting.joined, alone)
                self._closing = meeting, np.maximum(_AISLE * closing, _ONLY_DOOR * cutting)
            judged, kept = spots.copy(), zone.window(rival.spot, zone.pitch) if rival else np.s_[:0]
            judged[kept] = True
            crowded = Space(site, parking.position, parking.taken(), parking.seen)
            _, cutting = yield from meeting.closing(judged, crowded)
            penalties = np.maximum(self._closing[1], _AISLE * cutting)
            penalties[kept] = np.median(penalties[kept]) if penalties[kept].size else 0
            costs += penalties
        return costs / _TRAVEL

    def _survey(self, parking: Parking, queue: Sequence[Disc]) -> Job[Meeting]:
        """Return the floor round the point, as far as a queue of robots reaches."""
        site, crowd, point = parking.site, parking.crowd, parking.point
        space = Space(site, parking.position, parking.absent(), parking.seen)
        place = crowd.pitch + QUEUE_GAP
        reach = abs(site.nearest(point) - point) + 2 * site.margin + crowd.radius + place + GAP
        if len(parking.seen.cells) or space.discs:
            reach = max(reach, BESIDE + place)
        leaders = [disc.centre for disc in queue]
        while True:
            grid = yield from grid_for(parking, point + reach * np.array([1 + 1j, -1 - 1j]))
            facts = grid, point, crowd, site.margin, space.discs, space.seen
            meeting = self.meeting
            if not meeting or facts != self._surveyed or meeting.covered or meeting.reach < reach:
                meeting = yield from survey(space, grid, point, reach, crowd, leaders)
            self.meeting, self._surveyed = meeting, facts
            last = max([length + place for length, _ in meeting.queue(queue)], default=0.0)
            if max(last, meeting.near) <= meeting.reach:
                return meeting
            reach = max(last, meeting.near) + 2 * place


def aside(parking: Parking, keep_clear: Sequence[Disc]) -> Job[Plan | None]:
    """Return the route to the nearest place off some discs, however far from the point.

    If the robot is shut in, the route leads through robots that can make way in their turn, and on
    to where they have room to get past it.
    """
    site, start = parking.site, parking.position
    grid = yield from site.grid(np.array([start]), _DETOUR)
    robots = discs_of(parking.fixed() + parking.traffic())
    taken = yield from grid.near_discs([*robots, *keep_clear, *parking.bound()], site.radius + GAP)
    parked = [peer for peer in parking.fixed() if peer.phase is Phase.PARKED]
    for discs in robots, parking.absent() + discs_of(parked), parking.absent():
        space = Space(site, start, discs, parking.seen)
        free = yield from space.free(grid)
        ends = np.flatnonzero(free & grid.inside & ~taken)
        ends = ends[np.abs(grid.nodes.ravel()[ends] - start) < _ASIDE]
        yield free.size / 30
        narrow = grid.room[np.unravel_index(ends, free.shape)] < site.radius + parking.crowd.pitch
        costs = _ASIDE * narrow * (discs is not robots)
        if route := (yield from best_route(space, grid, free, ends, costs, 2 * _ASIDE)):
            return Plan(route, space, parking.point, aside=True)
    return None


def grid_for(parking: Parking, places: Sequence[complex] | np.ndarray) -> Job[Grid]:
    """Return a grid that holds the robot and some places, and the obstacles near the robot."""
    things = np.append(parking.seen.cells, [disc.centre for disc in discs_of(parking.fixed())])
    near = things[np.abs(things - parking.position) < parking.site.horizon]
    return (yield from parking.site.grid(np.r_[near, places, parking.position], _DETOUR))


def horizon_of(parking: Parking) -> complex:
    """Return the place that a robot plans for while the point is over the horizon."""
    site, position = parking.site, parking.position
    return site.nearest(position + site.horizon * unit(site.nearest(parking.point) - position))


def towards(parking: Parking, space: Space, limit: float = math.inf) -> Job[Route | None]:
    """Return the route as far as the horizon, if the whole is shorter than `limit`."""
    goal = horizon_of(parking)
    grid = yield from grid_for(parking, [goal])
    return (yield from route_to(space, grid, goal, _DETOUR, limit - abs(parking.point - goal)))


def _cost_at(grid: Grid, costs: Lengths, spot: complex) -> float:
    """Return the cost of the best node beside a spot."""
    box = grid.window(spot, grid.pitch)
    return float((costs[box] + np.abs(grid.nodes[box] - spot) / _TRAVEL).min(initial=np.inf))


def _beyond(route: Route, meeting: Meeting) -> float:
    places, length = resampled(route, meeting.crowd.pitch), length_of(route)
    for index in np.flatnonzero(np.abs(places - meeting.centre) < meeting.reach).tolist():
        if (distance := meeting.distance(complex(places[index]))) < math.inf:
            return distance - length * (1 - index / max(len(places) - 1, 1))
    return 0.0
