"""One robot's cost of going to each cell."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from distopt_ros.convex.costs import Distance, Huber, SquaredDistance
from distopt_ros.convex.costs.cost import Cost
from distopt_ros.convex.vectors import Vector
from distopt_ros.floor.blocks import Pyramid
from distopt_ros.floor.free_space import FreeSpace
from distopt_ros.floor.grid import Cells, Lengths, Points
from distopt_ros.floor.hindrance import Hindrance

_DEAREST = 1e30  # so that a sum of float32 stays finite
_NEVER = np.float32('inf')


def follows_paths(cost: Cost) -> bool:
    """Return whether a cost measures the shortest path. A subclass may mean anything."""
    return type(cost) in (Distance, SquaredDistance, Huber)


@dataclass(frozen=True)
class TravelCosts:
    """All that decides what its paths cost a robot. `costs` are those that follow paths.

    Its goal is the fleet's point plus `offset`, and no wall may lie between the two.
    """

    free_space: FreeSpace
    position: complex
    costs: Sequence[Cost]
    offset: complex = 0j
    hindrance: Hindrance | None = None

    def bounds(self) -> Pyramid:
        """Return the cost with the point at each cell."""
        floor, field = self.free_space.floor, self.cost_field()
        if not self.offset:
            return Pyramid(field)
        if abs(self.offset) > floor.cell_size * sum(field.shape):
            return Pyramid(np.full_like(field, np.inf))
        steps = _cells_on_line(0.5 + 0.5j, self.offset / floor.cell_size).tolist()
        clear = np.ones_like(floor.free)
        for step in set(map(tuple, steps)):
            clear &= _seen_from(floor.free, *step, outside=False)
        return Pyramid(np.where(clear, _seen_from(field, *steps[-1], outside=_NEVER), _NEVER))

    def at(self, points: Points) -> Vector:
        """Return the cost with the point at each of `points`."""
        floor, goals = self.free_space.floor, points + self.offset
        costs = self.cost_field()[floor.cell_of(goals)].astype(float)
        costs[~(floor.covers(points) & floor.covers(goals))] = np.inf
        for index in np.flatnonzero(costs < np.inf):
            start = (points[index] - floor.origin) / floor.cell_size
            cells = _cells_on_line(start, self.offset / floor.cell_size)
            if not floor.free[tuple(cells.clip(0, np.array(floor.free.shape) - 1).T)].all():
                costs[index] = np.inf
        return costs

    def cost_field(self) -> Lengths:
        """Return the sum of the costs with its goal at each cell; infinite where it cannot go."""
        free_space = (
            self.hindrance.applied_to(self.free_space) if self.hindrance else self.free_space
        )
        own = free_space.paths_from(self.position).lengths
        total = np.where(own <= min(free_space.travel, _DEAREST), np.float32(0), _NEVER)
        for cost in self.costs:
            to = vars(cost)['to']
            lengths = own if to is None else _lengths_from(complex(*to), free_space, own < np.inf)
            for sums, row in zip(total, lengths, strict=True):  # All rows at once take gigabytes.
                found = row < np.inf
                sums[found] += np.minimum(_price(cost, row[found].astype(float)), _DEAREST)
                sums[~found] = np.inf
        return total


def _lengths_from(to: complex, free_space: FreeSpace, reached: Cells) -> Lengths:
    """Return how far each cell is from `to`, for a robot that can get to the `reached` ones.

    If its body cannot get to `to`, that is by the path of a mere point, or else in a straight line.
    """
    floor = free_space.floor
    for walker in (free_space, FreeSpace(floor, 0.0, margin=0.0)):
        lengths = walker.paths_from(to).lengths
        if (lengths[reached] < np.inf).any():
            return lengths
    rows, columns = np.ogrid[: len(reached), : reached.shape[1]]
    return np.abs(floor.centre_of(rows, columns) - to).astype(np.float32)


def _cells_on_line(start: complex, along: complex) -> Any:
    """Return the row and column of each cell on a line that is given in cells, its end last."""
    points = start + along * np.linspace(0, 1, int(2 * abs(along)) + 2)
    cells = np.floor(np.column_stack([points.imag, points.real])).astype(int)
    # Cells that share only a corner are not joined: a thin wall may pass between them.
    return np.vstack([np.column_stack([cells[:-1, 0], cells[1:, 1]]), cells])


def _seen_from(grid: Any, up: int, right: int, *, outside: Any) -> Any:
    """Return for each cell the value that lies so many rows up and columns to the right."""
    moved = np.full_like(grid, outside)
    rows, columns = max(len(grid) - abs(up), 0), max(grid.shape[1] - abs(right), 0)
    source = grid[max(up, 0) :, max(right, 0) :][:rows, :columns]
    moved[max(-up, 0) :, max(-right, 0) :][:rows, :columns] = source
    return moved


def _price(cost: Cost, length: np.ndarray) -> np.ndarray:
    if isinstance(cost, Distance):
        return cost.weight * np.maximum(length - cost.free_radius, 0)
    if isinstance(cost, Huber):
        slope = np.minimum(length, cost.delta)
        return cost.weight * slope * (length - slope / 2)
    assert isinstance(cost, SquaredDistance)
    return cost.weight * length**2
