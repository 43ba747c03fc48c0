"""The convex polygon, given by its corners."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from distopt_ros.convex import checks
from distopt_ros.convex.keyed import Keyed
from distopt_ros.convex.vectors import EPSILON, Vector, norm
from distopt_ros.convex.workspaces.flat import Polyhedron
from distopt_ros.errors import InputError


class Polygon(Keyed, Polyhedron):
    """A convex polygon in the plane: `vertices` in either winding, closed or not."""

    def __init__(self, *, vertices: ArrayLike) -> None:
        self.vertices = checks.matrix(vertices, 'vertices')
        if self.vertices.shape[1] != 2:
            raise _refusal(
                f'each vertex needs 2 coordinates, not {self.vertices.shape[1]}; '
                'outside the plane, use a polytope'
            )
        corners = _corners(self.vertices)
        edges = np.roll(corners, -1, axis=0) - corners
        normals = np.column_stack([edges[:, 1], -edges[:, 0]])
        super().__init__(normals, (normals * corners).sum(axis=1))


def _corners(vertices: Vector) -> Vector:
    """Return the true corners anticlockwise, without repeats and points along an edge."""
    rounding = 1e-9 * norm(np.ptp(vertices, axis=0)) + 8 * EPSILON * np.abs(vertices).max()
    points: list[Vector] = []
    for vertex in vertices:
        if not points or norm(vertex - points[-1]) > rounding:
            points.append(vertex)
    if norm(points[0] - points[-1]) <= rounding:
        points.pop()

    corners, turns = [], []
    for index, point in enumerate(points):
        before, after = point - points[index - 1], points[(index + 1) % len(points)] - point
        cross, dot = before[0] * after[1] - before[1] * after[0], before.dot(after)
        if abs(cross) > rounding * norm(before + after) or dot < 0:
            corners.append(point)
            turns.append(math.atan2(cross, dot))
    if len(corners) < 3:
        raise _refusal('a polygon needs at least 3 corners that are not on one line; add a vertex')

    winding = sum(turns) / math.tau
    if round(abs(winding)) != 1 or max(map(abs, turns)) > math.pi - 1e-12:
        raise _refusal(
            'the outline crosses itself, so the polygon is not convex; '
            'list the vertices in order, once around the outside'
        )
    for (x, y), turn in zip(corners, turns, strict=True):
        if turn * winding < 0:
            raise _refusal(
                f'the polygon is not convex: it bends inwards at [{x:.12g}, {y:.12g}]; '
                'use a convex part of the area'
            )
    return np.array(corners if winding > 0 else corners[::-1])


def _refusal(problem: str) -> InputError:
    return InputError(problem, key='vertices')
