"""What keeps a driver from a goal that the map alone puts in its reach."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from distopt_ros.floor.grid import Points


@dataclass(frozen=True, eq=False)
class Hindrance:
    """Why a robot has no route."""

    #: The metres that its routes keep between its body and a wall.
    margin: float
    #: The centres of the occupied cells that it has seen and the map lacks, in the fleet's frame.
    obstacles: Points = field(default_factory=lambda: np.empty(0, dtype=complex))
