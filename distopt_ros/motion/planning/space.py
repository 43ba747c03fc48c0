"""Where a robot may drive, among the walls, its workspace, what it has seen and other robots."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from distopt_ros.convex.vectors import Vector
from distopt_ros.floor.grid import Cells
from distopt_ros.motion.jobs import Job
from distopt_ros.motion.plane import CLEARANCE, LEAVING, Disc, Points
from distopt_ros.motion.planning.grid import Grid, Nodes
from distopt_ros.motion.planning.site import Site, wall_margin
from distopt_ros.motion.sight.obstacles import CELL, Obstacles

#: The gap, in metres, between parked robots.
GAP = CLEARANCE + 0.03
#: The least gap that a route leaves; the rest allows for robots that park a little off their spots.
PASSING = CLEARANCE + 0.012
#: Metres by which an obstacle may reach into a route, with a lane still granted along it.
INTRUSION = PASSING - CLEARANCE
#: Metres between the places at which a line is checked.
SAMPLE = 0.04
NOTHING_SEEN = Obstacles()
_TOLERANCE = 0.003  # metres of slack that a line may lack, between two nodes that have none
_STEEP = 1.3 * LEAVING  # metres gained for each metre, by a line that leaves an obstacle
_NEARING = 0.05  # metres outside its workspace, from where a robot on its way in must go on in
_FAR = 1.0  # metres of slack beyond which more makes no difference
_ESCAPE = 0.8  # metres that a robot may have to go to reach a free node
_ESCAPES = 200  # of the nearest free nodes, to which a line is tried
_TREES: WeakKeyDictionary[Obstacles, Any] = WeakKeyDictionary()


class Space:
    """For routes from `start`. Slack is the metres that a place has to spare, or lacks."""

    def __init__(
        self,
        site: Site,
        start: complex,
        discs: Sequence[Disc] = (),
        seen: Obstacles = NOTHING_SEEN,
        margin: float | None = None,
    ) -> None:
        margin = site.margin if margin is None else margin
        self.site, self.start, self.discs, self.seen = site, start, discs, seen
        self._from_walls = wall_margin(margin)
        #: How near the robot's centre may come to a wall, the middle of a seen cell, and a disc.
        self.wall_reach = site.vehicle.radius + self._from_walls
        self.seen_reach = self.wall_reach + CELL / 2
        self.disc_reach = site.vehicle.radius + margin + PASSING
        self._centres = np.array([disc.centre for disc in discs], dtype=complex)
        self._reaches = np.array([disc.radius for disc in discs]) + self.disc_reach
        #: Whether it is outside its workspace by more than the error of its pose explains.
        self.entering = not site.holds(start, GAP + 3 * margin)

    def slack(self, path: Points) -> Vector:
        """Return the slack along a path, or along each of several in the last axis."""
        slack: Vector = self._slacks(path).min(axis=0)
        return slack

    def barred(self, path: Points, tolerance: float = _TOLERANCE, *, limits: bool = True) -> Cells:
        """Return which steps of a path lack slack, and do not lead away from what they are near.

        Without `limits`, the workspace and the walls do not count.
        """
        slacks = self._slacks(path)
        slacks = slacks if limits else slacks[2:]
        leaving = np.diff(slacks) >= _STEEP * np.abs(np.diff(path))
        return np.asarray(((slacks[..., 1:] < -tolerance) & ~leaving).any(axis=0))

    def joins(self, tail: complex, tip: complex) -> Job[bool]:
        """Return whether a straight line may be driven."""
        line = tail + (tip - tail) * np.linspace(0, 1, math.ceil(abs(tip - tail) / SAMPLE) + 1)
        yield self.work(len(line))
        return tail == tip or not self.barred(line).any()

    def work(self, places: int) -> float:
        """Return what it costs a job to find the slack of so many places."""
        return 130 + places * (0.3 + len(self.discs) / 60 + 0.5 * bool(len(self.seen.cells)))

    def free(self, grid: Grid) -> Job[Cells]:
        """Return the nodes that have slack, in or outside the workspace."""
        # A step between two nodes may cut a little off a disc.
        blocked = yield from grid.near_discs(self.discs, self.disc_reach + grid.pitch / 8)
        if len(self.seen.cells):
            blocked |= yield from grid.near_points(self.seen.cells, self.seen_reach)
        yield blocked.size / 700
        free: Cells = (grid.room >= self.wall_reach - 1e-4) & ~blocked
        return free

    def entries(self, grid: Grid, free: Cells) -> Job[Nodes]:
        """Return some free nodes near the start that a straight line reaches."""
        box = grid.window(self.start, _ESCAPE)
        near = grid.numbers(box, free[box])
        offsets = grid.nodes.ravel()[near] - self.start
        order = np.argsort(np.abs(offsets), kind='stable')
        for some in order[: _ESCAPES // 10], order[_ESCAPES // 10 : _ESCAPES]:
            if len(some):
                steps = math.ceil(abs(offsets[some[-1]]) / SAMPLE) + 1
                lines = self.start + offsets[some, None] * np.linspace(0, 1, steps + 1)
                yield 100 + self.work(lines.size)
                if len(found := near[some[~self.barred(lines).any(axis=1)]]):
                    return found
        return near[:0]

    def gaps_to_seen(self, places: Points) -> Vector:
        """Return the slack that the obstacles which were seen leave at each place."""
        cells = self.seen.cells
        if not len(cells):
            return np.full(places.shape, _FAR)
        if self.seen not in _TREES:
            from scipy.spatial import cKDTree

            pairs = np.column_stack([cells.real, cells.imag])
            _TREES[self.seen] = cKDTree(pairs, balanced_tree=False)
        pairs = np.stack([places.real, places.imag], axis=-1)
        apart, _ = _TREES[self.seen].query(pairs, distance_upper_bound=self.seen_reach + _FAR / 2)
        gaps: Vector = np.minimum(apart - self.seen_reach, _FAR)
        return gaps

    def _slacks(self, path: Points) -> Vector:
        """Return one row for the workspace, the walls, what was seen, and each disc nearby."""
        depth = self.site.depth(path)
        if self.entering:
            depth[np.maximum.accumulate(depth, axis=-1) < -_NEARING] = _FAR
        fixed = [depth, self.site.walls(path) - self._from_walls, self.gaps_to_seen(path)]
        middle = (path.flat[0] + path.flat[-1]) / 2
        reach = np.abs(path - middle).max() + _FAR / 2
        near = np.abs(self._centres - middle) < reach + self._reaches
        shape = (-1, *[1] * path.ndim)
        discs = np.abs(path - self._centres[near].reshape(shape)) - self._reaches[near].reshape(
            shape
        )
        slacks: Vector = np.concatenate([np.minimum(fixed, _FAR), discs])
        return slacks
