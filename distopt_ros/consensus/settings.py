"""What every robot of a fleet knows about the whole: names, sizes and gains, but no one's costs."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from distopt_ros.consensus.layout import Layout
from distopt_ros.consensus.methods.method import Method
from distopt_ros.consensus.roster import Robots, numbered
from distopt_ros.convex.vectors import Vector


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The settings of an agent."""

    roster: tuple[str, ...]  # the robots that the file names
    fleet: str
    fleet_id: int  # of all that robots must agree on
    map_id: int = 0
    open: bool = False  # others may join
    auto: bool = False  # robots choose their own links
    on_request: bool = False
    layout: Layout = field(default_factory=Layout)
    dimension: int  # of a position
    method: str
    own_method: Method | None = None  # a user's, of which each robot runs a copy
    rate: float
    tolerance: float
    timeout: float
    quorum: int
    needs_roster: bool = False  # in an open fleet: no verdict without all of `roster`
    diameter: int
    centre: int  # the robot from which waves come back soonest
    condition: float  # λmax / λ₂ of the Laplacian
    length: float  # the fleet's typical size
    slope: float  # of a typical robot's cost
    gain: float  # α of primal_dual, ρ of admm
    adaptive: bool  # whether the gain may change as the fleet runs
    step: float | None
    hand_over: float  # seconds after which a survey finishes the job of a flow
    pace: float | None  # with `latest_arrival`: the speed that turns its time into a length

    @cached_property
    def units(self) -> Vector:
        """The factors from an agent's variable, all lengths, to the one that users see."""
        time = [] if self.pace is None else [1 / self.pace]
        return np.array([1.0] * self.dimension + time)

    @cached_property
    def places(self) -> dict[str, int]:
        """The number of each robot."""
        return numbered(self.roster, open=self.open)

    @cached_property
    def named(self) -> dict[int, str]:
        return {number: name for name, number in self.places.items()}

    @cached_property
    def everyone(self) -> Robots:
        return frozenset(self.named)

    def lift(self, place: Vector, seconds: float) -> Vector:
        """Return an agent's variable for a place, and with `latest_arrival` a time."""
        return place if self.pace is None else np.append(place, seconds * self.pace)
