"""A meeting place on a map. Distances are the lengths of the robot's own shortest ways."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from distopt_ros.floor.aside import Aside
from distopt_ros.floor.grid import Cells, Points, bounding_box
from distopt_ros.floor.ground import WALL_MARGIN, Ground
from distopt_ros.motion.plane import TRACK, Disc
from distopt_ros.motion.routing.band import relaxed, resampled
from distopt_ros.motion.routing.chart import (
    Box,
    Descent,
    Patch,
    box_round,
    covered,
    entry,
    slack_of,
)
from distopt_ros.motion.routing.crowding import Crowd, considerate
from distopt_ros.motion.routing.roadmap import GAP, PASSING, TRAVEL_WEIGHT
from distopt_ros.motion.routing.site import Route, Site
from distopt_ros.motion.vehicle import Vehicle

_TRACKING = 0.03  # metres from a wall, besides the margin, for steering and for the grid
_MARGIN_STEP = 0.02  # metres; each new margin costs a search of the whole map
_LARGE = 250_000  # free cells, from which that search would hold up the driver's ticks
_SIGHT = 4.0  # metres of its way on which a robot far from the point minds the others
_DETOUR = 2.0  # metres to either side
_SAMPLE = 0.1  # metres
_SEARCHING = 'finding its way on the map'

Pick = Callable[[Patch], Route | None]


class FloorSite(Site):
    def __init__(self, vehicle: Vehicle, point: complex, ground: Ground) -> None:
        super().__init__(vehicle, point)
        self._ground, self._floor, self._slack = ground, ground.floor, slack_of(ground)
        self._wall_margin, self._passable = WALL_MARGIN, ground.passable
        # With the margin by which the point was agreed, and with the one that the pose needs.
        self._plain: Descent | None = None
        self._wide: Descent | None = None
        self._wide_margin = WALL_MARGIN
        self._search: tuple[float, Aside[Descent]] | None = None  # with its margin
        self._is_large = max(int(ground.passable.sum()), ground.passable.size // 4) >= _LARGE
        self._leads_in = False
        self._set_out_at = 0.0  # the length of its way at first
        self._floor.room_at(point)  # The first call is slow, so it is made at rest.

    def hindrance(self, position: complex) -> str | None:
        if self._plain is None:
            if self._search is None:
                own = self._slack.own is not self._slack.walls
                self._leads_in = own and not self._is_in(position)
            self._plain = self._descent(WALL_MARGIN)
            if self._plain is None:
                return _SEARCHING
            self._set_out_at = self.distance(position)
            self._extend_radius(position)
        if self._wide is None or self._search:
            self._widen()
        return None if self._wide else _SEARCHING

    def why_no_way(self, position: complex) -> str | None:
        if self._plain and not self._plain.way_from(position):
            return 'the map has no way from where it is to the point'
        if not self._way_from(position):
            return f'no way is wide enough for a pose that needs a margin of {self.margin:.2f} m'
        return None

    def way_in(self, position: complex) -> Route:
        return (self._plain.way_from(position) if self._plain else None) or [position]

    def distance(self, position: complex) -> float:
        return min(self._plain.length_at(position), 1e9) if self._plain else 1e9

    def admits(self, position: complex) -> bool:
        inside = self._is_in(position, self._overhang + self.margin)
        return inside and self.distance(position) <= self.arrival_radius

    def route(
        self, start: complex, goal: complex, obstacles: Sequence[Disc], *, local: bool = False
    ) -> Route | None:
        def pick(patch: Patch) -> Route | None:
            cell = patch.cell_of(goal)
            return [*patch.way_to(cell)[:-1], goal] if cell else None

        return self._plan(start, obstacles, pick, local)

    def route_near(
        self,
        start: complex,
        obstacles: Sequence[Disc],
        keep_clear: Sequence[Disc] = (),
        followers: Sequence[Disc] = (),
        *,
        local: bool = False,
    ) -> Route | None:
        def pick(patch: Patch) -> Route | None:
            assert self._plain
            floor, box = self._floor, patch.box
            lengths, slack = self._plain.lengths[box], self._slack.own[box]
            cramped = np.maximum(self._wall_margin + GAP - slack, 0)
            costs = lengths + TRAVEL_WEIGHT * patch.lengths + cramped / 2
            costs += 1e3 * (lengths > self.arrival_radius - GAP - self.margin)
            if self._ground.travel < math.inf:
                spare = max(self._ground.travel - self._set_out_at, 0.0)
                costs += 20 * np.maximum(patch.lengths - self.distance(patch.start) - spare, 0)
            taken = covered(floor, box, [*obstacles, *keep_clear], self.radius + GAP)
            costs[taken | ~self._passable[box]] = np.inf
            if not costs.min() < np.inf:
                return None
            # What the widest of them can pass, also if this robot stops a little off its spot.
            widest = max((each.radius for each in followers), default=self.radius)
            reach = widest + PASSING + floor.cell_size / 4
            free = self._slack.walls[box] >= self._wall_margin + widest - self.radius
            free &= (lengths <= self._zone) & ~covered(floor, box, obstacles, reach)
            shut = self.radius + reach + TRACK + self.margin / 2
            arrivals = [at for each in followers if (at := self._arrival(each.centre)) is not None]
            enough = self.pitch * (0.5 + 0.6 * math.sqrt(self._count))
            crowd = Crowd(arrivals, self.pitch, shut, enough)
            return patch.way_to(considerate(costs, patch.centres, lengths, free, crowd))

        return self._plan(start, obstacles, pick, local)

    def smoothed(self, corners: Sequence[complex], obstacles: Sequence[Disc]) -> list[Route]:
        discs = [Disc(centre, radius + self.radius + PASSING) for centre, radius in obstacles]
        return relaxed(corners, self._slack, self._wall_margin, discs)

    def room(self, position: complex) -> float:
        grid = self._slack.own if self._is_in(position) else self._slack.walls
        return float(grid[self._floor.cell_of(position)]) - self._floor.cell_size / 2

    def free_run(self, position: complex, direction: complex, reach: float) -> float:
        floor, least = self._floor, 0.008 + self.margin / 2
        if self._slack.walls[floor.cell_of(position)] > reach + least + floor.cell_size:
            return math.inf
        along = np.arange(0, reach + 0.04, 0.02)
        slack = floor.room_at(position + along * direction) - self.vehicle.radius
        nearing = (slack[1:] < least) & (np.diff(slack) < -1e-4)
        return float(along[nearing.argmax()]) if nearing.any() else math.inf

    @property
    def _zone(self) -> float:
        """The length of the way within which robots are planned round each other."""
        return self.arrival_radius + 2 * self.pitch

    def _lay_out(self, position: complex) -> float:
        steps = math.ceil((self.margin + _TRACKING - WALL_MARGIN) / _MARGIN_STEP - 1e-6)
        needed = WALL_MARGIN + max(steps, 0) * _MARGIN_STEP
        if needed != self._wall_margin:
            self._wall_margin = needed
            self._passable = self._ground.passable & (self._slack.own >= needed)
            if needed == WALL_MARGIN:
                self._passable = self._ground.passable
        if self._plain is None:
            return 0.0
        # At worst the fleet stands in a queue. Else twice the radius that has room for it will do.
        queue = self._count * self.pitch + 2 * self.margin
        near = np.sort(self._plain.lengths[box_round(self._floor, [self.point], queue)], axis=None)
        cells = int(self._count * (self.pitch / self._floor.cell_size) ** 2)
        return min(queue, 2 * float(near[min(cells, len(near) - 1)]) + self.pitch)

    def _is_in(self, position: complex, overhang: float = 0.0) -> bool:
        slack = self._slack.own[self._floor.cell_of(position)]
        return bool(slack >= WALL_MARGIN - overhang - 1.5 * self._floor.cell_size)

    def _widen(self) -> None:
        """Search with the present margin. On a large map the last ways serve in the meantime."""
        margin = self._search[0] if self._search else self._wall_margin
        if found := self._plain if margin == WALL_MARGIN else self._descent(margin):
            self._wide, self._wide_margin = found, margin

    def _way_from(self, start: complex) -> Route | None:
        spare = self._wide_margin - self._wall_margin
        way = self._wide.way_from(start) if self._wide else None
        if spare and not (way and 0 < spare < 2.5 * _MARGIN_STEP):
            self._widen()
            way = self._wide.way_from(start) if self._wide else None
        return way

    def _descent(self, margin: float) -> Descent | None:
        if self._search is None:
            passable = self._ground.passable if self._plain is None else self._passable
            fits = self._slack.walls >= margin if self._leads_in else None
            job = self._floor, passable, fits, self._seeds()
            if not self._is_large:
                return Descent(*job)
            self._search = margin, Aside(Descent, *job)
        if found := self._search[1].result():
            self._search = None
        return found

    def _seeds(self) -> dict[Any, float]:
        floor = self._floor
        if self._plain is None:
            box = box_round(floor, [self.point], 1.0)
            cell = entry(floor, box, self._ground.passable[box], self.point, ())
            return {(cell[0] + box[0].start, cell[1] + box[1].start): 0.0} if cell else {}
        lengths = np.where(self._passable, self._plain.lengths, np.inf)
        # The point may be in a doorway that is too narrow now, so ways end on both sides of it.
        near = lengths <= min(float(lengths.min()), 1e9) + self.pitch
        cells = np.argwhere(near)[:: max(int(near.sum()) // 40, 1)].tolist()
        return {(row, column): lengths[row, column] / floor.cell_size for row, column in cells}

    def _arrival(self, position: complex) -> complex | None:
        """Return where a robot from there comes into the zone round the point."""
        way = self.way_in(position)
        if len(way) < 2:
            return None
        points = resampled(way, _SAMPLE)
        return complex(points[self._first_within(points, self._zone - self.pitch)])

    def _first_within(self, points: Points, length: float) -> int:
        assert self._plain
        cells = self._floor.cell_of(points)
        within = (self._plain.lengths[cells] <= length) & self._ground.passable[cells]
        return int(within.argmax()) if within.any() else len(points) - 1

    def _plan(
        self, start: complex, obstacles: Sequence[Disc], pick: Pick, local: bool
    ) -> Route | None:
        """Follow the shortest way until near the point, and there search among the robots."""
        way = self._way_from(start)
        if not way:
            return None
        points = resampled(way, _SAMPLE)
        route = self._along(points, obstacles, pick, self._zone, _DETOUR)
        if local or (route and self.admits(route[-1])):
            return route
        # Robots that will not move on bar the way, so another may lead round the building.
        if self._is_large:
            rim = max(math.sqrt(_LARGE) * self._floor.cell_size / 2, self._zone)
            return self._along(points, obstacles, pick, rim, rim) or route
        return pick(self._patch(bounding_box(self._floor.free), start, obstacles))

    def _along(
        self, points: Points, obstacles: Sequence[Disc], pick: Pick, zone: float, detour: float
    ) -> Route | None:
        """Follow some points, within `detour`, and search from where the way is `zone` long."""
        hit = np.zeros(len(points), dtype=bool)
        for centre, radius in obstacles:
            hit |= np.abs(points - centre) < radius + self.radius + PASSING
        end = self._first_within(points, zone)
        while end and hit[end]:
            end -= 1
        if end * _SAMPLE < 1 and self._is_in(complex(points[0])):
            end = 0
        approach = self._approach(points[: end + 1], hit[: end + 1], obstacles, detour)
        if approach is None:
            return None
        corners = self.point + zone * np.array([1 + 1j, -1 - 1j])
        box = box_round(self._floor, [*corners, *points[end:]], self.pitch)
        route = pick(self._patch(box, complex(points[end]), obstacles))
        return [*approach, *route] if route else None

    def _approach(
        self, points: Points, hit: Cells, obstacles: Sequence[Disc], detour: float
    ) -> Route | None:
        """Return the way along some points after the first, round the robots in sight."""
        blocked = np.flatnonzero(hit[: int(_SIGHT / _SAMPLE)])
        if not len(blocked) or len(points) == 1:
            return list(points[1:])
        beyond = np.flatnonzero(~hit[blocked[-1] :]) + blocked[-1]
        rejoins = beyond[np.minimum([8, 14, 3], len(beyond) - 1)]
        box = box_round(self._floor, points[: rejoins.max() + 1], detour)
        patch = self._patch(box, complex(points[0]), obstacles)
        for index in rejoins:
            if cell := patch.cell_of(complex(points[index])):
                return [*patch.way_to(cell), *points[index + 1 :]]
        return None

    def _patch(self, box: Box, start: complex, obstacles: Sequence[Disc]) -> Patch:
        passable = self._passable if self._is_in(start) else self._slack.walls >= self._wall_margin
        reach = self.radius + PASSING + self._floor.cell_size / 4
        return Patch(self._floor, box, passable, start, obstacles, reach)
