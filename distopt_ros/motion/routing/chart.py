"""One robot's ways over a map: to the point from anywhere, and round other robots nearby."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, reduce
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from distopt_ros.floor.grid import Cells, Floor, Lengths, Points, grown
from distopt_ros.floor.ground import Ground
from distopt_ros.floor.raster import cells_within, points_along
from distopt_ros.floor.spread import Spread
from distopt_ros.motion.plane import LEAVING, Disc

Box = tuple[slice, slice]

_ESCAPE = 0.7  # metres that a robot may have to go to reach a cell on which it may be
_ESCAPES_TRIED = 150


class Slack:
    """How far a robot's centre is from where it must not be, in metres at each cell."""

    def __init__(self, ground: Ground) -> None:
        from scipy import ndimage

        self.floor = floor = ground.floor
        #: From the walls alone, and from the workspace's border too.
        self.walls: Lengths = floor.room - np.float32(ground.radius)
        self.own: Lengths = self.walls
        if ground.masks:
            self.own = ground.own_floor.room - np.float32(ground.radius)
        if ground.outlines:
            inside = reduce(np.logical_and, [cells_within(floor, o) for o in ground.outlines])
            depth = ndimage.distance_transform_edt(inside) - 0.5
            depth -= ndimage.distance_transform_cdt(~inside) * ~inside
            # A centre may come up to the border, where a body keeps its margin from a wall.
            own = np.minimum(self.own, depth * floor.cell_size + ground.margin)
            self.own = own.astype(np.float32)

    def at(self, grid: Lengths, points: Points) -> Any:
        from scipy.ndimage import map_coordinates

        local = (points - self.floor.origin) / self.floor.cell_size - (0.5 + 0.5j)
        return map_coordinates(grid, [local.imag, local.real], order=1, mode='nearest')


_SLACKS: WeakKeyDictionary[Ground, Slack] = WeakKeyDictionary()


def slack_of(ground: Ground) -> Slack:
    """A new point may come at full speed, when there is no time to work it out again."""
    if ground not in _SLACKS:
        _SLACKS[ground] = Slack(ground)
    return _SLACKS[ground]


class Descent:
    """The shortest ways to some seeds. It is plain data, so another process can make it."""

    def __init__(
        self, floor: Floor, passable: Cells, fits: Cells | None, seeds: dict[Any, float]
    ) -> None:
        """Ways from the cells that `fits` adds lead into `passable`, and stay there."""
        self._floor, self._stages = floor, [Spread(passable, seeds)]
        lengths = self._stages[0].lengths
        if fits is not None:
            outside = fits & ~passable
            gates = np.argwhere(grown(outside) & (lengths < np.inf)).tolist()
            ends = {(row, column): lengths[row, column] for row, column in gates}
            self._stages.append(Spread(outside | (grown(outside) & passable), ends))
            lengths = np.where(passable, lengths, self._stages[1].lengths)
        self.lengths: Lengths = lengths * np.float32(floor.cell_size)
        self.leads_in = fits is not None

    def length_at(self, position: complex) -> float:
        """Return the length of the way, also from a place beside the cells that have one."""
        floor = self._floor
        length = float(self.lengths[floor.cell_of(position)])
        if length < math.inf:
            return length
        box = box_round(floor, [position], _ESCAPE)
        apart = np.abs(centres_of(floor, box) - position)
        apart[np.isinf(self.lengths[box])] = np.inf
        nearest = int(apart.argmin())
        return float(apart.flat[nearest] + self.lengths[box].flat[nearest])

    def way_from(self, position: complex) -> list[complex] | None:
        """Return the corners from a position to its seed."""
        box = box_round(self._floor, [position], _ESCAPE)
        cell = entry(self._floor, box, self.lengths[box] < np.inf, position, ())
        if cell is None:
            return None
        cells = [(cell[0] + box[0].start, cell[1] + box[1].start)]
        if not self._stages[0].lengths[cells[0]] < np.inf:
            cells = self._stages[1].cells_to(*cells[0])[::-1]
        cells[-1:] = self._stages[0].cells_to(*cells[-1])[::-1]
        return [position, *self._floor.centre_of(*np.array(cells).T).tolist()]


