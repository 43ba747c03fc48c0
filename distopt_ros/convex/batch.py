"""Costs and workspaces at many points at once, with the rounding error of what they say.

Points are offsets from an origin. Along a wall, a place is known only to about the square root of
the rounding error, so the nanometre of a UTM coordinate would cost millimetres.
"""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
import numpy.typing as npt

from distopt_ros.convex.answers import ask_value, ask_vector
from distopt_ros.convex.costs.cost import Cost
from distopt_ros.convex.costs.field import Quadratic
from distopt_ros.convex.costs.travel import Distance, SquaredDistance
from distopt_ros.convex.prox.recentre import is_built_in, moved_cost, moved_set
from distopt_ros.convex.vectors import EPSILON, Vector, norm
from distopt_ros.convex.workspaces.curved import Ball
from distopt_ros.convex.workspaces.flat import Polyhedron
from distopt_ros.convex.workspaces.workspace import Workspace

Walls: TypeAlias = tuple[npt.NDArray[np.bool_], Vector, Vector]

_TINY = 1e-300
_ROUNDING = 4 * EPSILON


def lengths(rows: Vector) -> Vector:
    """Return the length of each row."""
    return np.sqrt((rows * rows).sum(axis=1))


def tangents(cost: Cost, origin: Vector, points: Vector) -> tuple[Vector, Vector, float]:
    """Return the value and a subgradient at each point, and how wrong a subgradient may be."""
    if type(cost) is Distance and cost.to is not None:
        gaps, weight = points - (cost.to - origin), cost.weight
        distances = lengths(gaps)
        beyond = np.maximum(distances - cost.free_radius, 0.0)
        steepness = weight * (beyond > 0) / (distances + _TINY)
        return weight * beyond, gaps * steepness[:, None], _ROUNDING * weight
    if type(cost) is SquaredDistance and cost.to is not None:
        gaps, weight = points - (cost.to - origin), cost.weight
        squares = (gaps * gaps).sum(axis=1)
        return weight * squares, 2 * weight * gaps, _ROUNDING * 2 * weight * squares.max() ** 0.5
    if is_built_in(cost):
        moved = moved_cost(cost, origin)
        constant = cost.value(origin) - moved.value(0 * origin)
        values = constant + np.array([moved.value(point) for point in points])
        slopes = np.array([moved.subgradient(point) for point in points])
    else:
        values = np.array([ask_value(cost, point) for point in origin + points])
        slopes = np.array([ask_vector(cost, 'subgradient', point) for point in origin + points])
    size = lengths(slopes).max()
    if isinstance(cost, Quadratic):  # Its two terms cancel far from the origin.
        size += cost.weight * norm(np.abs(cost.matrix).dot(np.abs(origin + points[0])))
    return values, slopes, _ROUNDING * size


def walls(workspace: Workspace, origin: Vector, points: Vector, slack: float) -> Walls:
    """Return which points q are outside, and for those a miss m and a unit normal n.

    The set is widened by `slack` and its own rounding error, which gives even a single point an
    inside. All of it has n·(x − q) ≤ −m.
    """
    if type(workspace) is Ball:
        gaps = points - (workspace.center - origin)
        distances = lengths(gaps)
        misses = distances - (workspace.radius * (1 + _ROUNDING) + slack)
        sure = misses - EPSILON / 2 * workspace.radius
        return misses > 0, sure, gaps / (distances[:, None] + _TINY)
    if isinstance(workspace, Polyhedron) and is_built_in(workspace) and len(workspace.faces[1]):
        normals, offsets = workspace.faces
        room = offsets - normals.dot(origin) + _ROUNDING * np.abs(offsets) + slack
        heights = points.dot(normals.T) - room
        misses = heights.max(axis=1)
        return misses > 0, misses, normals[heights.argmax(axis=1)]
    if is_built_in(workspace):
        return _projected_walls(moved_set(workspace, origin), points, slack)
    outside, misses, normals = _projected_walls(workspace, origin + points, slack)
    return outside, misses - EPSILON * norm(origin), normals


def _projected_walls(workspace: Workspace, points: Vector, slack: float) -> Walls:
    nearest = np.array([ask_vector(workspace, 'project', point) for point in points])
    distances = lengths(points - nearest)
    normals = (points - nearest) / (distances[:, None] + _TINY)
    outside, span = distances > slack, norm(np.ptp(points, axis=0))
    # Rounding turns the normal of a near miss, so it is taken again from farther out.
    for row in np.flatnonzero(outside & (distances < span / 4)):
        far = nearest[row] + span * normals[row]
        foot = ask_vector(workspace, 'project', far)
        if (height := norm(far - foot)) > distances[row]:
            nearest[row], normals[row] = foot, (far - foot) / height
    return outside, ((points - nearest) * normals).sum(axis=1) - slack, normals
