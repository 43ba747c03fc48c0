"""Square blocks of cells, and bounds on a cost within each."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from distopt_ros.floor.grid import Lengths

_QUARTERS = ((0, 0), (0, 1), (1, 0), (1, 1))


class Block(NamedTuple):
    """The block in this row and column of those with 2**level cells a side."""

    level: int
    row: int
    column: int

    @property
    def cells(self) -> tuple[slice, slice]:
        row, column, side = self.row << self.level, self.column << self.level, 1 << self.level
        return slice(row, row + side), slice(column, column + side)

    @property
    def half(self) -> float:
        """The cells from its middle to the centres of its outermost cells, along an axis."""
        return ((1 << self.level) - 1) / 2

    @property
    def middle(self) -> complex:
        """As column + i row."""
        return complex(self.column, self.row) * (1 << self.level) + self.half * (1 + 1j)

    @property
    def sample(self) -> tuple[int, int]:
        """The row and column of a cell at its middle."""
        return int(self.middle.imag), int(self.middle.real)

    def quarters(self) -> Iterator[Block]:
        for up, right in _QUARTERS:
            yield Block(self.level - 1, 2 * self.row + up, 2 * self.column + right)


class Bound(NamedTuple):
    """Two functions that lie under a cost throughout a block: a constant, and a plane."""

    least: float
    height: float  # at the block's middle
    slope: complex  # for each cell along x, + i along y

    def lowest(self, block: Block) -> float:
        tilt = (abs(self.slope.real) + abs(self.slope.imag)) * block.half
        return max(self.least, self.height - tilt)

    def within(self, block: Block, part: Block) -> Bound:
        """Return this bound on `block` as one on a part of it."""
        rise = (self.slope.conjugate() * (part.middle - block.middle)).real
        return self._replace(height=self.height + rise)


class Pyramid:
    """A cost at each cell, with its bound on every block. Each level is made from the one below."""

    def __init__(self, values: Lengths) -> None:
        self._values = values
        #: How many cells have a finite cost.
        self.area = int(np.isfinite(values).sum())
        self._levels = [_first_level(values)]
        while max(self._levels[-1][0].shape) > 1:
            self._levels.append(_next_level(*self._levels[-1], len(self._levels)))

    def value(self, row: int, column: int) -> float:
        rows, columns = self._values.shape
        return float(self._values[row, column]) if row < rows and column < columns else np.inf

    def bound(self, block: Block) -> Bound | None:
        """Return None if the cost is infinite throughout."""
        level, row, column = block
        if level == 0:
            least = self.value(row, column)
            return Bound(least, least, 0j) if least < np.inf else None
        if level > len(self._levels):
            return None
        leasts, heights, slopes = self._levels[level - 1]
        if row >= leasts.shape[0] or column >= leasts.shape[1] or leasts[row, column] == np.inf:
            return None
        at = row, column
        return Bound(float(leasts[at]), float(heights[at]), complex(slopes[at]))


def top_block(shape: tuple[int, ...]) -> Block:
    """Return the one block that holds a whole grid."""
    return Block((max(shape) - 1).bit_length(), 0, 0)


def _quarters(grid: Any, filler: float) -> list[Any]:
    even = np.pad(grid, [(0, size % 2) for size in grid.shape], constant_values=filler)
    return [even[up::2, right::2] for up, right in _QUARTERS]


def _first_level(values: Lengths) -> tuple[Any, Any, Any]:
    quarters = low_left, low_right, top_left, top_right = _quarters(values, np.inf)
    with np.errstate(invalid='ignore'):
        along = _either(low_right - low_left, top_right - top_left)
        upward = _either(top_left - low_left, top_right - low_right)
    slopes = along + 1j * upward
    heights = _under(quarters, [0] * 4, slopes, 0)
    return np.minimum.reduce(quarters), heights, slopes


def _either(first: Any, second: Any) -> Any:
    """Return the first difference that is finite, or else 0."""
    return np.where(np.isfinite(first), first, np.where(np.isfinite(second), second, np.float32(0)))


def _next_level(leasts: Any, heights: Any, slopes: Any, level: int) -> tuple[Any, Any, Any]:
    quarters, tilts = _quarters(heights, np.inf), _quarters(slopes, 0)
    count = np.isfinite(quarters).sum(axis=0, dtype=np.float32)
    mean = sum(tilts) / np.maximum(count, 1)
    return np.minimum.reduce(_quarters(leasts, np.inf)), _under(quarters, tilts, mean, level), mean


def _under(heights: list[Any], tilts: list[Any], slopes: Any, level: int) -> Any:
    """Return the height of the highest planes of these slopes that lie under four of `level`."""
    side, lowest = 1 << level, np.float32('inf')
    for (up, right), height, tilt in zip(_QUARTERS, heights, tilts, strict=True):
        rise = slopes.real * (side * (right - 0.5)) + slopes.imag * (side * (up - 0.5))
        apart = tilt - slopes
        dip = (np.abs(apart.real) + np.abs(apart.imag)) * ((side - 1) / 2)
        lowest = np.minimum(lowest, height - rise - dip)
    return lowest
