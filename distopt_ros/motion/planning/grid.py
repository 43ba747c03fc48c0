"""The nodes that routes are searched over, and the search."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

from distopt_ros.floor.grid import Cells, Lengths
from distopt_ros.motion.jobs import Job
from distopt_ros.motion.plane import Disc, Points

Box: TypeAlias = tuple[slice, slice]
#: Nodes, each as row × width + column.
Nodes: TypeAlias = npt.NDArray[np.intp]

#: Nodes along a grid's edge that are never free, so that no step leaves it.
EDGE = 2
#: The most by which steps in sixteen directions overstate a length.
OVERSTATED = 1.03
# As column + i row. Each of the last eight lies between two of the first, which must be free.
_SHORT = np.array([1, 1 + 1j, 1j, -1 + 1j, -1, -1 - 1j, -1j, 1 - 1j])
_STEPS = np.concatenate([_SHORT, _SHORT + np.roll(_SHORT, -1)])
_NEXT = np.roll(np.arange(8), -1)
_BATCH = 400  # nodes that a search expands at once; fewer would cost as much in NumPy's overhead
_STAMPED = 20_000  # nodes that are compared with obstacles at once


@dataclass(frozen=True, eq=False)
class Grid:
    """Square cells of side `pitch`, the first of them centred on `origin`, with a node in each.

    A node need not be in the middle. It lies where a robot fits best, so that narrow doors and
    workspaces are not lost between cells.
    """

    origin: complex
    pitch: float
    nodes: Points
    #: From each node to the nearest wall, and whether it is in the robot's workspace.
    room: Lengths
    inside: Cells

    def window(self, centre: complex, reach: float) -> Box:
        """Return the cells of a square, as far as the grid has them."""
        local, span = (centre - self.origin) / self.pitch, reach / self.pitch
        rows, columns = (
            slice(max(round(at - span), 0), max(round(at + span) + 1, 0))
            for at in (local.imag, local.real)
        )
        return rows, columns

    def part(self, box: Box) -> Grid:
        origin = self.origin + self.pitch * complex(box[1].start, box[0].start)
        return Grid(origin, self.pitch, self.nodes[box], self.room[box], self.inside[box])

    def numbers(self, box: Box, cells: Cells) -> Nodes:
        """Return the nodes of some cells of a box."""
        rows, columns = np.nonzero(cells)
        return (rows + box[0].start) * self.nodes.shape[1] + columns + box[1].start

    def near_discs(self, discs: Sequence[Disc], reach: float) -> Job[Cells]:
        """Return which nodes are within reach of some disc."""
        near = np.zeros(self.nodes.shape, dtype=bool)
        for centre, radius in discs:
            box = self.window(centre, radius + reach)
            near[box] |= np.abs(self.nodes[box] - centre) < radius + reach
            yield 15 + near[box].size / 100
        return near

    def near_points(self, points: Points, reach: float) -> Job[Cells]:
        """Return which nodes are within reach of any of many points."""
        near = np.zeros(self.nodes.shape, dtype=bool)
        height, width = self.nodes.shape
        span = math.ceil(reach / self.pitch) + 1
        across = np.arange(-span, span + 1)
        rows, columns = np.repeat(across, len(across)), np.tile(across, len(across))
        cells = np.round((points - self.origin) / self.pitch)
        beside = (-span < cells.real) & (cells.real < width + span)
        kept = np.flatnonzero(beside & (-span < cells.imag) & (cells.imag < height + span))
        count = max(_STAMPED // len(rows), 1)
        for first in range(0, len(kept), count):
            some = kept[first : first + count, None]
            row = (cells[some].imag.astype(int) + rows).clip(0, height - 1)
            column = (cells[some].real.astype(int) + columns).clip(0, width - 1)
            hit = np.abs(self.nodes[row, column] - points[some]) < reach
            near[row[hit], column[hit]] = True
            yield 60 + hit.size / 30
        return near


def parts_of(cells: Cells) -> tuple[Any, int]:
    """Number the parts that a search could cross, from 1. Return those numbers, and how many."""
    from scipy import ndimage

    parts, count = ndimage.label(cells, np.ones((3, 3)))
    return parts, count


class Search:
    """The shortest routes over a grid's `free` nodes. It is A*, on many nodes at a time.

    With `entering`, a route may begin outside the workspace, but never leaves it again.
    """

    def __init__(self, grid: Grid, free: Cells, *, entering: bool = False) -> None:
        self._free = np.zeros(free.shape, dtype=bool)
        self._free[EDGE:-EDGE, EDGE:-EDGE] = free[EDGE:-EDGE, EDGE:-EDGE]
        self._inside = grid.inside.ravel() if entering else None
        self._offsets = (_STEPS.imag * free.shape[1] + _STEPS.real).astype(np.intp)
        self._steps = (np.abs(_STEPS) * grid.pitch).astype(np.float32)
        self._parents = np.empty(free.size, dtype=np.int32)
        #: Of the shortest route so far to each node.
        self.lengths: Lengths = np.full(free.shape, np.inf, dtype=np.float32)

    def run(
        self,
        seeds: Nodes,
        lengths: Any,
        limit: float,
        estimate: Callable[[Nodes], Any] | None = None,
        finish: Lengths | None = None,
    ) -> Job[list[int]]:
        """Search from seeds that have these lengths already. Return the cheapest route's nodes.

        A route costs its length and the `finish` of its last node, and must cost less than `limit`.
        `estimate` tells the least that remains to pay from each node.
        """
        known, best = self.lengths.ravel(), -1
        usable = self._free.ravel()[seeds]
        found = seeds[usable]
        known[found], self._parents[found] = lengths[usable], -1
        waiting, costs, hopes = found[:0], known[:0], known[:0]
        yield 50 + known.size / 500
        while len(found) or len(waiting):
            reached = known[found]
            if finish is not None and len(found):
                totals = reached + finish.ravel()[found]
                if (least := totals.min()) < limit:
                    best, limit = int(found[totals.argmin()]), least
            waiting, costs = np.concatenate([waiting, found]), np.concatenate([costs, reached])
            hopes = np.concatenate([hopes, reached + estimate(found) if estimate else reached])
            live = np.flatnonzero((hopes < limit) & (costs == known[waiting]))
            if len(live) > _BATCH:
                live = live[np.argpartition(hopes[live], _BATCH)]
            batch, later = waiting[live[:_BATCH]], live[_BATCH:]
            found = self._expand(batch)
            waiting, costs, hopes = waiting[later], costs[later], hopes[later]
            yield 70 + 0.4 * len(batch) + len(later) / 40
        route = []
        while best >= 0:
            route.append(best)
            best = int(self._parents[best])
        return route[::-1]

    def _expand(self, batch: Nodes) -> Nodes:
        """Take every step from some nodes. Return the nodes that have a shorter route for it."""
        known, ends = self.lengths.ravel(), self._offsets[:, None] + batch
        free = self._free.ravel()[ends]
        if self._inside is not None:
            free &= self._inside[ends] >= self._inside[batch]
        free[8:] &= free[:8] & free[_NEXT]
        offers = self._steps[:, None] + known[batch]
        better = np.flatnonzero(free & (offers + np.float32(1e-3) < known[ends]))
        ends, offers = ends.ravel()[better], offers.ravel()[better]
        np.minimum.at(known, ends, offers)
        won = offers == known[ends]
        ends, parents = ends[won], batch[better[won] % max(len(batch), 1)]
        self._parents[ends] = parents
        once: Nodes = ends[self._parents[ends] == parents]
        return once
