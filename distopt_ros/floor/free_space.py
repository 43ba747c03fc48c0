"""Where one robot may be on a floor, and its shortest paths there."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from distopt_ros.convex.outline import outlines
from distopt_ros.convex.workspaces import Keepout, Travel
from distopt_ros.convex.workspaces.workspace import Workspace
from distopt_ros.floor.distance_field import DistanceField
from distopt_ros.floor.grid import Cells, Floor, Lengths, Points, grown
from distopt_ros.floor.raster import cells_within, points_along

#: Metres that a planned path keeps between a body and a wall, so that it can be driven.
WALL_MARGIN = 0.05
_ESCAPE = 0.5  # metres that a robot too near a wall may have to go to be clear of it
_ESCAPES_TRIED = 200


@dataclass(frozen=True, eq=False)
class FreeSpace:
    """Plain data, so that another process can compute the paths."""

    floor: Floor
    radius: float
    outlines: tuple[Points, ...] = ()  # polygons that hold the robot's centre
    masks: tuple[Floor, ...] = ()  # whose cells that are not free its body keeps off
    travel: float = math.inf  # the longest path that it can go
    margin: float = WALL_MARGIN

    @classmethod
    def of(
        cls, floor: Floor, radius: float, workspaces: Sequence[Workspace], maps: Mapping[str, Floor]
    ) -> FreeSpace:
        """`maps` holds the keep-out masks, under the names that the workspaces give."""
        lower, upper = ([corner.real, corner.imag] for corner in floor.bounds)
        shapes = outlines(workspaces, lower, upper)
        return cls(
            floor,
            radius,
            tuple(shape[:, 0] + 1j * shape[:, 1] for shape in shapes),
            tuple(maps[each.map] for each in workspaces if isinstance(each, Keepout)),
            min((w.at_most for w in workspaces if isinstance(w, Travel)), default=math.inf),
        )

    def with_margin(self, margin: float) -> FreeSpace:
        return replace(self, margin=margin)

    @cached_property
    def own_floor(self) -> Floor:
        """The floor less the keep-out masks."""
        return reduce(Floor.without, self.masks, self.floor)

    @cached_property
    def fits(self) -> Cells:
        """The cells on which the body keeps its margin from the walls."""
        return self.floor.room >= self.radius + self.margin

    @cached_property
    def passable(self) -> Cells:
        """Those of them that are in the robot's workspace."""
        cells = self.own_floor.room >= self.radius + self.margin if self.masks else self.fits
        return reduce(np.logical_and, [cells_within(self.floor, o) for o in self.outlines], cells)

    def paths_from(self, start: complex) -> ShortestPaths:
        """Return the shortest paths to all passable cells, however long.

        From outside the workspace they lead in, and from too near a wall first away from it.
        """
        near = self.radius + self.margin + self.floor.cell_size
        seeds = self._first_cells(start, self.passable, near)
        seeds = seeds or self._first_cells(start, self.fits, near + _ESCAPE)
        if not seeds or any(self.passable[cell] for cell in seeds):
            return ShortestPaths(self.floor, start, [DistanceField(self.passable, seeds)])
        outside = self.fits & ~self.passable
        gates = self.passable & grown(outside)
        path_in = DistanceField(outside | gates, seeds)
        reached = np.argwhere(gates & (path_in.lengths < np.inf)).tolist()
        seeds = {(row, column): path_in.lengths[row, column] for row, column in reached}
        return ShortestPaths(self.floor, start, [path_in, DistanceField(self.passable, seeds)])

    def path(self, start: complex, goal: complex) -> list[complex] | None:
        """Return the corners of the shortest path between two points, if there is one."""
        return self.paths_from(start).path_to(goal)

    def _first_cells(
        self, start: complex, cells: Cells, reach: float
    ) -> dict[tuple[int, int], float]:
        """Return the nearest of `cells` that a straight line reaches without nearing a wall."""
        floor, size = self.floor, self.floor.cell_size
        (row, column), span = floor.cell_of(start), math.ceil(reach / size)
        corner = max(row - span, 0), max(column - span, 0)
        found = np.argwhere(cells[corner[0] : row + span + 1, corner[1] : column + span + 1])
        found += corner
        centres = floor.centre_of(*found.T)
        lengths = np.abs(centres - start)
        least = min(floor.room[row, column] - size, self.radius - size)
        for index in np.argsort(lengths, kind='stable')[:_ESCAPES_TRIED]:
            room = floor.room[floor.cell_of(points_along(floor, start, centres[index]))]
            # A pose that errs may lie a little inside a wall, but never leads through one.
            crosses = np.any(np.diff((room > 0).astype(int)) < 0)
            if lengths[index] <= reach and room.min() >= least and not crosses:
                beside = np.abs(found - found[index]).sum(axis=1) <= 1
                places = map(tuple, found[beside].tolist())
                return dict(zip(places, lengths[beside] / size, strict=True))
        return {}


class ShortestPaths:
    """The shortest paths from one point. Each stage of them ends where the next begins."""

    def __init__(self, floor: Floor, start: complex, stages: Sequence[DistanceField]) -> None:
        self._floor, self._start, self._stages = floor, start, stages
        #: In metres, to the centre of each cell; infinite where no path leads.
        self.lengths: Lengths = stages[-1].lengths * np.float32(floor.cell_size)

    def path_to(self, point: complex) -> list[complex] | None:
        """Return the corners from the start to the centre of a point's cell, or None."""
        cells = [tuple(map(int, self._floor.cell_of(point)))]
        if not self.lengths[cells[0]] < np.inf:
            return None
        for stage in reversed(self._stages):
            cells[:1] = stage.cells_to(*cells[0])
        return [self._start, *self._floor.centre_of(*np.array(cells).T).tolist()]
