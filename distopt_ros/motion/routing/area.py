"""A robot's workspace as a convex polygon, which answers for many points at once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import numpy.typing as npt

from distopt_ros.convex.local import LocalProblem
from distopt_ros.convex.outline import outline
from distopt_ros.convex.vectors import Vector
from distopt_ros.convex.workspaces.flat import Halfspace
from distopt_ros.convex.workspaces.workspace import Workspace
from distopt_ros.motion.plane import Points, ring

# Metres. Lets a robot follow a workspace that has no width.
_SLACK = 2e-4
# Routes keep the first of these distances from the boundary that the workspace has room for.
_INSETS = (0.015, 0.005, 0.001)
# How much further from the point an inset may push the nearest spot, in a sharp corner.
_INSET_COST = 0.06


class Area:
    """The convex hull of some corners, given anticlockwise. It may be a segment or a point."""

    def __init__(self, corners: Points) -> None:
        self._corners = corners
        self._edges = np.roll(corners, -1) - corners
        sides = self._edges[np.abs(self._edges) > 1e-6]
        self._normals = np.concatenate([-1j * sides / np.abs(sides), ring(4)])
        self._offsets = self._heights(corners).max(axis=0)

    @classmethod
    def of(cls, workspace: Sequence[Workspace], centre: complex, reach: float) -> Area:
        """Return a polygon inside the workspace, cut off `reach` from its part by `centre`."""
        project = LocalProblem((), workspace, 2).project
        middle = project(np.array([centre.real, centre.imag]))
        corners = outline(workspace, middle - reach, middle + reach)
        return cls(
            np.array([complex(*project(corner)) for corner in corners] or [complex(*middle)])
        )

    def inset(self, point: complex, margin: float = 0.0) -> Area:
        """Return the area without a rim for tracking and a pose's margin, if it has the room."""
        corners = np.column_stack([self._corners.real, self._corners.imag])
        furthest = self.distance(point) + _INSET_COST + 4 * margin
        for rim in [*(_INSETS[0] + margin * share for share in (1, 0.6, 0.3) if margin), *_INSETS]:
            sides = [
                Halfspace(normal=[normal.real, normal.imag], offset=offset - rim)
                for normal, offset in zip(self._normals, self._offsets, strict=True)
            ]
            kept = outline(sides, corners.min(axis=0) - 1, corners.max(axis=0) + 1)
            if len(kept):
                area = Area(kept[:, 0] + 1j * kept[:, 1])
                if area.distance(point) <= furthest:
                    return area
        return self

    def beyond(self, points: Points, margin: float = _SLACK) -> npt.NDArray[np.bool_]:
        """Return, for each point and side, whether the point is this far outside that side."""
        return self._heights(points) > self._offsets + margin

    def contains(self, points: Points) -> npt.NDArray[np.bool_]:
        return np.logical_not(self.beyond(points).any(axis=-1))

    def holds(self, point: complex) -> bool:
        return bool(self.contains(np.array(point)))

    def project(self, points: Points) -> Points:
        """Return the area's nearest point to each."""
        outside = ~self.contains(points)
        offsets = points[outside, None] - self._corners
        shares = (offsets * self._edges.conj()).real / np.maximum(np.abs(self._edges) ** 2, 1e-18)
        misses = offsets - np.clip(shares, 0, 1) * self._edges
        nearest = points.copy()
        nearest[outside] -= misses[np.arange(len(misses)), np.abs(misses).argmin(axis=1)]
        return nearest

    def nearest(self, point: complex) -> complex:
        return complex(self.project(np.array([point]))[0])

    def distance(self, point: complex) -> float:
        return abs(self.nearest(point) - point)

    def span(self) -> float:
        """Return the greatest distance between two of its points."""
        return float(np.abs(self._corners[:, None] - self._corners).max())

    def crossings(self, centres: Points, radii: Vector) -> Points:
        """Return the points where circles meet the boundary."""
        lengths = np.abs(self._edges)
        directions = np.exp(1j * np.angle(self._edges))
        local = (centres[:, None] - self._corners) / directions
        squares = radii[:, None] ** 2 - local.imag**2
        along = local.real + np.multiply.outer([-1, 1], np.sqrt(np.abs(squares)))
        found = (squares >= 0) & (along >= 0) & (along <= lengths)
        return (self._corners + along * directions)[found]

    def depth(self, point: complex) -> float:
        """Return how far inside a point is; negative outside."""
        return float((self._offsets - (self._normals.conj() * point).real).min())

    def free_run(self, origin: complex, direction: complex, slack: float = 0.0) -> float:
        """Return how far a point can go along a unit direction before it is `slack` outside."""
        rates = (self._normals.conj() * direction).real
        room = self._offsets + _SLACK + slack - (self._normals.conj() * origin).real
        leaving = rates > 1e-12
        return max(float((room[leaving] / rates[leaving]).min()), 0.0)

    def _heights(self, points: Points) -> Vector:
        return (points[..., None] * self._normals.conj()).real
