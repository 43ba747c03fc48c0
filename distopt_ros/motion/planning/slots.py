"""The route of a robot that has a goal of its own, as in a formation.

Goals are filled in layers, the highest first. A robot is in layer 1 if it could reach its goal with
every other one filled. Else it is in the lowest layer that lets it, when those below wait for it.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from distopt_ros.motion.jobs import Job
from distopt_ros.motion.plane import TRACK, Disc
from distopt_ros.motion.planning.grid import Grid, parts_of
from distopt_ros.motion.planning.parking import Parking
from distopt_ros.motion.planning.routes import Route, route_to
from distopt_ros.motion.planning.space import Space


def layer_for(parking: Parking, grid: Grid) -> Job[int]:
    """Return the robot's layer. Two that bar each other would rise for ever, so there is a top."""
    goals, top = parking.goals(), parking.crowd.size
    box = grid.window(parking.point, grid.pitch + parking.site.margin)
    for layer in sorted({1, *(min(other + 1, top) for other, _ in goals)}):
        filled = [disc for other, disc in goals if other >= layer]
        if not filled:
            break
        space = Space(parking.site, parking.position, filled + parking.absent(), parking.seen)
        free = yield from space.free(grid)
        parts, _ = parts_of(free if space.entering else free & grid.inside)
        yield 100 + parts.size / 60
        entries = yield from space.entries(grid, parts > 0)
        if np.isin(parts[box], parts.ravel()[entries]).any():
            break
    return layer


def route_to_goal(
    parking: Parking, space: Space, grid: Grid, keep_clear: Sequence[Disc], limit: float
) -> Job[Route | None]:
    """Return a route that ends on the goal, or as near as the robot's margin lets it."""
    site, goal = parking.site, parking.point
    if any(abs(goal - centre) < radius + space.disc_reach for centre, radius in keep_clear):
        return None
    route = yield from route_to(space, grid, site.nearest(goal), 2 * site.margin, limit)
    return route if route and abs(route[-1] - goal) <= 2 * (TRACK + site.margin) else None
