"""What keeps a driver from a goal that the map alone puts in its reach."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from distopt_ros.floor.free_space import FreeSpace
from distopt_ros.floor.grid import FREE, OCCUPIED, Floor, Points


@dataclass(frozen=True, eq=False)
class Hindrance:
    """Why a robot has no route."""

    #: The metres that its routes keep between its body and a wall.
    margin: float
    #: The centres of the occupied cells that it has seen and the map lacks, in the fleet's frame.
    obstacles: Points = field(default_factory=lambda: np.empty(0, dtype=complex))

    def applied_to(self, free_space: FreeSpace) -> FreeSpace:
        """Return the floor as this robot's driver finds it."""
        floor, states = free_space.floor, free_space.floor.states.copy()
        states[floor.cell_of(self.obstacles[floor.covers(self.obstacles)])] = OCCUPIED
        seen = Floor(states, floor.cell_size, floor.origin) if (states == FREE).any() else floor
        return replace(free_space, floor=seen, margin=max(free_space.margin, self.margin))
