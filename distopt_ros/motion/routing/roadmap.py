"""Routes of few straight legs among discs, inside a convex area."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import numpy.typing as npt

from distopt_ros.convex.vectors import Vector
from distopt_ros.motion.plane import CLEARANCE, LEAVING, Disc, Points, ring
from distopt_ros.motion.routing.area import Area

#: The gap, in metres, between parked robots.
GAP = CLEARANCE + 0.03
#: The least gap that a route leaves; the rest allows for robots that park a little off their spots.
PASSING = CLEARANCE + 0.012
#: In choosing a spot, a metre of route counts as this many metres from the point.
TRAVEL_WEIGHT = 0.2
# A bend counts as this many metres of route.
_LEG = 0.3
_DETOURS = np.concatenate([1.2 * ring(8), 2 * ring(4) * np.exp(0.4j)])


class Roadmap:
    """The places that a robot of some radius can reach from `start`, ending inside `area`.

    It may cross the discs in `keep_clear`, but not stop on them. One that is no more than `strayed`
    outside the area is there by the error of its pose, and makes no detours outside.
    """

    def __init__(
        self,
        start: complex,
        radius: float,
        obstacles: Sequence[Disc],
        area: Area,
        keep_clear: Sequence[Disc] = (),
        strayed: float = 0.0,
    ) -> None:
        self._is_outside = area.distance(start) > GAP + strayed
        self._start, self._area, self._solid = start, area, len(obstacles)
        discs = [*obstacles, *keep_clear]
        self._centres: Points = np.array([disc.centre for disc in discs], dtype=complex)
        self._touching = np.array([disc.radius + radius for disc in discs])
        self._escapes = start + (2 * radius + GAP) * ring(8)

    def route(self, goal: complex) -> list[complex] | None:
        """Return the ends of the legs to `goal`, or None if there is no way."""
        return self._search(goal, np.array([goal]), within=1e-9)

    def route_near(self, point: complex, within: float = np.inf) -> list[complex] | None:
        """Return the route to the best free spot: close to `point`, and then easy to reach."""
        radii = self._touching + GAP
        inward = np.exp(1j * np.angle(point - self._centres))
        spots = [
            np.array([self._area.nearest(point)]),
            self._centres + radii * inward,
            self._centres + radii * np.exp(1j * np.angle(self._start - self._centres)),
            self._pockets(radii),
            self._area.crossings(self._centres, radii),
        ]
        return self._search(point, np.concatenate(spots), within)

    def _search(self, point: complex, goals: Points, within: float) -> list[complex] | None:
        """Search breadth first, so that each place is reached in the fewest legs."""
        detours = (self._centres[:, None] + (self._touching + GAP)[:, None] * _DETOURS).ravel()
        detours = np.concatenate([detours, self._escapes])
        places = [goals, self._area.project(detours)]
        if self._is_outside:
            places.append(detours[~self._area.contains(detours)])
        nodes = np.concatenate([[self._start], *places])
        free = (np.abs(nodes[:, None] - self._centres) >= self._touching + PASSING).all(axis=1)
        kept = np.concatenate([[0], 1 + np.flatnonzero(free[1:])])
        nodes, free = nodes[kept], free[kept]
        inside, beyond = self._area.contains(nodes), self._area.beyond(nodes, CLEARANCE)
        misses = np.abs(nodes - point)
        misses[~free | ~inside | (misses > within)] = np.inf

        lengths = np.full(len(nodes), np.inf)
        lengths[0] = 0.0
        parents = np.zeros(len(nodes), dtype=int)
        frontier = np.array([0])
        least = np.abs(nodes - self._start)
        legs = 0
        while len(frontier):
            legs += 1
            rest = np.flatnonzero(np.isinf(lengths))
            hope = misses[rest] + TRAVEL_WEIGHT * (least[rest] + legs * _LEG)
            if hope.min(initial=np.inf) >= (misses + TRAVEL_WEIGHT * lengths).min():
                break
            usable = self._visible(nodes[frontier], nodes[rest])
            if not inside[rest].all():
                # A leg that ends outside stays beyond one side, so it never enters and leaves.
                outside = beyond[frontier].astype(float) @ beyond[rest].T.astype(float) > 0
                usable &= outside | inside[rest]
            totals = lengths[frontier, None] + np.abs(nodes[frontier, None] - nodes[rest]) + _LEG
            totals[~usable] = np.inf
            lengths[rest], parents[rest] = totals.min(axis=0), frontier[totals.argmin(axis=0)]
            frontier = rest[np.isfinite(lengths[rest])]

        costs = misses + TRAVEL_WEIGHT * lengths
        chain = [int(costs.argmin())]
        if np.isinf(costs[chain[0]]):
            return None
        while parents[chain[-1]]:
            chain.append(parents[chain[-1]])
        return [complex(nodes[node]) for node in reversed(chain)]

    def _visible(self, sources: Points, targets: Points) -> npt.NDArray[np.bool_]:
        legs = targets - sources[:, None]
        squares = np.maximum(legs.real**2 + legs.imag**2, 1e-18)
        visible = np.ones(legs.shape, dtype=bool)
        for centre, reach in zip(
            self._centres[: self._solid], self._touching + PASSING, strict=False
        ):
            offsets = (centre - sources)[:, None]
            distances = np.abs(offsets)
            towards = legs.real * offsets.real + legs.imag * offsets.imag
            shares = np.clip(towards / squares, 0, 1)
            clear = distances**2 - shares * (2 * towards - shares * squares) >= reach**2
            if distances.min() < reach:
                # A robot that is too close already may leave, a little more steeply than it must.
                clear |= -towards >= 1.2 * LEAVING * distances * np.sqrt(squares)
            visible &= clear
        return visible

    def _pockets(self, radii: Vector) -> Points:
        """Return where two circles cross, and the middles of the narrow gaps between the rest."""
        first, second = np.triu_indices(len(radii), 1)
        axes = self._centres[second] - self._centres[first]
        spans = np.abs(axes)
        near = (spans > np.abs(radii[first] - radii[second])) & (
            spans < 1.2 * (radii[first] + radii[second])
        )
        first, second, axes, spans = first[near], second[near], axes[near], spans[near]
        along = (spans**2 + radii[first] ** 2 - radii[second] ** 2) / (2 * spans)
        across = np.sqrt(np.maximum(radii[first] ** 2 - along**2, 0))
        local = along + np.multiply.outer([1j, -1j], across)
        return (self._centres[first] + local * axes / spans).ravel()
