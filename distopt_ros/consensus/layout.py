"""Where a fleet may meet, and where each robot then stands."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from distopt_ros.consensus.waves.decision import Coordinates, Fallback, Terms
from distopt_ros.convex.vectors import Vector


@dataclass(frozen=True, kw_only=True)
class Formation:
    """A `line` or a `circle` with neighbours `spacing` apart, or else the given `slots`.

    `heading` turns it about the point, in the plane of x and y.
    """

    shape: str | None = None
    spacing: float | None = None
    slots: tuple[Coordinates, ...] | None = None
    heading: float = 0.0

    @property
    def capacity(self) -> float:
        """The most robots that it holds."""
        return len(self.slots) if self.slots else math.inf

    def offsets(self, count: int, dimension: int) -> Vector:
        """Return the slots of `count` robots, as rows."""
        rows, order = np.zeros((count, dimension)), np.arange(count)
        if self.slots:
            rows[:, : len(self.slots[0])] = self.slots[:count]
        plane = rows[:, 0] + 1j * rows[:, 1]
        if self.spacing and self.shape == 'line':
            plane += (order - (count - 1) / 2) * self.spacing
        elif self.spacing and count > 1:
            radius = self.spacing / (2 * math.sin(math.pi / count))
            plane += radius * np.exp(1j * math.tau * order / count)
        plane *= np.exp(1j * self.heading)
        rows[:, 0], rows[:, 1] = plane.real, plane.imag
        return rows

    def deal(self, positions: Sequence[tuple[int, Coordinates]]) -> tuple[int, ...]:
        """Return the robots in the order of the slots, for the least sum of squared distances.

        Of that sum only the products of positions and slots depend on the order, and the point
        does not. So the answer is the same wherever the fleet meets.
        """
        from scipy.optimize import linear_sum_assignment

        robots, places = zip(*sorted(positions), strict=True)
        spread = np.array(places) - places[0]
        products = self.offsets(*spread.shape).dot(spread.T)
        return tuple(robots[n] for n in linear_sum_assignment(products, maximize=True)[1])


@dataclass(frozen=True, kw_only=True)
class Layout:
    """`offsets` and `faces` are by robot, and hold only what this robot's own file says."""

    places: Mapping[str, Coordinates] = field(default_factory=dict)
    formation: Formation | None = None
    offsets: Mapping[int, Coordinates] = field(default_factory=dict)
    faces: Mapping[int, float | str] = field(default_factory=dict)

    def candidates(self, terms: Terms) -> tuple[Coordinates, ...]:
        """Return the points among which a meeting chooses; none if any point will do."""
        if terms.fallback is Fallback.OLD_POINT:
            return (terms.old_point,)
        return (terms.at,) if terms.at else self._points

    def name(self, point: Coordinates, terms: Terms) -> str | None:
        """Return the name of a point, if it is a place."""
        if terms.named:  # Two places may lie on one point.
            return list(self.places)[terms.named - 1]
        return next((name for name, place in self.places.items() if place == point), None)

    def offset(self, robot: int, terms: Terms, dimension: int) -> Coordinates:
        """Return a robot's offset, or the slot that it was dealt; nothing if it has neither."""
        if self.formation and robot in terms.dealt:
            slots = self.formation.offsets(len(terms.dealt), dimension)
            return tuple(slots[terms.dealt.index(robot)].tolist())
        return self.offsets.get(robot, ())

    def admits(self, terms: Terms) -> bool:
        """Return whether terms that came over the network can be meant for this layout."""
        return (
            len(terms.dealt) <= (self.formation.capacity if self.formation else 0)
            and terms.named <= len(self.places)
            and (terms.fallback is not Fallback.OLD_POINT or bool(terms.old_point))
            and all(miss.place < len(self.candidates(terms)) for miss in terms.misses)
        )

    @cached_property
    def _points(self) -> tuple[Coordinates, ...]:
        return tuple(self.places.values())


def goal_of(point: Sequence[float], offset: Coordinates) -> list[float]:
    """Return where a robot goes when the fleet meets at `point`."""
    return [a + b for a, b in zip(point, offset, strict=True)] if offset else list(point)
