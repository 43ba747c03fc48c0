"""One robot's own problem: the sum of its costs over the intersection of its workspaces."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from distopt_ros.convex.answers import ask_value, ask_vector
from distopt_ros.convex.bundle import Bundle
from distopt_ros.convex.cost import Cost
from distopt_ros.convex.field_costs import Linear
from distopt_ros.convex.joint import Joint
from distopt_ros.convex.recentre import cost_term, is_built_in, set_terms
from distopt_ros.convex.term import Prox
from distopt_ros.convex.travel_costs import SquaredDistance
from distopt_ros.convex.vectors import EPSILON, Vector, norm
from distopt_ros.convex.workspace import Workspace
from distopt_ros.errors import InputError


class LocalProblem:
    """The operators that an agent needs. Each call starts from the last, so use one per robot.

    The costs are already anchored. A result may be the argument itself: change neither in place.
    """

    def __init__(
        self, costs: Sequence[Cost], workspaces: Sequence[Workspace], dimension: int
    ) -> None:
        _require_dimension(costs, 'cost', dimension)
        _require_dimension(workspaces, 'workspace', dimension)
        self.dimension = dimension
        self.constrained = bool(workspaces)
        #: Whether the last `prox` converged, so that (v − x) / step is a subgradient at x.
        self.exact = True
        self._costs = [c for c in costs if not is_built_in(c) or getattr(c, 'weight', 1)]
        # The prox of f plus these is the prox of f at their own prox.
        self._folded = [c for c in self._costs if type(c) in (Linear, SquaredDistance)]
        rest = [c for c in self._costs if type(c) not in (Linear, SquaredDistance)]
        self._solver = _Solver(rest, workspaces)
        self._projector = _Solver([], workspaces)
        self._inside: Vector | None = None

    def prox(self, v: Vector, step: float) -> Vector:
        """Return the x in the workspaces that minimises the costs + ‖x − v‖² / (2 step)."""
        for cost in self._folded:
            v = cost.prox(v, step)
            if isinstance(cost, SquaredDistance):
                step /= 1 + 2 * step * cost.weight
        x, self.exact = self._solver.solve(v, step)
        return x if self.exact else self.project(x)

    def project(self, v: Vector) -> Vector:
        """Return the point of the workspaces' intersection nearest to v."""
        x, exact = self._projector.solve(np.asarray(v, dtype=float), 1.0)
        if exact:
            self._inside = x
        elif self._inside is not None and math.isfinite(norm(x)):
            return self._projector.retreat(x, self._inside)
        return x

    def value(self, x: Vector) -> float:
        """Return the sum of the costs, whether or not x is in the workspaces."""
        x = np.asarray(x, dtype=float)
        return float(sum(c.value(x) if is_built_in(c) else ask_value(c, x) for c in self._costs))

    def slopes(self, at: Vector, length: float) -> tuple[float, float]:
        """Return the least and the sum of the costs' typical slopes within `length` of `at`."""
        at = np.asarray(at, dtype=float)
        slopes = [s for cost in self._costs if (s := _typical_slope(cost, at, length))]
        return min(slopes, default=0.0), float(sum(slopes))


def is_empty(workspaces: Sequence[Workspace], near: Vector) -> bool:
    """Return whether the sets share no point, searching from `near`. Sets that touch share one."""
    if len(workspaces) < 2:
        return False
    near = np.asarray(near, dtype=float)
    _require_dimension(workspaces, 'workspace', len(near))
    solver = _Solver([], workspaces)
    first, _ = solver.solve(near, 1.0)
    size = norm(first - near) + solver.size
    # From nearer, in case `near` is so far off that the first search was coarse.
    for x in (first, _Solver([], workspaces).solve(first, 1.0)[0]):
        if solver.excess(x) <= 1e-12 * size + 16 * EPSILON * norm(x):
            return False
    return solver.excess(x) > 1e-9 * min(size, solver.size) + 16 * EPSILON * norm(x)


class _Solver:
    """The joint prox of some costs and sets: in closed form if possible, else by iteration."""

    def __init__(self, costs: Sequence[Cost], workspaces: Sequence[Workspace]) -> None:
        self._searched = [cost for cost in costs if type(cost).prox is Cost.prox]
        self._costs = [cost for cost in costs if type(cost).prox is not Cost.prox]
        self._workspaces = workspaces
        self._projections: list[Callable[[Vector], Vector]] = [
            each.project if is_built_in(each) else partial(ask_vector, each, 'project')
            for each in workspaces
        ]
        self._lone_prox: Prox | None = None
        if self._costs:
            cost = self._costs[0]
            self._lone_prox = cost.prox if is_built_in(cost) else partial(ask_vector, cost, 'prox')
        self._simple = len(costs) < 2 and not self._searched
        self._lone_set = not costs and len(workspaces) == 1
        self._iterative: Joint | Bundle | None = None
        self._origin = np.zeros(0)
        self.size = 0.0

    def solve(self, v: Vector, step: float) -> tuple[Vector, bool]:
        """Return the prox, and whether it converged."""
        if self._lone_set:
            return self._projections[0](v), True
        x = v
        if self._simple:
            if self._lone_prox:
                x = self._lone_prox(v, step)
            for project in self._projections:
                point = project(x)
                if point is not x and point.tolist() != x.tolist():
                    x = point
                    break
            else:
                return x, True
        if not norm(v) < 1e100:  # The fleet has diverged.
            return v, False
        if self._iterative is None:
            self._iterative = self._centred_on(x)
        x = self._iterative.prox(v - self._origin, step)
        exact, self.size = self._iterative.exact, self._iterative.size
        result = x + self._origin
        if norm(x) > 1e3 * (self.size - norm(x)) > 0:
            self._iterative = self._centred_on(result)
        return result, exact

    def excess(self, x: Vector) -> float:
        """Return the distance from x to the farthest set."""
        return max(norm(project(x) - x) for project in self._projections)

    def retreat(self, x: Vector, inside: Vector) -> Vector:
        """Return the last point of the sets on the way from `inside` to x."""
        allowed = max(self.excess(inside), 1e-10 * self.size)
        for _ in range(50):
            middle = (x + inside) / 2
            if self.excess(middle) <= allowed:
                inside = middle
            else:
                x = middle
        return inside

    def _centred_on(self, origin: Vector) -> Joint | Bundle:
        self._origin = origin = origin.copy()
        terms = [cost_term(cost, origin) for cost in self._costs]
        terms += set_terms(self._workspaces, origin)
        return (
            Bundle(self._searched, origin, terms) if self._searched else Joint(terms, len(origin))
        )


def _require_dimension(parts: Sequence[Cost | Workspace], key: str, dimension: int) -> None:
    for part in parts:
        if part.dimension not in (None, dimension):
            raise InputError(
                f'this {type(part).__name__} has {part.dimension} coordinates but start has '
                f'{dimension}; give them the same number',
                key=key,
            )


def _typical_slope(cost: Cost, at: Vector, length: float) -> float:
    """Return the mean slope at `length` from `at`, looking farther while the cost is flat."""
    axes = np.eye(len(at))
    for reach in (length or 1.0) * 4.0 ** np.arange(16):
        probes = at + reach * np.vstack([axes, -axes])
        slopes = [s for probe in probes if (s := norm(ask_vector(cost, 'subgradient', probe)))]
        if slopes:
            return sum(slopes) / len(slopes)
    return 0.0
