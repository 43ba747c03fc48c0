"""What every robot of a fleet knows about the whole: names, sizes and gains, but no one's data."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from distopt_ros.convex.vectors import Vector


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The settings of an agent. Robots are known by their place in `roster`."""

    roster: tuple[str, ...]
    fleet_id: int
    dimension: int  # of a position
    method: str
    rate: float
    tolerance: float
    timeout: float
    quorum: int
    diameter: int
    condition: float  # λmax / λ₂ of the Laplacian
    length: float  # the fleet's typical size
    slope: float  # of a typical robot's cost
    gain: float  # α of primal_dual, ρ of admm
    adaptive: bool  # whether the gain may change as the fleet runs
    step: float | None
    shadow_gain: float
    pace: float | None  # with `latest_arrival`: the speed that turns its time into a length

    @cached_property
    def units(self) -> Vector:
        """The factors from an agent's variable, all lengths, to the one that users see."""
        time = [] if self.pace is None else [1 / self.pace]
        return np.array([1.0] * self.dimension + time)

    @cached_property
    def places(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.roster)}

    def names(self, robots: int) -> tuple[str, ...]:
        """Return the names of a set of robots, given as one bit for each."""
        return tuple(name for index, name in enumerate(self.roster) if robots >> index & 1)
