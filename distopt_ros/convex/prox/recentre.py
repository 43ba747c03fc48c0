"""Restate costs and workspaces about a nearby origin.

A float resolves 1 nm at a UTM northing, and the joint solvers amplify that error. Built-in types
are therefore rebuilt about the new origin; a user's class is called in the world's coordinates.
"""

from __future__ import annotations

import copy
from collections.abc import Sequence

import numpy as np

from distopt_ros.convex.answers import ask_tangent, ask_vector
from distopt_ros.convex.costs import COSTS
from distopt_ros.convex.costs.cost import Cost
from distopt_ros.convex.costs.field import MaxAffine, Quadratic
from distopt_ros.convex.costs.travel import TravelCost
from distopt_ros.convex.prox.term import Term
from distopt_ros.convex.vectors import EPSILON, Vector, norm
from distopt_ros.convex.workspaces import WORKSPACES
from distopt_ros.convex.workspaces.curved import Ball, Ellipsoid
from distopt_ros.convex.workspaces.flat import Box, Polyhedron
from distopt_ros.convex.workspaces.reach import Cylinder, Reach
from distopt_ros.convex.workspaces.workspace import Workspace

_BUILT_IN = frozenset([*COSTS.values(), *WORKSPACES.values(), Polyhedron, Reach, Cylinder])


def is_built_in(part: Cost | Workspace) -> bool:
    """A subclass of a built-in type is not: it may override anything."""
    return type(part) in _BUILT_IN


def cost_term(cost: Cost, origin: Vector) -> Term:
    """Return x ↦ cost(origin + x), up to a constant."""
    if not is_built_in(cost):
        return Term(
            lambda v, step: ask_vector(cost, 'prox', v + origin, step) - origin,
            ask_tangent(cost, origin),
            noise=EPSILON * norm(origin),
            opaque=True,
        )
    moved = moved_cost(cost, origin)
    extent = norm(moved.to) if isinstance(moved, TravelCost) and moved.to is not None else 0.0
    return Term(moved.prox, lambda x: (moved.value(x), moved.subgradient(x)), extent)


def moved_cost(cost: Cost, origin: Vector) -> Cost:
    """Return a built-in cost as seen from `origin`, up to a constant."""
    moved = copy.copy(cost)
    if isinstance(moved, TravelCost) and moved.to is not None:
        moved.to = moved.to - origin
    elif isinstance(moved, Quadratic):
        moved.slope = moved.slope + moved.matrix.dot(origin)
    elif isinstance(moved, MaxAffine):
        heights = moved.offsets + moved.slopes.dot(origin)
        moved.offsets = heights - heights.max()
    return moved


def set_terms(workspaces: Sequence[Workspace], origin: Vector) -> list[Term]:
    """Return the sets less `origin`. Flat ones become one, whose corners are then found exactly."""
    flat = [each for each in workspaces if isinstance(each, Polyhedron) and is_built_in(each)]
    if len(flat) < 2:
        return [_set_term(each, origin) for each in workspaces]
    others = [each for each in workspaces if not any(each is face for face in flat)]
    normals, offsets = (np.concatenate([each.faces[part] for each in flat]) for part in (0, 1))
    merged = [Polyhedron(normals, offsets)] if len(offsets) else []
    return [_set_term(each, origin) for each in [*others, *merged]]


def _set_term(workspace: Workspace, origin: Vector) -> Term:
    if not is_built_in(workspace):
        return Term(
            lambda v, _: _project_in_world(workspace, v, origin),
            noise=EPSILON * norm(origin),
            opaque=True,
        )
    if isinstance(workspace, Cylinder):
        base = _set_term(workspace.base, origin[:-1])
        return base._replace(prox=lambda v, step: Cylinder.lift(v, base.prox(v[:-1], step)))
    moved = moved_set(workspace, origin)
    extent = norm(moved.center) if isinstance(moved, Ball | Ellipsoid | Reach) else 0.0
    return Term(lambda v, _: moved.project(v), extent=extent)


def moved_set(workspace: Workspace, origin: Vector) -> Workspace:
    """Return a built-in set less `origin`. It is not fit to be written to a file."""
    moved = copy.copy(workspace)
    if isinstance(moved, Ball | Ellipsoid | Reach):
        moved.center = moved.center - origin
    elif isinstance(moved, Box):
        moved.lower, moved.upper = moved.lower - origin, moved.upper - origin
        moved.faces = moved.faces[0], moved.faces[1] - moved.faces[0].dot(origin)
    elif isinstance(moved, Polyhedron):
        normals, offsets = moved.faces
        moved = Polyhedron(normals, offsets - normals.dot(origin))
    return moved


def _project_in_world(workspace: Workspace, v: Vector, origin: Vector) -> Vector:
    # As a displacement, so that a point inside comes back without rounding.
    point = v + origin
    return v + (ask_vector(workspace, 'project', point) - point)
