"""The floor round the point: where a robot is with the others, and which spots are best."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from distopt_ros.floor.free_space import WALL_MARGIN
from distopt_ros.floor.grid import Cells, Lengths
from distopt_ros.motion.jobs import Job
from distopt_ros.motion.plane import Disc, ring
from distopt_ros.motion.planning.grid import EDGE, OVERSTATED, Box, Grid, Search, parts_of
from distopt_ros.motion.planning.space import GAP, PASSING, Space

#: How far from its goal, in metres, Nav2 may stop: its default tolerance and a little more.
NAV2_TOLERANCE = 0.3
#: The widest gap, in metres, between a spot and the robot before it in a queue.
QUEUE_GAP = 0.3
#: Metres from the point within which robots meet beside something that covers it.
BESIDE = 1.5
#: Metres by which a spot may lie beyond the rows of a crowd, as nodes are not just anywhere.
LATITUDE = 0.04
_STANDING_BACK = 0.6  # metres further that robots may park among walls, to leave a passage free
_AT_ONCE = 800  # spots in one step of a job


class Crowd(NamedTuple):
    """The robots that take part, this one included. Radii include margins."""

    size: int
    smallest: float
    widest: float

    @property
    def pitch(self) -> float:
        return 2 * self.widest + GAP

    @property
    def radius(self) -> float:
        """How far from the point the last of them parks on an open floor, at worst.

        A robot keeps others off up to two pitches of its row, so that is what each is given.
        """
        rows, places = 0, 1
        while places < self.size:
            rows += 1
            places += math.floor(math.pi * rows)
        return rows * self.pitch


@dataclass(frozen=True, eq=False)
class Meeting:
    """One robot's view of the floor within `reach` of the point: `grid`, a `box` of the `whole`."""

    whole: Grid
    box: Box
    grid: Grid
    point: complex
    reach: float
    crowd: Crowd
    #: The robot's own, with its margin.
    radius: float
    #: The point; or, if that is covered, the spot of the robot that has gone first.
    centre: complex
    covered: bool
    #: From each node to the centre by the smallest robot's shortest route, round all that stays.
    lengths: Lengths
    #: The nodes from which this robot could drive up to the centre, were the others not there.
    joined: Cells
    #: The length within which it has arrived, without a queue.
    near: float
    #: Whether there are walls or other things here, between which robots must be able to pass.
    walled: bool

    def distance(self, place: complex) -> float:
        """Return the length of the route from a place to the centre; infinite from afar."""
        box = self.grid.window(place, 2 * self.grid.pitch)
        lengths = self.lengths[box] + np.abs(self.grid.nodes[box] - place)
        least = float(lengths.min(initial=np.inf))
        return max(least - self.grid.pitch, abs(place - self.centre))

    def queue(self, robots: Sequence[Disc]) -> list[tuple[float, Disc]]:
        """Return those of some robots that are near the centre or queue for it, with lengths."""
        queue: list[tuple[float, Disc]] = []
        near = self.near + self.crowd.pitch + NAV2_TOLERANCE
        found = [(self.distance(robot.centre), robot) for robot in robots]
        for length, robot in sorted(found, key=lambda each: each[0]):
            if length <= near or _follows(robot, length, queue, QUEUE_GAP + NAV2_TOLERANCE):
                queue.append((length, robot))
        return queue

    def admits(self, place: complex, robots: Sequence[Disc], tolerance: float) -> bool:
        """Return whether a robot at a place is with the others, when these robots have parked."""
        if not self.joined[self.grid.window(place, tolerance + self.grid.pitch)].any():
            return False
        length = self.distance(place)
        return length <= self.near + tolerance or _follows(
            Disc(place, self.radius), length, self.queue(robots), QUEUE_GAP + GAP + tolerance
        )

    def spots(self, robots: Sequence[Disc]) -> Job[Cells]:
        """Return the nodes that it admits, whether or not they are free."""
        spots = self.lengths <= self.near
        yield 30 * len(robots)
        for length, (centre, radius) in self.queue(robots):
            reach = radius + self.radius + QUEUE_GAP
            box = self.grid.window(centre, reach)
            beside = np.abs(self.grid.nodes[box] - centre) <= reach
            spots[box] |= beside & (self.lengths[box] <= length + reach)
            yield 25 + beside.size / 100
        return spots & self.joined & self.grid.inside

    def closing(self, spots: Cells, space: Space) -> Job[tuple[Cells, Cells]]:
        """Return the spots on which a robot would close a passage to the widest of the crowd.

        They are all such spots, and those that leave no other way between its two sides nearby.
        The robot would bar a disc. A passage leads through that if obstacles cross its edge in two
        places, and is the only one if those obstacles are joined.
        """
        from scipy import ndimage

        grid, site, widest = self.grid, space.site, self.crowd.widest
        passing = Space(site, space.start, space.discs, space.seen, widest - site.vehicle.radius)
        free = yield from passing.free(grid)
        free = reachable(free, more_than=(self.crowd.pitch / grid.pitch) ** 2)
        parts, count = ndimage.label(~free)
        # All that reaches the edge may be joined beyond it.
        parts = np.where(_at_edge(parts, count), 1, np.arange(count + 1) + 1)[parts] * ~free
        reach = (self.radius + widest + PASSING + WALL_MARGIN) / grid.pitch + 1
        rim, edge = math.ceil(reach), np.round(reach * ring(math.ceil(math.tau * reach)))
        parts = np.pad(parts.astype(np.int16), rim, 'edge')
        offsets = ((edge.imag + rim) * parts.shape[1] + edge.real + rim).astype(int)
        closing, cutting = np.zeros((2, *spots.shape), dtype=bool)
        rows, columns = np.nonzero(spots)
        yield 300 + spots.size / 25
        for first in range(0, len(rows), _AT_ONCE):
            some = rows[first : first + _AT_ONCE], columns[first : first + _AT_ONCE]
            around = parts.ravel()[(some[0] * parts.shape[1] + some[1])[:, None] + offsets]
            places = ((around > 0) > np.roll(around > 0, 1, axis=1)).sum(axis=1)
            distinct = np.count_nonzero(np.diff(np.sort(around), prepend=0), axis=1)
            closing[some], cutting[some] = places > 1, places > distinct
            yield 100 + around.size / 70
        return closing, cutting


