"""The boundary of an intersection of planar workspaces, for drawing."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from distopt_ros.convex.answers import ask_vector
from distopt_ros.convex.prox.recentre import is_built_in
from distopt_ros.convex.vectors import EPSILON, Vector, norm
from distopt_ros.convex.workspaces import Keepout, Polygon, Travel
from distopt_ros.convex.workspaces.flat import Box, Polyhedron
from distopt_ros.convex.workspaces.workspace import Workspace

# How far a corner may lie outside a curved set, relative to the outline's own size.
_TOLERANCE = 1e-4
_PASSES = 60


def outline(workspaces: Sequence[Workspace], lower: ArrayLike, upper: ArrayLike) -> Vector:
    """Return the corners (n, 2) of the intersection within a box, anticlockwise and not closed.

    The box is cut by each flat side, then by the tangent nearest to each corner that is still
    outside a set. A segment has two corners, a point one, and an empty intersection none.
    """
    frame = Box(lower=lower, upper=upper)
    (left, bottom), (right, top) = frame.lower, frame.upper
    corners = np.array([[left, bottom], [right, bottom], [right, top], [left, top]])
    rounding = 16 * EPSILON * float(np.abs(corners).max())
    curved = []
    for workspace in workspaces:
        if isinstance(workspace, Polyhedron) and is_built_in(workspace):
            for normal, offset in zip(*workspace.faces, strict=True):
                corners = _clip(corners, corners.dot(normal) - offset, rounding)
        else:
            curved.append(workspace)
    finest = 1e-7 * norm(frame.upper - frame.lower) + 1e3 * rounding
    for _ in range(_PASSES):
        if not len(corners):
            break
        before = corners
        allowed = max(_TOLERANCE * norm(np.ptp(corners, axis=0)), finest)
        for workspace in curved:
            for corner in corners.copy():
                nearest = ask_vector(workspace, 'project', corner)
                distance = norm(corner - nearest)
                if distance > allowed:
                    normal = (corner - nearest) / distance
                    corners = _clip(corners, (corners - nearest).dot(normal), rounding)
        if corners is before:
            break
    distinct = np.linalg.norm(corners - np.roll(corners, 1, axis=0), axis=1) > 4 * rounding
    return corners[distinct] if distinct.any() else corners[:1]


def outlines(workspaces: Sequence[Workspace], lower: ArrayLike, upper: ArrayLike) -> list[Vector]:
    """Return the corners of each polygon that is not convex, then the `outline` of the rest."""
    dented = [each for each in workspaces if isinstance(each, Polygon) and each.dent]
    convex = [w for w in workspaces if w not in dented and not isinstance(w, Keepout | Travel)]
    return [each.vertices for each in dented] + ([outline(convex, lower, upper)] if convex else [])


def _clip(corners: Vector, heights: Vector, rounding: float) -> Vector:
    """Return the part of a convex polygon where an affine function of its corners is ≤ 0."""
    if not (heights > rounding).any():
        return corners
    kept = []
    for index, height in enumerate(heights.tolist()):
        last = heights[index - 1]
        if min(last, height) < -rounding and max(last, height) > rounding:
            share = last / (last - height)
            kept.append(corners[index - 1] + share * (corners[index] - corners[index - 1]))
        if height <= rounding:
            kept.append(corners[index])
    return np.array(kept).reshape(-1, 2)
