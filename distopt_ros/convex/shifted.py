"""Costs and workspaces that hold at x + offset, restated for x."""

from __future__ import annotations

import copy

from distopt_ros.convex.answers import ask_value, ask_vector
from distopt_ros.convex.costs.cost import Cost
from distopt_ros.convex.costs.field import Linear, MaxAffine, Quadratic
from distopt_ros.convex.prox.recentre import is_built_in, moved_cost, moved_set
from distopt_ros.convex.vectors import Vector
from distopt_ros.convex.workspaces.workspace import Workspace


def shifted_cost(cost: Cost, offset: Vector) -> Cost:
    """Return x ↦ cost(x + offset), for an anchored cost. A built-in one keeps its type."""
    if not offset.any():
        return cost
    if not is_built_in(cost):
        return _ShiftedCost(cost, offset)
    if isinstance(cost, MaxAffine):
        twin = copy.copy(cost)
        twin.offsets = cost.offsets + cost.slopes.dot(offset)
        return twin
    moved = moved_cost(cost, offset)
    if isinstance(moved, Linear | Quadratic):
        moved.constant = cost.value(offset)
    return moved


def shifted_set(workspace: Workspace, offset: Vector) -> Workspace:
    """Return the x for which x + offset lies in an anchored workspace."""
    if not offset.any():
        return workspace
    return (moved_set if is_built_in(workspace) else _ShiftedSet)(workspace, offset)


class _ShiftedCost(Cost):
    def __init__(self, cost: Cost, offset: Vector) -> None:
        self._cost, self._offset, self.dimension = cost, offset, cost.dimension

    def value(self, x: Vector) -> float:
        return ask_value(self._cost, x + self._offset)

    def subgradient(self, x: Vector) -> Vector:
        return ask_vector(self._cost, 'subgradient', x + self._offset)

    def prox(self, v: Vector, step: float) -> Vector:
        return ask_vector(self._cost, 'prox', v + self._offset, step) - self._offset


class _ShiftedSet(Workspace):
    def __init__(self, workspace: Workspace, offset: Vector) -> None:
        self._workspace, self._offset, self.dimension = workspace, offset, workspace.dimension

    def project(self, v: Vector) -> Vector:
        # As a displacement, so that a point inside comes back without rounding.
        goal = v + self._offset
        return v + (ask_vector(self._workspace, 'project', goal) - goal)
