"""What a wave adds up on its way back to the root."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from distopt_ros.convex.vectors import Vector


@dataclass(frozen=True, kw_only=True, slots=True)
class Sums:
    """Sums over robots of a point x_i and a subgradient g_i of cost plus workspace there.

    Each pair gives the bound f_i(z) ≥ f_i(x_i) + g_i·(z − x_i) for all z in the workspace,
    whenever and however it was found. Their sum bounds the whole fleet's cost from below.
    """

    exact: int  # how many robots vouch for their subgradient
    total: Vector  # Σ x_i
    lower: Vector
    upper: Vector
    gradient: Vector  # Σ g_i
    intercept: float  # Σ f_i(x_i) − g_i·x_i
    effort: float  # Σ ‖g_i‖
    round_off: float  # in `gradient`

    def __add__(self, other: Sums) -> Sums:
        return Sums(
            exact=self.exact + other.exact,
            total=self.total + other.total,
            lower=np.minimum(self.lower, other.lower),
            upper=np.maximum(self.upper, other.upper),
            gradient=self.gradient + other.gradient,
            intercept=self.intercept + other.intercept,
            effort=self.effort + other.effort,
            round_off=self.round_off + other.round_off,
        )

    def bound(self, point: Vector) -> float:
        """Return the lower bound on the total cost at `point`."""
        return self.intercept + float(self.gradient @ point)


@dataclass(frozen=True, kw_only=True, slots=True)
class Tally:
    """The report of one robot, or of a whole branch of the wave's tree."""

    members: int  # one bit for each
    constrained: int  # how many have a workspace
    weakest_slope: float  # of any cost term; 0 where there is none
    total_slope: float
    reach: float  # the farthest that an estimate is from its robot
    straggler: int  # the robot whose estimate moved most since the last wave
    stride: float  # how far it moved
    primal_travel: float  # Σ ‖Δx_i‖² since the gain of primal_dual last changed
    dual_travel: float  # Σ ‖αΔλ_i‖²
    clash: int  # the robots whose shadow is outside their workspace
    miss: float  # the farthest that one is outside
    main: Sums
    shadow: Sums | None

    def __add__(self, other: Tally) -> Tally:
        slopes = self.weakest_slope, other.weakest_slope
        mover = self if self.stride >= other.stride else other
        return Tally(
            members=self.members | other.members,
            constrained=self.constrained + other.constrained,
            weakest_slope=min(slopes) or max(slopes),
            total_slope=self.total_slope + other.total_slope,
            reach=max(self.reach, other.reach),
            straggler=mover.straggler,
            stride=mover.stride,
            primal_travel=self.primal_travel + other.primal_travel,
            dual_travel=self.dual_travel + other.dual_travel,
            clash=self.clash | other.clash,
            miss=max(self.miss, other.miss),
            main=self.main + other.main,
            shadow=self.shadow + other.shadow if self.shadow and other.shadow else None,
        )
