"""Cells as a few rectangles, for what draws or builds walls."""

from __future__ import annotations

import numpy as np

from distopt_ros.floor.grid import Cells, Floor, bounding_box

_WALL = 2  # cells round the free part


def walls(floor: Floor) -> list[tuple[complex, complex]]:
    """Return the lower left and upper right corners of all that is not free, round what is."""
    rows, columns = bounding_box(floor.free)
    solid = np.pad(~floor.free[rows, columns], _WALL, constant_values=True)
    return rectangles(floor, solid, complex(columns.start - _WALL, rows.start - _WALL))


def rectangles(floor: Floor, cells: Cells, first: complex = 0j) -> list[tuple[complex, complex]]:
    """Return corners as `walls` does. `first` is the column + i row of cells[0, 0] on the floor."""
    found: list[tuple[complex, complex]] = []
    begun: dict[tuple[int, int], int] = {}  # the row in which each run of columns began
    for row, line in enumerate(np.pad(cells, [(0, 1), (1, 1)])):
        changes = np.flatnonzero(np.diff(line)).tolist()
        runs = dict.fromkeys(zip(changes[::2], changes[1::2], strict=True), row)
        ended = (run for run in begun if run not in runs)
        found += [(complex(run[0], begun[run]), complex(run[1], row)) for run in ended]
        begun = {run: begun.get(run, row) for run in runs}
    size, corner = floor.cell_size, floor.origin + first * floor.cell_size
    return [(corner + lower * size, corner + upper * size) for lower, upper in found]
