"""The convex polytope in which an optimum must lie, in up to three dimensions."""

from __future__ import annotations

from collections import Counter
from itertools import product

import numpy as np

from distopt_ros.convex.batch import lengths
from distopt_ros.convex.vectors import Vector


class Region:
    """A cube about the origin, less what has been cut away. It may become as thin as a line.

    Each corner knows the walls that made it, and two corners with all but one in common span an
    edge. So no cut has to decide from rounded coordinates whether a corner lies on a wall.
    """

    def __init__(self, dimension: int, half_width: float) -> None:
        sides = list(product((0, 1), repeat=dimension))
        self.corners = half_width * (1 - 2 * np.array(sides, dtype=float))
        self._ties = [frozenset(2 * axis + side for axis, side in enumerate(s)) for s in sides]
        self._walls = [
            (sign * axis, half_width) for axis in np.eye(dimension) for sign in (1.0, -1.0)
        ]

    @property
    def walls(self) -> tuple[Vector, Vector]:
        """The unit normals and the offsets of the walls that still bound it."""
        normals, offsets = zip(*(self._walls[n] for n in set().union(*self._ties)), strict=True)
        return np.array(normals), np.array(offsets)

    def cut(self, normals: Vector, offsets: Vector) -> bool:
        """Keep the part with normals x ≤ offsets. Return False if some cut would leave nothing.

        Such a cut is not made.
        """
        offsets, consistent = offsets.copy(), True
        while len(offsets):
            heights = self.corners.dot(normals.T) - offsets
            row = int(heights.argmax()) % len(offsets)
            column = heights[:, row].tolist()
            if max(column) <= 0:
                break
            if min(column) > 0:
                consistent = False
            elif self._clip(column):
                self._walls.append((normals[row], offsets[row]))
            offsets[row] = np.inf
        return consistent

    def reach(self, points: Vector) -> Vector:
        """Return how far each point is from the farthest corner."""
        gaps = points[:, None] - self.corners
        return np.sqrt((gaps * gaps).sum(axis=2).max(axis=1))

    def shape(self, least: float) -> tuple[Vector, Vector, Vector]:
        """Return the centre, axes (rows) and half-lengths of an ellipsoid that resembles it."""
        corners = self.corners
        axes = np.linalg.svd(corners - corners.sum(axis=0) / len(corners))[2]
        along = corners.dot(axes.T)
        low, high = along.min(axis=0), along.max(axis=0)
        halves = np.maximum((high - low) / 2, least)
        # Corners crowd where the last cuts fell, so the outermost ones count most.
        weights = lengths((along - along.sum(axis=0) / len(along)) / halves) + 1e-9
        return weights.dot(corners) / weights.sum(), axes, halves

    def _clip(self, heights: list[float]) -> bool:
        corners, ties, wall = self.corners.tolist(), self._ties, {len(self._walls)}
        kept = [index for index, height in enumerate(heights) if height <= 0]
        new_corners, new_ties = [corners[i] for i in kept], [ties[i] for i in kept]
        edge = len(corners[0]) - 1
        for outer, height in enumerate(heights):
            for inner in kept if height > 0 else ():
                if len(shared := ties[inner] & ties[outer]) == edge:
                    share = heights[inner] / (heights[inner] - height)
                    ends = zip(corners[inner], corners[outer], strict=True)
                    new_corners.append([a + share * (b - a) for a, b in ends])
                    new_ties.append(shared | wall)
        # A plane crosses a face twice. One that seems to do more only grazes it, and is left out.
        crossed = Counter(n for tie in new_ties[len(kept) :] for n in tie - wall)
        if max(crossed.values(), default=0) > 2 or (edge == 1 and len(new_ties) > len(kept) + 2):
            return False
        self.corners, self._ties = np.array(new_corners), new_ties
        return True
