"""One summand of a robot's problem, as the joint solvers see it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from distopt_ros.convex.vectors import Vector

#: (v, step) -> the proximal point.
Prox: TypeAlias = Callable[[Vector, float], Vector]
#: x -> a cost's value and a subgradient there.
Tangent: TypeAlias = Callable[[Vector], tuple[float, Vector]]


class Term(NamedTuple):
    """A cost or a set, in coordinates with a nearby origin."""

    #: A set's prox is its projection, whatever the step.
    prox: Prox
    #: None for a set.
    tangent: Tangent | None = None
    #: The size of its own data, a length: how far its centre is from the origin.
    extent: float = 0.0
    #: The rounding error of a prox that can only be computed in the world's coordinates.
    noise: float = 0.0
    #: Whether this is a user's class, whose extent is unknown.
    opaque: bool = False
