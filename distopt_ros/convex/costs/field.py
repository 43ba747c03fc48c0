"""Costs that depend on the place alone, wherever the robot is."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from distopt_ros.convex import checks
from distopt_ros.convex.costs.cost import Cost
from distopt_ros.convex.keyed import Keyed
from distopt_ros.convex.prox.active_set import polyhedral_prox
from distopt_ros.convex.vectors import Vector
from distopt_ros.errors import InputError

# Asymmetry or negative curvature below this, relative to the largest entry, is rounding.
_ROUNDING = 1e-10


class Linear(Keyed, Cost):
    """weight · slope·x."""

    constant = 0.0  # is added; only a shifted copy has one

    def __init__(self, *, slope: ArrayLike, weight: float = 1.0) -> None:
        self.slope = checks.vector(slope, 'slope')
        self.weight = checks.non_negative(weight, 'weight')
        self.dimension = len(self.slope)

    def value(self, x: Vector) -> float:
        return self.weight * float(self.slope.dot(x)) + self.constant

    def subgradient(self, x: Vector) -> Vector:
        return self.weight * self.slope

    def prox(self, v: Vector, step: float) -> Vector:
        return v - (step * self.weight) * self.slope


class Quadratic(Keyed, Cost):
    """weight · (xᵀ matrix x / 2 + slope·x), for a symmetric positive semidefinite matrix."""

    constant = 0.0  # is added; only a shifted copy has one

    def __init__(
        self, *, matrix: ArrayLike, slope: ArrayLike | None = None, weight: float = 1.0
    ) -> None:
        self.matrix = checks.matrix(matrix, 'matrix')
        self.dimension = size = len(self.matrix)
        self.slope = checks.vector(np.zeros(size) if slope is None else slope, 'slope')
        self.weight = checks.non_negative(weight, 'weight')
        self._curvatures, self._axes = _principal_axes(self.matrix)
        checks.require_length(self.slope, 'slope', size, 'row of matrix')

    def value(self, x: Vector) -> float:
        return self.weight * float((self.matrix.dot(x) / 2 + self.slope).dot(x)) + self.constant

    def subgradient(self, x: Vector) -> Vector:
        return self.weight * (self.matrix.dot(x) + self.slope)

    def prox(self, v: Vector, step: float) -> Vector:
        pull = step * self.weight
        gradient = (self.matrix.dot(v) + self.slope).dot(self._axes)
        return v - self._axes.dot(gradient * pull / (1 + pull * self._curvatures))


class MaxAffine(Keyed, Cost):
    """weight · the largest entry of slopes x + offsets."""

    def __init__(self, *, slopes: ArrayLike, offsets: ArrayLike, weight: float = 1.0) -> None:
        self.slopes = checks.matrix(slopes, 'slopes')
        self.offsets = checks.vector(offsets, 'offsets')
        checks.require_length(self.offsets, 'offsets', len(self.slopes), 'row of slopes')
        self.weight = checks.non_negative(weight, 'weight')
        self.dimension = self.slopes.shape[1]

    def value(self, x: Vector) -> float:
        return self.weight * float((self.slopes.dot(x) + self.offsets).max())

    def subgradient(self, x: Vector) -> Vector:
        return self.weight * self.slopes[(self.slopes.dot(x) + self.offsets).argmax()]

    def prox(self, v: Vector, step: float) -> Vector:
        pieces, v = len(self.slopes), np.asarray(v, dtype=float)
        return polyhedral_prox(self.slopes, -self.offsets, pieces, v, step * self.weight)[0]


def _principal_axes(matrix: Vector) -> tuple[Vector, Vector]:
    """Return the eigenvalues and eigenvectors of a matrix that makes a convex cost."""
    rows, columns = matrix.shape
    if rows != columns:
        raise InputError(
            f'matrix has {rows} rows of {columns}; make it square, with a row per coordinate',
            key='matrix',
        )
    rounding = _ROUNDING * np.abs(matrix).max()
    if np.abs(matrix - matrix.T).max() > rounding:
        raise InputError(
            'matrix is not symmetric; replace each entry and its mirror image by their mean',
            key='matrix',
        )
    curvatures, axes = np.linalg.eigh(matrix)
    if curvatures[0] < -rounding:
        raise InputError(
            f'matrix has a negative eigenvalue ({curvatures[0]:.3g}), so the cost is not convex; '
            'use a positive semidefinite matrix',
            key='matrix',
        )
    return np.maximum(curvatures, 0.0), axes
