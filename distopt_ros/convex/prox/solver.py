"""Choose how to find the joint prox of some costs and sets, and about which origin."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from distopt_ros.convex.answers import ask_vector
from distopt_ros.convex.costs.cost import Cost
from distopt_ros.convex.prox.bundle import Bundle
from distopt_ros.convex.prox.joint import Joint
from distopt_ros.convex.prox.recentre import cost_term, is_built_in, set_terms
from distopt_ros.convex.prox.term import Prox
from distopt_ros.convex.vectors import Vector, norm
from distopt_ros.convex.workspaces.workspace import Workspace


class Solver:
    """The joint prox of some costs and sets: in closed form if possible, else by iteration."""

    def __init__(self, costs: Sequence[Cost], workspaces: Sequence[Workspace]) -> None:
        self._searched = [cost for cost in costs if not _has_prox(cost)]
        self._costs = [cost for cost in costs if _has_prox(cost)]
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
        #: A typical length of the last problem that needed iteration.
        self.size = self._first_size = 0.0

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
        if self._iterative is not None:
            answer, exact = self._iterate(self._iterative, v, step)
            drifted = norm(answer - self._origin) > 1e3 * self._first_size > 0
            if not drifted and not norm(self._origin) > 30 * (norm(v) + norm(answer)):
                return answer, exact
        # Twice, since only the first answer shows where the origin should be.
        for _ in range(2):
            self._iterative = self._centred_on(x)
            x, exact = self._iterate(self._iterative, v, step)
        self._first_size = self.size
        return x, exact

    def _iterate(self, method: Joint | Bundle, v: Vector, step: float) -> tuple[Vector, bool]:
        x = method.prox(v - self._origin, step) + self._origin
        self.size = method.size
        return x, method.exact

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
        return Bundle(self._searched, origin, terms) if self._searched else Joint(terms, origin)


def _has_prox(cost: Cost) -> bool:
    """An inherited prox does not count if a subclass has changed the function."""
    methods = {'prox', 'value', 'subgradient'}
    owner = next(cls for cls in type(cost).__mro__ if methods & vars(cls).keys())
    return owner is not Cost and 'prox' in vars(owner)
