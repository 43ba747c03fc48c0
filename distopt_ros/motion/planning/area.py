"""A robot's workspace as a convex polygon, which answers for many points at once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from distopt_ros.convex.local import LocalProblem
from distopt_ros.convex.outline import outline
from distopt_ros.convex.vectors import Vector
from distopt_ros.convex.workspaces.workspace import Workspace
from distopt_ros.motion.plane import Points, ring

#: Metres outside that still count as inside. It lets a robot follow a workspace with no width.
ROUNDING = 2e-4
_PUSHES = 6  # sides that a point is pushed across in turn, to bring it into a corner


class Area:
    """The part of a workspace within `reach` of `centre`. It may be a segment or a point."""

    def __init__(self, workspace: Sequence[Workspace], centre: complex, reach: float) -> None:
        self.centre, self.reach = centre, reach
        project = LocalProblem((), workspace, 2).project
        middle = project(np.array([centre.real, centre.imag]))
        found = outline(workspace, middle - reach, middle + reach)
        corners = np.array([complex(*project(each)) for each in found] or [complex(*middle)])
        edges = np.roll(corners, -1) - corners
        sides = edges[np.abs(edges) > 1e-6]
        #: The point of the area that is nearest to `centre`.
        self.nearest = complex(*middle)
        self._normals = np.concatenate([-1j * sides / np.abs(sides), ring(4)])
        self._offsets = self._heights(corners).max(axis=0)
        self.sides = len(self._normals)
        #: The greatest distance between two of its points, and about the greatest depth.
        self.span = float(np.abs(corners[:, None] - corners).max())
        inmost = np.average(corners + edges / 2, weights=np.abs(edges) + 1e-9)
        self.half_width = max(float(self.depth(inmost)), 0.0)

    def depth(self, points: Points | complex) -> Vector:
        """Return how far inside each point is; negative outside."""
        depth: Vector = (self._offsets - self._heights(points)).min(axis=-1)
        return depth

    def pushed_in(self, points: Points, depth: float) -> Points:
        """Return points near these that are so deep inside, or nearly so in a sharp corner."""
        for _ in range(_PUSHES):
            misses = self._heights(points) - self._offsets + depth
            points = points - misses.max(axis=1).clip(0) * self._normals[misses.argmax(axis=1)]
        return points

    def free_run(self, origin: complex, direction: complex, slack: float) -> float:
        """Return how far a point can go along a unit direction before it is `slack` outside."""
        rates = (self._normals.conj() * direction).real
        room = self._offsets + ROUNDING + slack - self._heights(origin)
        leaving = rates > 1e-12
        return max(float((room[leaving] / rates[leaving]).min()), 0.0)

    def _heights(self, points: Points | complex) -> Vector:
        local = np.asarray(points - self.centre)[..., None]
        heights: Vector = local.real * self._normals.real + local.imag * self._normals.imag
        return heights
