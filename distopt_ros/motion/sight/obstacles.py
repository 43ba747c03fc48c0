"""What has been seen and is not on the map."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from distopt_ros.motion.plane import Points

#: Metres. Obstacles are kept on a lattice of this pitch, the usual cell of a map.
CELL = 0.05


@dataclass(frozen=True, eq=False)
class Obstacles:
    """The centres of the occupied cells, in the fleet's frame. A change makes a new object."""

    cells: Points = field(default_factory=lambda: np.empty(0, dtype=complex))
