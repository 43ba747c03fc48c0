"""The best route from a start to any of some nodes."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from distopt_ros.floor.grid import Cells
from distopt_ros.motion.jobs import Job
from distopt_ros.motion.plane import Points, distances
from distopt_ros.motion.planning.grid import OVERSTATED, Grid, Nodes, Search
from distopt_ros.motion.planning.space import Space

#: The corners of a route, from its start on.
Route = list[complex]

_STRAIGHT = 0.015  # metres by which nodes may miss a line that is taken in their place


def best_route(
    space: Space, grid: Grid, free: Cells, ends: Nodes, costs: Any, limit: float = math.inf
) -> Job[Route | None]:
    """Return the route whose length and the cost of its end are least, if less than `limit`."""
    nodes, start = grid.nodes.ravel(), space.start
    places = nodes[ends]
    hopes = costs + np.abs(places - start)
    if not len(ends) or hopes.min() >= limit:
        return None
    centre = complex(places[hopes.argmin()])
    if (yield from space.joins(start, centre)):
        return [start, centre]
    free = free if space.entering else free & grid.inside
    entries = yield from space.entries(grid, free)
    finish = np.full(free.shape, np.inf, dtype=np.float32)
    finish.ravel()[ends] = costs
    least, beyond = costs.min(), (costs - OVERSTATED * np.abs(places - centre)).min()

    def estimate(some: Nodes) -> Any:
        return np.maximum(OVERSTATED * np.abs(nodes[some] - centre) + beyond, least)

    search = Search(grid, free, entering=space.entering)
    found = yield from search.run(entries, np.abs(nodes[entries] - start), limit, estimate, finish)
    if not found:
        return None
    return (yield from _pulled_tight(np.concatenate([[start], nodes[found]]), space))


def route_to(
    space: Space, grid: Grid, goal: complex, within: float = 0.0, limit: float = math.inf
) -> Job[Route | None]:
    """Return the shortest route to a goal, or else to as near as can be `within` some metres."""
    if abs(goal - space.start) < limit and (yield from space.joins(space.start, goal)):
        return [space.start, goal]
    free = yield from space.free(grid)
    reach = within + 1.5 * grid.pitch
    box = grid.window(goal, reach)
    misses = np.abs(grid.nodes[box] - goal)
    near = free[box] & grid.inside[box] & (misses <= reach)
    route = yield from best_route(
        space, grid, free, grid.numbers(box, near), 2 * misses[near], limit
    )
    return route and (yield from ending_on(goal, route, space, reach))


def ending_on(goal: complex, route: Route, space: Space, reach: float) -> Job[Route]:
    """Return a route that ends exactly on a goal within `reach` of its last node, if it is free."""
    if abs(route[-1] - goal) <= reach:
        for kept in route[:-1], route:
            if (yield from space.joins(kept[-1], goal)):
                return [*kept, goal]
    return route


def _pulled_tight(points: Points, space: Space) -> Job[Route]:
    """Replace a chain of nodes by straight lines, halving it where a line is not free."""
    kept, parts = [0], [(0, len(points) - 1)]
    while parts:
        first, last = parts.pop()
        tail, tip = complex(points[first]), complex(points[last])
        misses = distances(points[first:last], [tail, tip])
        yield 40
        bends = misses.max() > _STRAIGHT or (first == 0 and misses.max() > 1e-6)
        if bends and not (yield from space.joins(tail, tip)):
            middle = first + int(misses.argmax())
            parts += [(middle, last), (first, middle)]
        else:
            kept.append(last)
    route: Route = points[kept].tolist()
    # A corner that was furthest from one line may not be needed between its neighbours.
    for index in range(len(route) - 2, 0, -1):
        if (yield from space.joins(route[index - 1], route[index + 1])):
            del route[index]
    return route
