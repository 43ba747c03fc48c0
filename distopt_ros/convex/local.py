"""One robot's own problem: the sum of its costs over the intersection of its workspaces."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from distopt_ros.convex.answers import ask_value, ask_vector
from distopt_ros.convex.costs.cost import Cost
from distopt_ros.convex.costs.field import Linear
from distopt_ros.convex.costs.travel import SquaredDistance
from distopt_ros.convex.prox.planes import kept_apart
from distopt_ros.convex.prox.recentre import is_built_in, set_terms
from distopt_ros.convex.prox.solver import Solver
from distopt_ros.convex.vectors import EPSILON, Vector, norm
from distopt_ros.convex.workspaces.workspace import Workspace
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
        self._costs = [c for c in costs if not is_built_in(c) or vars(c)['weight'] > 0]
        # The prox of f plus these is the prox of f at their own prox.
        self._folded = [c for c in self._costs if type(c) in (Linear, SquaredDistance)]
        rest = [c for c in self._costs if type(c) not in (Linear, SquaredDistance)]
        self._solver = Solver(rest, workspaces)
        self._projector = Solver([], workspaces)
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

    def subgradient(self, x: Vector) -> Vector:
        """Return a subgradient of the sum of the costs, as a new array."""
        total = np.zeros(self.dimension)
        for cost in self._costs:
            total += (
                cost.subgradient(x) if is_built_in(cost) else ask_vector(cost, 'subgradient', x)
            )
        return total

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
    solver = Solver([], workspaces)
    x, _ = solver.solve(near, 1.0)
    # One by one: flat sets that are merged get projected on even if they are empty.
    sets = [term.prox for each in workspaces for term in set_terms([each], x)]
    return kept_apart(sets, len(x), max(solver.size, norm(x - near)), EPSILON * norm(x))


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
