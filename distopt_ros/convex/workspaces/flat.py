"""Workspaces with flat sides."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from distopt_ros.convex import checks
from distopt_ros.convex.keyed import Keyed
from distopt_ros.convex.prox.active_set import polyhedral_prox
from distopt_ros.convex.vectors import Vector, norm
from distopt_ros.convex.workspaces.workspace import Workspace
from distopt_ros.errors import InputError


class Polyhedron(Workspace):
    """{x: normals x ≤ offsets}, kept in `faces` with normals of length 1. Nothing is checked."""

    def __init__(self, normals: Vector, offsets: Vector) -> None:
        lengths = np.array([norm(normal) for normal in normals])
        self.faces = normals / lengths[:, None], offsets / lengths
        self.dimension = normals.shape[1]

    def project(self, v: Vector) -> Vector:
        return polyhedral_prox(*self.faces, 0, np.asarray(v, dtype=float))[0]


class Box(Keyed, Polyhedron):
    """lower ≤ x ≤ upper in each coordinate. A bound may be infinite."""

    def __init__(self, *, lower: ArrayLike, upper: ArrayLike) -> None:
        self.lower = checks.vector(lower, 'lower', infinite=True)
        self.upper = checks.vector(upper, 'upper', infinite=True)
        checks.require_length(self.upper, 'upper', len(self.lower), 'coordinate of lower')
        for index, (low, high) in enumerate(zip(self.lower, self.upper, strict=True), 1):
            if low > high or low == math.inf or high == -math.inf:
                raise InputError(
                    f'the box is empty: coordinate {index} runs from {low:.12g} to {high:.12g}; '
                    'put the smaller bound in lower and the larger in upper',
                    key='upper' if high == -math.inf else 'lower',
                )
        axes = np.eye(len(self.lower))
        offsets = np.concatenate([self.upper, -self.lower])
        bounded = np.isfinite(offsets)
        super().__init__(np.vstack([axes, -axes])[bounded], offsets[bounded])

    def project(self, v: Vector) -> Vector:
        return np.minimum(np.maximum(v, self.lower), self.upper)


class Halfspace(Keyed, Polyhedron):
    """normal·x ≤ offset."""

    def __init__(self, *, normal: ArrayLike, offset: float) -> None:
        self.normal = checks.vector(normal, 'normal')
        self.offset = checks.number(offset, 'offset')
        _require_direction(self.normal, 'normal', 'the normal')
        super().__init__(self.normal[None, :], np.array([self.offset]))
        self._unit, self._level = self.faces[0][0], float(self.faces[1][0])

    def project(self, v: Vector) -> Vector:
        excess = float(self._unit.dot(v)) - self._level
        return v - excess * self._unit if excess > 0 else np.asarray(v, dtype=float)


class Polytope(Keyed, Polyhedron):
    """normals x ≤ offsets, row by row. It need not be bounded."""

    def __init__(self, *, normals: ArrayLike, offsets: ArrayLike) -> None:
        self.normals = checks.matrix(normals, 'normals')
        self.offsets = checks.vector(offsets, 'offsets')
        checks.require_length(self.offsets, 'offsets', len(self.normals), 'row of normals')
        for index, normal in enumerate(self.normals, 1):
            _require_direction(normal, 'normals', f'normal {index}')
        super().__init__(self.normals, self.offsets)
        point = self.project(np.zeros(self.normals.shape[1]))
        excess = self.faces[0].dot(point) - self.faces[1]
        if excess.max() > 1e-13 * norm(point):
            raise InputError(
                f'the polytope is empty: row {excess.argmax() + 1} contradicts the others; '
                'check the signs, as each row means normal·x <= offset',
                key='offsets',
            )


class Segment(Keyed, Polyhedron):
    """The line between the two `ends`: a rail."""

    def __init__(self, *, ends: ArrayLike) -> None:
        self.ends = checks.matrix(ends, 'ends')
        if len(self.ends) != 2:
            raise InputError(
                f'a segment has 2 ends, not {len(self.ends)}; write them as in [[0, 0], [8, 0]]',
                key='ends',
            )
        first, last = self.ends
        axes = np.linalg.svd([last - first])[2]  # the first along it, and the rest across
        normals = np.vstack([axes, -axes])
        super().__init__(normals, normals.dot(self.ends.T).max(axis=1))

    def project(self, v: Vector) -> Vector:
        first, along = self.ends[0], self.ends[1] - self.ends[0]
        share = float(along.dot(v - first)) / (float(along.dot(along)) or 1.0)
        return first + min(max(share, 0.0), 1.0) * along


def _require_direction(normal: Vector, key: str, name: str) -> None:
    if norm(normal) < 1 / checks.LARGEST:
        raise InputError(f'{name} is zero; give a direction that points out of the set', key=key)
