"""A meeting place with no map: only the robot's convex workspace limits it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from distopt_ros.motion.plane import TRACK, Disc, Points, ring
from distopt_ros.motion.routing.area import Area
from distopt_ros.motion.routing.curve import rounded
from distopt_ros.motion.routing.roadmap import GAP, PASSING, Roadmap
from distopt_ros.motion.routing.site import Route, Site

_SAMPLES = ring(120)


class OpenSite(Site):
    def _lay_out(self, position: complex) -> float:
        point, count = self.point, self._count
        reach = 2 * abs(position - point) + (count + 4) * self.pitch + 2
        #: The robot stays in `area`, and plans its routes in `inner`.
        self.area = Area.of(self.vehicle.workspace, point, reach)
        self.inner = self.area.inset(point, self.margin)
        small = self.area.span() < 2 * self.pitch * math.sqrt(count)
        self._cramped = small and self.area.distance(position) > GAP
        centre = self.inner.nearest(point)
        # Where the workspace is narrower than the margin, a rough pose must be let stray outside.
        self._slack = max(self.margin - max(self.area.depth(centre), 0.0), 0.0)
        return abs(centre - point) + _rows(self.inner, centre, self.pitch, count) * self.pitch

    def distance(self, position: complex) -> float:
        return abs(position - self.point)

    def turn(self, position: complex) -> float:
        """It is negative for a robot that has yet to enter a workspace that others could fill."""
        distance = abs(position - self.point)
        return -1 / (1 + distance) if self._cramped else distance

    def admits(self, position: complex) -> bool:
        near = abs(position - self.point) <= self.arrival_radius
        return near and self.area.distance(position) <= self._overhang + self.margin

    def route(
        self, start: complex, goal: complex, obstacles: Sequence[Disc], *, local: bool = False
    ) -> Route | None:
        roadmap = Roadmap(start, self.radius, obstacles, self.inner, strayed=3 * self.margin)
        return roadmap.route(self.inner.nearest(goal))

    def route_near(
        self,
        start: complex,
        obstacles: Sequence[Disc],
        keep_clear: Sequence[Disc] = (),
        followers: Sequence[Disc] = (),
        *,
        local: bool = False,
    ) -> Route | None:
        roadmap = Roadmap(start, self.radius, obstacles, self.inner, keep_clear, 3 * self.margin)
        route = roadmap.route_near(self.point)
        within = self.arrival_radius - TRACK - self.margin / 2
        if route and abs(route[-1] - self.point) > within:
            return roadmap.route_near(self.point, within) or route
        return route

    def smoothed(self, corners: Sequence[complex], obstacles: Sequence[Disc]) -> list[Route]:
        centres = np.array([disc.centre for disc in obstacles], dtype=complex)
        reaches = np.array([disc.radius + self.radius + PASSING for disc in obstacles])

        def allows(arc: Points) -> bool:
            # A robot swings a little wide in a bend, and must not enter and leave again.
            depths = [self.area.depth(point) for point in arc[[0, len(arc) // 2, -1]]]
            clear = np.all(np.abs(arc[:, None] - centres) >= reaches)
            return bool(clear) and (min(depths) > 0.014 or depths[-1] < 0)

        return rounded(corners, allows)

    def room(self, position: complex) -> float:
        depth = self.area.depth(position)
        return depth if depth > -self._slack - 1e-3 else math.inf

    def free_run(self, position: complex, direction: complex, reach: float) -> float:
        if not self.vehicle.workspace:
            return math.inf
        depth = self.area.depth(position)
        if depth > reach or depth < -self._slack - self.margin - 2e-3:
            return math.inf  # far inside, or still on its way in
        return self.area.free_run(position, direction, self._slack)


def _rows(area: Area, centre: complex, pitch: float, count: int) -> int:
    """Return how many rows round a robot at the centre the fleet can fill at worst.

    Row k is the longest arc of radius k·pitch in the area. A robot keeps others off up to two
    pitches of it, so that is what each is given; a row too short for that holds one.
    """
    rows, places = 0, 1
    while places < count:
        rows += 1
        outside = np.flatnonzero(~area.contains(centre + rows * pitch * _SAMPLES))
        share = 1.0
        if len(outside):
            share = (np.diff(outside, append=outside[0] + len(_SAMPLES)).max() - 1) / len(_SAMPLES)
        places += max(1, math.floor(math.pi * rows * share))
    return rows
