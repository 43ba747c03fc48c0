"""One summand of a robot's problem, as the joint solvers see it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from distopt_ros.convex.vectors import Vector

#: (v, step) -> the proximal point.
Prox: TypeAlias = Callable[[Vector, float], Vector]


class Term(NamedTuple):
    """A cost or a set, known only by its prox, in coordinates with a nearby origin."""

    prox: Prox
    #: A set's prox is its projection, whatever the step.
    is_set: bool
    #: The size of its own data, a length: radius, distance from the origin to its centre.
    extent: float = 0.0
    #: The rounding error of a prox that can only be computed in the world's coordinates.
    noise: float = 0.0
