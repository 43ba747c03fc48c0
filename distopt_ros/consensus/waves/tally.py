"""What a wave adds up on its way back to the root."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from distopt_ros.consensus.roster import NOBODY, WORD_BITS, Robots
from distopt_ros.consensus.surveys.survey import Batch
from distopt_ros.consensus.waves.decision import Coordinates
from distopt_ros.convex.vectors import Vector


class Sums(NamedTuple):
    """A flow's sums over robots of a point x_i and a subgradient g_i of cost plus workspace there.

    Each pair gives the bound f_i(z) ≥ f_i(x_i) + g_i·(z − x_i) for all z in the workspace,
    whenever and however it was found. Their sum bounds the whole fleet's cost from below.
    """

    exact: int  # how many robots vouch for their subgradient
    straggler: int  # the robot whose estimate moved most since the last wave
    total: Vector  # Σ x_i
    lower: Vector
    upper: Vector
    gradient: Vector  # Σ g_i
    intercept: float  # Σ f_i(x_i) − g_i·x_i
    effort: float  # Σ ‖g_i‖
    round_off: float  # in `gradient`
    weakest_slope: float  # of any cost term; 0 where there is none
    total_slope: float
    reach: float  # the farthest that an estimate is from its robot
    stride: float  # how far the straggler moved
    primal_travel: float  # Σ ‖Δx_i‖² since the gain of primal_dual last changed
    dual_travel: float  # Σ ‖αΔλ_i‖²

    def plus(self, other: Sums) -> Sums:
        slopes = self.weakest_slope, other.weakest_slope
        mover = self if self.stride >= other.stride else other
        return Sums(
            exact=self.exact + other.exact,
            straggler=mover.straggler,
            total=self.total + other.total,
            lower=np.minimum(self.lower, other.lower),
            upper=np.maximum(self.upper, other.upper),
            gradient=self.gradient + other.gradient,
            intercept=self.intercept + other.intercept,
            effort=self.effort + other.effort,
            round_off=self.round_off + other.round_off,
            weakest_slope=min(slopes) or max(slopes),
            total_slope=self.total_slope + other.total_slope,
            reach=max(self.reach, other.reach),
            stride=mover.stride,
            primal_travel=self.primal_travel + other.primal_travel,
            dual_travel=self.dual_travel + other.dual_travel,
        )

    def bound(self, point: Vector) -> float:
        """Return the lower bound on the total cost at `point`."""
        return self.intercept + float(self.gradient @ point)


class Notices(NamedTuple):
    """What robots that take part tell the root besides their answers."""

    positions: tuple[tuple[int, Coordinates], ...] = ()  # by robot, while slots are to be dealt
    hindered: Robots = NOBODY  # those whose drivers have had no route

    def plus(self, other: Notices) -> Notices:
        return Notices(self.positions + other.positions, self.hindered | other.hindered)


class Tally(NamedTuple):
    """The report of one robot, or of a whole branch of the wave's tree."""

    members: Robots
    sitting_out: Robots
    clash: Robots  # those that the answers blame
    unmet: int  # how many miss a robot that they need
    stamp: int  # the sum of the incarnations, which a restart changes
    sums: Sums | None  # with a flow
    answers: Batch | None  # None if no questions came, or all sit out
    notices: Notices = Notices()


def gather(parts: Sequence[Tally], combine: Callable[[Batch, Batch], Batch]) -> Tally:
    """Return the tally of all the parts together."""
    if len(parts) == 1:
        return parts[0]
    *counts, each_sums, each_answers, notices = zip(*parts, strict=True)
    members, sitting_out, clash, unmet, stamps = counts
    sums, answers = each_sums[0], each_answers[0]
    for more_sums, more in zip(each_sums[1:], each_answers[1:], strict=True):
        sums = sums and more_sums and sums.plus(more_sums)
        if more is not None:
            answers = more if answers is None else combine(answers, more)
    return Tally(
        NOBODY.union(*members),
        NOBODY.union(*sitting_out),
        NOBODY.union(*clash),
        sum(unmet),
        sum(stamps) % 2**WORD_BITS,
        sums,
        answers,
        reduce(Notices.plus, filter(any, notices), Notices()),
    )