class Patch:
    """The ways from `start` within a box, over passable cells that are `reach` from some discs."""

    def __init__(
        self,
        floor: Floor,
        box: Box,
        passable: Cells,
        start: complex,
        discs: Sequence[Disc],
        reach: float,
    ) -> None:
        self._floor, self.box, self.start = floor, box, start
        free = passable[box] & ~covered(floor, box, discs, reach)
        cell = entry(floor, box, free, start, [Disc(d.centre, d.radius + reach) for d in discs])
        self._spread = Spread(free, {cell: 0.0} if cell else {})
        self.lengths: Lengths = self._spread.lengths * np.float32(floor.cell_size)

    @cached_property
    def centres(self) -> Points:
        return centres_of(self._floor, self.box)

    def cell_of(self, point: complex) -> tuple[int, int] | None:
        """Return a cell beside a point that has been reached, counted from the box's corner."""
        apart = np.where(self.lengths < np.inf, np.abs(self.centres - point), np.inf)
        row, column = np.unravel_index(apart.argmin(), apart.shape)
        return (int(row), int(column)) if apart.min() < 1.5 * self._floor.cell_size else None

    def way_to(self, cell: tuple[int, int]) -> list[complex]:
        """Return the corners after the start."""
        way: list[complex] = self.centres[tuple(np.array(self._spread.cells_to(*cell)).T)].tolist()
        return way[len(way) > 1 and abs(way[0] - self.start) < self._floor.cell_size :]


def box_round(floor: Floor, points: Sequence[complex] | Points, rim: float) -> Box:
    places = np.asarray(points)
    lower = complex(places.real.min() - rim, places.imag.min() - rim)
    upper = complex(places.real.max() + rim, places.imag.max() + rim)
    rows, columns = (part.tolist() for part in floor.cell_of(np.array([lower, upper])))
    return slice(rows[0], rows[1] + 1), slice(columns[0], columns[1] + 1)


def centres_of(floor: Floor, box: Box) -> Points:
    centres: Points = floor.centre_of(*np.ogrid[box])
    return centres


def covered(floor: Floor, box: Box, discs: Sequence[Disc], reach: float) -> Cells:
    """Return the cells of a box whose centres are within reach of some disc."""
    rows, columns = box
    cells = np.zeros((rows.stop - rows.start, columns.stop - columns.start), dtype=bool)
    corner = floor.centre_of(rows.start, columns.start)
    for centre, radius in discs:
        local, span = (centre - corner) / floor.cell_size, (radius + reach) / floor.cell_size
        ys, xs = (
            np.arange(*(math.ceil(min(max(end, 0), size)) for end in (at - span, at + span)))
            for at, size in zip((local.imag, local.real), cells.shape, strict=True)
        )
        if len(ys) and len(xs):
            near = np.abs(xs + 1j * ys[:, None] - local) < span
            cells[ys[0] : ys[-1] + 1, xs[0] : xs[-1] + 1] |= near
    return cells


def entry(
    floor: Floor, box: Box, free: Cells, start: complex, discs: Sequence[Disc]
) -> tuple[int, int] | None:
    """Return the nearest free cell of a box to which a straight line nears no wall or disc."""
    cells = np.argwhere(free)
    ends = floor.centre_of(cells[:, 0] + box[0].start, cells[:, 1] + box[1].start)
    apart = np.abs(ends - start)
    usable = apart <= _ESCAPE
    for centre, radius in discs:
        if abs(centre - start) < radius:
            leaving = ((ends - start) * (start - centre).conjugate()).real
            usable &= leaving >= 1.3 * LEAVING * apart * abs(centre - start)
    near = np.flatnonzero(usable)
    least = min(floor.room[floor.cell_of(start)] - floor.cell_size, 0.1)
    for index in near[np.argsort(apart[near])[:_ESCAPES_TRIED]]:
        room = floor.room[floor.cell_of(points_along(floor, start, ends[index]))]
        if room.min() >= least and not np.any(np.diff((room > 0).astype(int)) < 0):
            return int(cells[index, 0]), int(cells[index, 1])
    return None
