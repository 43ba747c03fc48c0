"""Which cells a polygon holds."""

from __future__ import annotations

import numpy as np

from distopt_ros.floor.grid import Cells, Floor, Points

_THIN = 1.0  # cells of area for each cell of border, below which the centres would miss parts


def cells_within(floor: Floor, corners: Points) -> Cells:
    """Return the cells whose centres lie in a polygon, or that a very thin one touches."""
    rows, columns = floor.free.shape
    # From here on, centres lie at whole numbers.
    tails = (corners - floor.origin) / floor.cell_size - (0.5 + 0.5j)
    tips = np.roll(tails, -1)
    crossings = np.zeros((rows, columns + 1), dtype=bool)
    for tail, tip in zip(tails, tips, strict=True):
        low, high = np.ceil(np.clip(sorted([tail.imag, tip.imag]), 0, rows)).astype(int)
        if low < high:
            row = np.arange(low, high)
            x = tail.real + (row - tail.imag) * (tip - tail).real / (tip - tail).imag
            crossings[row, np.ceil(np.clip(x, 0, columns)).astype(int)] ^= True
    cells: Cells = np.logical_xor.accumulate(crossings, axis=1)[:, :-1]
    area = abs(((tails - tails[:1]).conj() * (tips - tails)).imag.sum()) / 2
    if area <= _THIN * np.abs(tips - tails).sum():
        for tail, tip in zip(corners, np.roll(corners, -1), strict=True):
            _touch(cells, floor, tail, tip)
    return cells


def points_along(floor: Floor, tail: complex, tip: complex) -> Points:
    """Return points of a line that are at most half a cell apart, its ends included."""
    count = min(2 * abs(tip - tail) / floor.cell_size, 4 * sum(floor.free.shape))
    return tail + (tip - tail) * np.linspace(0, 1, int(count) + 2)


def _touch(cells: Cells, floor: Floor, tail: complex, tip: complex) -> None:
    points = points_along(floor, tail, tip)
    rows, columns = floor.cell_of(points[floor.covers(points)])
    cells[rows, columns] = True
    cells[rows[:-1], columns[1:]] = True  # Cells that share only a corner are not joined.
