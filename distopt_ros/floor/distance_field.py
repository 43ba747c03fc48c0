"""Shortest paths from some cells to all others, by SciPy's Dijkstra on a graph of 40 directions.

Eight directions would overstate a length by up to 8%, and these by 0.5%. So many links for every
cell would not fit in memory, but paths bend only at walls. So the graph has every cell beside a
wall, every second a little further out, and every fourth in the open; on the largest maps, every
eighth. The rest are interpolated.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np

from distopt_ros.floor.grid import Cells, Lengths, bounding_box

_STRIDES = (1, 2, 4, 8)
_LARGE = 16_000_000  # cells; every fourth each way makes a million nodes, whose links take 0.5 GB
_BAND = 3  # strides from a wall, within which a lattice has nodes
_STEPS = sorted(
    {
        step
        for a, b in [(1, 0), (1, 1), (2, 1), (3, 1), (3, 2), (5, 1)]
        for step in [(a, b), (a, -b), (b, a), (b, -a)]
        if step > (0, 0)
    }
)
_RIM = 5 * _STRIDES[-1]  # cells round the grid, so that no step leaves it


class DistanceField:
    """Paths over `passable` cells, each of which begins with one of `seeds`: {cell: length}.

    Lengths count cells. Two cells that share only a corner are not joined.
    """

    def __init__(self, passable: Cells, seeds: dict[tuple[int, int], float]) -> None:
        from scipy import ndimage
        from scipy.sparse.csgraph import dijkstra

        #: The length of the path to each cell; infinite where there is none.
        self.lengths: Lengths = np.broadcast_to(np.float32('inf'), passable.shape)
        seeds = {cell: length for cell, length in seeds.items() if passable[cell]}
        if not seeds:
            return
        first = np.array(list(seeds)).T
        parts, _ = ndimage.label(passable)
        reached = np.isin(parts, np.unique(parts[tuple(first)]))
        del parts
        box = bounding_box(reached)
        self._corner = np.array([box[0].start, box[1].start]) - _RIM
        reached, first = np.pad(reached[box], _RIM), first - self._corner[:, None]
        strides = _STRIDES if reached.size > _LARGE else _STRIDES[:-1]
        self._reach = max(_BAND, strides[-1] // 2)  # cells within which each has a node

        depth = np.minimum(ndimage.distance_transform_cdt(reached), _RIM).astype(np.int8)
        for row, column in first.T[depth[tuple(first)] > 1]:
            _treat_as_wall(depth, row, column)
        self._shape, self._nodes = reached.shape, np.flatnonzero(_is_node(depth, strides))
        starts = np.searchsorted(self._nodes, np.ravel_multi_index(first, self._shape))
        graph = _graph(depth, strides, self._nodes, starts, np.array(list(seeds.values())))
        source = len(self._nodes)
        self._found, self._parents = dijkstra(graph, False, source, return_predecessors=True)
        del graph
        lengths = np.full(self._shape, np.inf, dtype=np.float32)
        lengths.flat[self._nodes] = self._found[:source] - 1
        _interpolate(lengths, depth, strides)
        self.lengths = self.lengths.copy()
        self.lengths[box] = lengths[_RIM:-_RIM, _RIM:-_RIM]

    def cells_to(self, row: int, column: int) -> list[tuple[int, int]]:
        """Return the corners of the path from its seed to a cell that it reaches."""
        around = np.indices((2 * self._reach + 1,) * 2).reshape(2, -1).T - self._reach
        flat = np.ravel_multi_index(
            (around + np.array([row, column]) - self._corner).T, self._shape
        )
        nodes = np.searchsorted(self._nodes, flat).clip(max=len(self._nodes) - 1)
        apart = np.where(self._nodes[nodes] == flat, np.hypot(*around.T), np.inf)
        # A cell that is no node lies in the open, and sees all of these.
        last = np.argmin(apart + self._found[nodes] if apart.min() else apart)
        chain = [int(nodes[last])]
        while (parent := self._parents[chain[-1]]) != len(self._nodes):
            chain.append(parent)
        cells = np.column_stack(np.unravel_index(self._nodes[chain[::-1]], self._shape))
        return [*map(tuple, (cells + self._corner).tolist()), *[(row, column)] * bool(apart.min())]


def _treat_as_wall(depth: Any, row: int, column: int) -> None:
    """Lengths curve sharply round a seed, so the lattices are as fine there as at a wall."""
    apart = np.abs(np.indices((2 * _RIM + 1,) * 2) - _RIM).max(axis=0)
    window = depth[row - _RIM : row + _RIM + 1, column - _RIM : column + _RIM + 1]
    np.minimum(window, np.maximum(apart // 2, 1), out=window, casting='unsafe')


def _is_node(depth: Any, strides: Sequence[int]) -> Cells:
    nodes = np.zeros(depth.shape, dtype=bool)
    for stride in strides:
        band = depth[::stride, ::stride]
        nodes[::stride, ::stride] |= (band <= _BAND * stride) | (stride == strides[-1])
    return nodes & (depth > 0)


def _graph(depth: Any, strides: Sequence[int], nodes: Any, starts: Any, lengths: Any) -> Any:
    """Return each link once. A last node leads to the seeds, by their lengths plus 1.

    The rows are filled in place, as SciPy's own conversion would hold every link three times.
    """
    from scipy.sparse import csr_matrix

    links = list(_links(depth, strides, nodes))
    rows = np.zeros(len(nodes) + 2, dtype=np.int32)
    rows[-1] = len(starts)
    for tails, _, _ in links:  # One kind of link leaves each node once at most.
        rows[tails + 1] += 1
    np.cumsum(rows, out=rows)
    columns, weights, vacant = np.empty(rows[-1], np.int32), np.empty(rows[-1]), rows[:-1].copy()
    columns[rows[-2] :], weights[rows[-2] :] = starts, lengths + 1
    while links:
        tails, heads, length = links.pop()
        places = vacant[tails]
        columns[places], weights[places], vacant[tails] = heads, length, places + 1
    return csr_matrix((weights, columns, rows), shape=(len(nodes) + 1,) * 2)


def _links(depth: Any, strides: Sequence[int], nodes: Any) -> Iterator[tuple[Any, Any, Any]]:
    numbers = np.full(depth.shape, -1, dtype=np.int32)
    numbers.flat[nodes] = np.arange(len(nodes))
    for stride in strides:
        lattice = np.s_[::stride, ::stride]
        width = depth[lattice].shape[1]
        # The square of one stride round each of these is passable.
        clear = (depth[lattice] > stride // 2).ravel()
        number = numbers[lattice].ravel()
        ends = clear & (number >= 0)
        candidates = np.flatnonzero(ends)
        for step in _STEPS:
            tails = candidates[ends[candidates + step[0] * width + step[1]]]
            for row, column in _crossed(*step):
                tails = tails[clear[tails + row * width + column]]
            heads = tails + step[0] * width + step[1]
            yield number[tails], number[heads], stride * math.hypot(*step)


@cache
def _crossed(rows: int, columns: int) -> list[tuple[int, int]]:
    """Return the cells, other than its ends, that a step touches."""
    return [
        (row, column)
        for row in range(rows + 1)
        for column in range(min(columns, 0), max(columns, 0) + 1)
        if 2 * abs(row * columns - column * rows) <= rows + abs(columns)
        and (row, column) not in ((0, 0), (rows, columns))
    ]


def _interpolate(lengths: Lengths, depth: Any, strides: Sequence[int]) -> None:
    """Fill in each lattice from the next coarser one."""
    for stride in strides[-2::-1]:
        fine, wanted = lengths[::stride, ::stride], depth[::stride, ::stride] > _BAND * stride
        for grid, missing in ((fine[::2].T, wanted[::2].T), (fine, wanted)):
            between = (grid[:-2:2] + grid[2::2]) / 2
            np.copyto(grid[1:-1:2], between, where=missing[1:-1:2])
