"""Why a robot has no route: found by planning again with fewer and fewer obstacles."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from distopt_ros.floor.hindrance import Hindrance
from distopt_ros.motion.jobs import Job
from distopt_ros.motion.plane import Disc, Points, distances
from distopt_ros.motion.planning.meeting import Meeting
from distopt_ros.motion.planning.parking import WIDEST, Parking
from distopt_ros.motion.planning.planner import grid_for, horizon_of, towards
from distopt_ros.motion.planning.routes import Route, best_route, route_to
from distopt_ros.motion.planning.site import wall_margin
from distopt_ros.motion.planning.slots import route_to_goal
from distopt_ros.motion.planning.smoothing import resampled
from distopt_ros.motion.planning.space import GAP, SAMPLE, Space
from distopt_ros.motion.sight.obstacles import CELL
from distopt_ros.motion.traffic.peers import listed
from distopt_ros.motion.traffic.presence import Phase, Presence


class Impasse(NamedTuple):
    reason: str
    #: The robots on its route that should make way, the furthest in first: those that are parked,
    #: or stand and come later in the order.
    movable: Sequence[str] = ()
    #: Set if it would have no route even without the robots that take part.
    hindrance: Hindrance | None = None


def impasse_of(parking: Parking, meeting: Meeting | None) -> Job[Impasse]:
    site, start, absent = parking.site, parking.position, parking.absent()
    space = Space(site, start, absent, parking.seen)
    if meeting:
        grid, spots = meeting.whole, (yield from meeting.spots([]))
        free, ends = (yield from space.free(grid)), grid.numbers(meeting.box, spots)
        route = yield from best_route(space, grid, free, ends, 2 * meeting.lengths[spots])
    elif abs(parking.point - start) > site.horizon:
        route = yield from towards(parking, space)
    else:
        grid = yield from grid_for(parking, [parking.point])
        route = yield from route_to_goal(parking, space, grid, (), math.inf)
    if route:
        barring = _on(route, parking.fixed(), space)
        spot = 'its goal' if parking.has_goal else 'a free spot near the point'
        reason = f'other robots leave no route to {spot}'
        names = [peer.name for peer in barring]
        movable = [
            peer.name
            for peer in barring
            if peer.phase is Phase.PARKED or not (parking.is_absent(peer) or parking.is_ahead(peer))
        ]
        return Impasse(f'{reason}; in the way: {listed(names)}' if names else reason, movable[::-1])
    obstacles = np.concatenate([parking.seen.cells, *map(_cells_of, absent)])
    reason = yield from _what_shuts_out(parking, space)
    return Impasse(reason, hindrance=Hindrance(wall_margin(site.margin), obstacles))


def open_route(
    parking: Parking, start: complex, goal: complex, margin: float = 0.0
) -> Job[Route | None]:
    """Return the route between two places, were there nothing but walls."""
    site = parking.site
    if abs(start - parking.position) > site.horizon:
        return None
    goal = site.nearest(goal) if abs(goal - start) < 2 * site.horizon else horizon_of(parking)
    grid = yield from grid_for(parking, [start, goal])
    return (yield from route_to(Space(site, start, margin=margin), grid, goal, 2 * margin + GAP))


def _what_shuts_out(parking: Parking, space: Space) -> Job[str]:
    site, start = parking.site, parking.position
    there = 'its goal' if parking.has_goal else 'the point'
    if route := (yield from open_route(parking, start, parking.point, site.margin)):
        absent = [peer for peer in parking.fixed() if parking.is_absent(peer)]
        if names := [peer.name for peer in _on(route, absent, space)]:
            reason = f'robots that take no part leave no route to {there}'
            return f'{reason}; in the way: {listed(names)}'
        places = resampled(route, SAMPLE)
        gaps = space.gaps_to_seen(places)
        yield space.work(len(places))
        place = places[(gaps <= max(gaps.min(), 0)).argmax()]
        if len(cells := parking.seen.cells):
            place = cells[np.abs(cells - place).argmin()]
            return f'an obstacle at {_written(place)} leaves no route to {there}'
    elif route := (yield from open_route(parking, start, parking.point)):
        places = resampled(route, SAMPLE)
        return (
            f'no route is wide enough for a pose that needs a margin of {site.margin:.2f} m; the '
            f'shortest is too narrow at {_written(_narrowest(places, space))}'
        )
    return f'the map has no route from where it is to {there}'


def _narrowest(places: Points, space: Space) -> complex:
    """A shortest route touches every corner, so look beside it for the room that there is."""
    across = 1j * np.exp(1j * np.angle(np.gradient(places)))
    shifts = np.linspace(-1, 1, 9)[:, None] * wall_margin(space.site.margin)
    return complex(places[space.site.walls(places + shifts * across).max(axis=0).argmin()])


def _on(route: Route, robots: Sequence[Presence], space: Space) -> list[Presence]:
    """Return the robots that stand on a route, in its order."""
    places = resampled(route, 5 * SAMPLE)
    barring = [
        peer
        for peer in robots
        if distances(np.array([disc.centre for disc in peer.discs]), route).min()
        < space.disc_reach + peer.radius + GAP
    ]
    return sorted(barring, key=lambda peer: int(np.abs(places - peer.position).argmin()))


def _cells_of(disc: Disc) -> Points:
    steps = np.arange(-min(disc.radius, WIDEST), min(disc.radius, WIDEST) + CELL, CELL)
    square = (steps + 1j * steps[:, None]).ravel()
    cells: Points = disc.centre + square[np.abs(square) <= disc.radius]
    return cells


def _written(place: complex) -> str:
    return f'({place.real:.1f}, {place.imag:.1f})'