def survey(
    space: Space, grid: Grid, point: complex, reach: float, crowd: Crowd, leaders: Sequence[complex]
) -> Job[Meeting]:
    """Measure the floor within `reach` of the point. `space` holds only the robots that stay.

    `leaders` are the spots of the robots that go before this one, the first first.
    """
    site, box = space.site, grid.window(point, reach + EDGE * grid.pitch)
    zone, centre = grid.part(box), point
    straight = np.abs(zone.nodes - point)
    # Lengths are for the smallest robot, so that all measure alike; but none leads through a wall.
    least = max(min(crowd.smallest, site.vehicle.radius) + WALL_MARGIN - 1e-4, 1.5 * zone.pitch)
    walls = zone.room < least
    things = yield from zone.near_discs(space.discs, least)
    things |= yield from zone.near_points(space.seen.cells, least)
    free = yield from space.free(zone)
    parts, _ = parts_of(free)
    if cluttered := bool(things[straight < BESIDE].any()):
        # What is seen of a crate is its outline, so the floor within is free but out of reach.
        own = parts[zone.window(space.start, site.radius)]
        free &= np.isin(parts, np.union1d(parts[straight > BESIDE], own))
    yield 200 + free.size / 30
    cornered = 2 * site.margin + GAP  # from a point in a corner, which its margin keeps it out of
    covered = cluttered and not free[straight <= cornered].any()
    lengths = yield from _lengths(zone, ~walls if covered else ~(walls | things), point, reach)
    for spot in leaders if covered else ():
        if lengths[zone.window(spot, zone.pitch)].min(initial=np.inf) <= BESIDE:
            centre, lengths = spot, (yield from _lengths(zone, ~(walls | things), spot, reach))
            break
    nearest = float(lengths[free & zone.inside].min(initial=np.inf))
    # A point in a door that is too narrow for this robot can be come up to from both sides.
    joined = free & np.isin(parts, parts[lengths <= min(nearest + 2 * site.radius, reach)])
    leads = covered and centre == point and nearest <= BESIDE
    offset = nearest if leads else abs(site.nearest(point) - point)
    walled, rows = bool(walls.any() or things.any()), crowd.radius
    if walled and crowd.size > 1:  # Margins spread the rows out already.
        rows = max(rows, rows * (1 - 2 * site.margin / crowd.pitch) + _STANDING_BACK)
    near = offset + max(rows + LATITUDE, cornered)
    yield 100 + free.size / 40
    facts = site.radius, centre, covered, lengths, joined, near, walled
    return Meeting(grid, box, zone, point, reach, crowd, *facts)


def reachable(free: Cells, inner: Box | None = None, more_than: float = math.inf) -> Cells:
    """Return the free cells that are joined to the edge, to an inner box, or to so many others."""
    parts, count = parts_of(free)
    reached = _at_edge(parts, count) | (np.bincount(parts.ravel()) > more_than)
    reached[parts[inner or np.s_[:0]]] = True
    return free & reached[parts]


def _at_edge(parts: Any, count: int) -> Cells:
    """Return which of the numbered parts of a box reach its edge."""
    found = np.zeros(count + 1, dtype=bool)
    for side in parts, parts.T:
        found[side[: EDGE + 1]] = found[side[-EDGE - 1 :]] = True
    return found


def _lengths(grid: Grid, passable: Cells, centre: complex, limit: float) -> Job[Lengths]:
    straight: Lengths = np.abs(grid.nodes - centre).astype(np.float32)
    if passable.all():
        return straight
    box = grid.window(centre, 1.5 * grid.pitch)
    seeds = grid.numbers(box, passable[box])
    search = Search(grid, passable)
    yield from search.run(seeds, straight.ravel()[seeds], limit)
    # This is the straight distance wherever the centre is in sight.
    lengths: Lengths = np.maximum(search.lengths / OVERSTATED - grid.pitch / 2, straight)
    return lengths


def _follows(robot: Disc, length: float, queue: Any, gap: float) -> bool:
    """Return whether a robot is next to one of a queue, with no wall between."""
    return any(
        max(abs(robot.centre - other.centre), length - before) <= robot.radius + other.radius + gap
        for before, other in queue
    )
