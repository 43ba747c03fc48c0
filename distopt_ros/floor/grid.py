"""A map: which square cells are free, and how much room there is at a point."""

from __future__ import annotations

import hashlib
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

from distopt_ros.convex.vectors import Vector

Cells: TypeAlias = npt.NDArray[np.bool_]
Points: TypeAlias = npt.NDArray[np.complex128]
Lengths: TypeAlias = npt.NDArray[np.float32]

FREE, UNKNOWN, OCCUPIED = 0, 1, 2
_NEAREST_WALLS = 3  # cells to measure: the one with the nearest centre may not be the nearest


class Floor:
    """`states[row, column]` grows with y and x from the corner `origin`. Nothing outside is free.

    `notes` say where the file was read otherwise than Nav2 reads it.
    """

    def __init__(
        self,
        states: npt.NDArray[np.uint8],
        cell_size: float,
        origin: complex,
        notes: tuple[str, ...] = (),
    ) -> None:
        self.states = np.ascontiguousarray(states, dtype=np.uint8)
        self.cell_size, self.origin, self.notes = cell_size, origin, notes
        self.free: Cells = self.states == FREE

    def __reduce__(self) -> tuple[Any, ...]:
        return Floor, (self.states, self.cell_size, self.origin)

    @cached_property
    def digest(self) -> bytes:
        """Equal for two maps that leave the same places free, however they were saved."""
        # A map's scale may have passed through the float32 of an OccupancyGrid.
        place = f'{self.free.shape} {self.cell_size:.6f} {self.origin + 0:.4f}'
        return hashlib.sha256(place.encode() + np.packbits(self.free).tobytes()).digest()

    @cached_property
    def room(self) -> Lengths:
        """The distance from each cell's centre to a wall, to a fifth of a cell; negative in one."""
        from scipy import ndimage

        room = np.full(self.free.shape, -self.cell_size / 2, dtype=np.float32)
        box = bounding_box(self.free)
        cells = ndimage.distance_transform_edt(np.pad(self.free[box], 1))[1:-1, 1:-1]
        room[box] = (cells - 0.5) * self.cell_size
        return room

    @cached_property
    def corner_room(self) -> Lengths:
        """The same from each cell's lower left corner. An aisle's middle may lie between cells."""
        from scipy import ndimage

        free = np.pad(self.free, 1)
        clear = free[1:, 1:] & free[:-1, 1:] & free[1:, :-1] & free[:-1, :-1]
        cells = ndimage.distance_transform_edt(clear)[:-1, :-1]
        room: Lengths = (cells * self.cell_size).astype(np.float32)
        return room

    @property
    def bounds(self) -> tuple[complex, complex]:
        """The lower left and upper right corners of the part that has free cells."""
        rows, columns = bounding_box(self.free)
        lower, upper = complex(columns.start, rows.start), complex(columns.stop, rows.stop)
        return self.origin + lower * self.cell_size, self.origin + upper * self.cell_size

    def cell_of(self, points: Points | complex) -> tuple[Any, Any]:
        """Return the row and column of each point, or of the nearest cell if it is off the map."""
        rows, columns = self.free.shape
        if isinstance(points, complex):  # A driver asks this several times in each tick.
            at = (points - self.origin) / self.cell_size
            return int(min(max(0, at.imag), rows - 1)), int(min(max(0, at.real), columns - 1))
        local = (np.asarray(points) - self.origin) / self.cell_size
        return (
            np.minimum(np.maximum(local.imag, 0), rows - 1).astype(int),
            np.minimum(np.maximum(local.real, 0), columns - 1).astype(int),
        )

    def centre_of(self, rows: Any, columns: Any) -> Any:
        return self.origin + (columns + 0.5 + 1j * (rows + 0.5)) * self.cell_size

    def covers(self, points: Points | complex) -> Any:
        """Return whether each point is on the map."""
        local = (np.asarray(points) - self.origin) / self.cell_size
        rows, columns = self.free.shape
        return (local.real >= 0) & (local.real < columns) & (local.imag >= 0) & (local.imag < rows)

    def room_at(self, points: Points | complex) -> Vector:
        """Return each point's exact distance from the cells that are not free."""
        points = np.asarray(points, dtype=complex)
        local = (points - self.origin) / self.cell_size
        place = np.stack([local.real, local.imag], axis=-1)
        _, nearest = self._walls.query(place, _NEAREST_WALLS)
        gaps = np.maximum(np.abs(self._walls.data[nearest] - place[..., None, :]) - 0.5, 0)
        room = np.hypot(gaps[..., 0], gaps[..., 1]).min(axis=-1) * self.cell_size
        return np.where(self.covers(points) & self.free[self.cell_of(points)], room, 0.0)

    def interpolate(self, values: Lengths, points: Points, at: complex = 0.5 + 0.5j) -> Vector:
        """Return what lies between `values`, which hold at this place in each cell."""
        from scipy.ndimage import map_coordinates

        local = (points - self.origin) / self.cell_size - at
        found: Vector = map_coordinates(
            values, [local.imag, local.real], float, order=1, mode='nearest'
        )
        return found

    def without(self, mask: Floor) -> Floor:
        """Return this floor less all that is not free on another, which may have its own grid."""
        from scipy import ndimage

        # A cell of this floor is lost if any part of it is masked.
        overlap = int(np.ceil(self.cell_size / mask.cell_size - 1e-6))
        masked = ndimage.maximum_filter(~mask.free, overlap | 1)
        rows, columns = self.free.shape
        upward = mask.origin.real + 1j * self.centre_of(np.arange(rows), 0).imag
        along = self.centre_of(0, np.arange(columns)).real + 1j * mask.origin.imag
        lost = masked[np.ix_(mask.cell_of(upward)[0], mask.cell_of(along)[1])]
        lost &= mask.covers(upward)[:, None] & mask.covers(along)
        return Floor(np.where(lost, np.uint8(OCCUPIED), self.states), self.cell_size, self.origin)

    @cached_property
    def _walls(self) -> Any:
        from scipy.spatial import cKDTree

        free = np.pad(self.free, 1)
        rows, columns = np.nonzero(grown(free) & ~free)
        return cKDTree(np.column_stack([columns - 0.5, rows - 0.5]))


def grown(cells: Cells) -> Cells:
    """Return the cells, and those that share a side with one."""
    more = cells.copy()
    more[1:] |= cells[:-1]
    more[:-1] |= cells[1:]
    more[:, 1:] |= cells[:, :-1]
    more[:, :-1] |= cells[:, 1:]
    return more


def bounding_box(cells: Cells) -> tuple[slice, slice]:
    """Return the rows and columns that hold the cells, of which there must be one."""
    rows, columns = np.flatnonzero(cells.any(axis=1)), np.flatnonzero(cells.any(axis=0))
    return slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)
