"""One robot's cost of going to each cell."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from distopt_ros.convex.costs import Distance, Huber, SquaredDistance
from distopt_ros.convex.costs.cost import Cost
from distopt_ros.floor.blocks import Pyramid
from distopt_ros.floor.grid import Lengths
from distopt_ros.floor.ground import Ground

_DEAREST = 1e30  # so that a sum of float32 stays finite


def goes_by_way(cost: Cost) -> bool:
    """Return whether a cost measures the shortest way. A subclass may mean anything."""
    return type(cost) in (Distance, SquaredDistance, Huber)


@dataclass(frozen=True)
class Errand:
    """All that decides what the ways cost a robot. `costs` are those that go by way."""

    ground: Ground
    position: complex
    costs: Sequence[Cost]

    def bounds(self) -> Pyramid:
        return Pyramid(self.cost_field())

    def cost_field(self) -> Lengths:
        """Return the sum of the costs at each cell; infinite where the robot cannot go."""
        own = self.ground.ways_from(self.position).lengths
        total = np.where(own <= min(self.ground.travel, _DEAREST), np.float32(0), np.float32('inf'))
        for cost in self.costs:
            to = vars(cost)['to']
            way = own if to is None else self.ground.ways_from(complex(*to)).lengths
            found = way < np.inf
            total[found] += np.minimum(_price(cost, way[found].astype(float)), _DEAREST)
            total[~found] = np.inf
        return total


def _price(cost: Cost, way: np.ndarray) -> np.ndarray:
    if isinstance(cost, Distance):
        return cost.weight * np.maximum(way - cost.free_radius, 0)
    if isinstance(cost, Huber):
        slope = np.minimum(way, cost.delta)
        return cost.weight * slope * (way - slope / 2)
    assert isinstance(cost, SquaredDistance)
    return cost.weight * way**2
