"""The polygon, given by its corners."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from distopt_ros.convex import checks
from distopt_ros.convex.keyed import Keyed
from distopt_ros.convex.vectors import EPSILON, Vector, norm
from distopt_ros.convex.workspaces.flat import Polyhedron
from distopt_ros.errors import InputError


class Polygon(Keyed, Polyhedron):
    """A polygon in the plane: `vertices` in either winding, closed or not.

    Only a scenario with a map takes one that is not convex. `project` then is on its convex hull.
    """

    def __init__(self, *, vertices: ArrayLike) -> None:
        self.vertices = checks.matrix(vertices, 'vertices')
        if self.vertices.shape[1] != 2:
            raise _refusal(
                f'each vertex needs 2 coordinates, not {self.vertices.shape[1]}; '
                'outside the plane, use a polytope'
            )
        corners, dents = _corners(self.vertices)
        #: A corner at which it bends inwards, as a message shows it.
        self.dent = f'[{dents[0][0]:.12g}, {dents[0][1]:.12g}]' if dents else ''
        if dents:
            corners = _hull(corners)
        edges = np.roll(corners, -1, axis=0) - corners
        normals = np.column_stack([edges[:, 1], -edges[:, 0]])
        super().__init__(normals, (normals * corners).sum(axis=1))


def _corners(vertices: Vector) -> tuple[Vector, list[Vector]]:
    """Return the true corners anticlockwise, and those of them at which it bends inwards."""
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
    dents = [corner for corner, turn in zip(corners, turns, strict=True) if turn * winding < 0]
    doubles_back = round(abs(winding)) != 1 or max(map(abs, turns)) > math.pi - 1e-12
    if doubles_back or (dents and _crosses_itself(np.array(corners))):
        raise _refusal(
            'the outline crosses itself, so the polygon is not convex; '
            'list the vertices in order, once around the outside'
        )
    return np.array(corners if winding > 0 else corners[::-1]), dents


def _crosses_itself(corners: Vector) -> bool:
    tails = (corners - corners[0]).dot([1, 1j])
    tips = np.roll(tails, -1)

    def parts(tail: Any, tip: Any, first: Any, second: Any) -> Any:
        """Return whether the line through tail and tip runs between the other two points."""
        across = np.conj(tip - tail)
        return ((first - tail) * across).imag * ((second - tail) * across).imag < 0

    for index, side in enumerate(zip(tails, tips, strict=True)):
        apart = slice(index + 2, None if index else -1)  # from sides that share a corner with it
        others = tails[apart], tips[apart]
        if (parts(*side, *others) & parts(*others, *side)).any():
            return True
    return False


def _hull(corners: Vector) -> Vector:
    from scipy.spatial import ConvexHull

    return corners[ConvexHull(corners - corners[0]).vertices]


def _refusal(problem: str) -> InputError:
    return InputError(problem, key='vertices')
