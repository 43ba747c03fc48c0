"""The two small quadratic programs behind polyhedra and piecewise-linear costs.

Both are solved by the dual active-set method (Goldfarb and Idnani): start from the free minimum,
then bring in the most violated row, dropping any row whose multiplier falls to zero on the way.
"""

from __future__ import annotations

import math

import numpy as np

from distopt_ros.convex.vectors import EPSILON, Vector, norm

# A row this close to the span of the active rows, relative to its length, lies in it.
_DEPENDENT = 1e-12


def nearest_in_polyhedron(normals: Vector, offsets: Vector, v: Vector) -> Vector:
    """Return the point of {x: normals x ≤ offsets} nearest to v. The normals have length 1.

    A row that contradicts the active ones is passed over, so the result lies outside an empty
    polyhedron, and within rounding of one that is empty only by rounding.
    """
    x = v
    active: list[int] = []
    weights: list[float] = []
    passed_over: list[int] = []
    for _ in range(_pivot_limit(normals)):
        excess = normals.dot(x) - offsets
        for row in active + passed_over:
            excess[row] = 0.0
        worst = int(excess.argmax())
        gap = float(excess[worst])
        if not gap > (4 * EPSILON * norm(x) if active else 0.0):
            break
        before = x, active.copy(), weights
        gained = 0.0
        while True:
            shares, free = _split(normals, active, normals[worst])
            move, dropped = _pivot(gap, free, shares, weights)
            if move == math.inf:
                x, active, weights = before
                passed_over.append(worst)
                break
            x, gap, gained = x - move * free, gap - move * free.dot(free), gained + move
            weights = [weight - move * share for weight, share in zip(weights, shares, strict=True)]
            if dropped is None:
                active.append(worst)
                weights.append(gained)
                break
            del active[dropped], weights[dropped]
    return x


def prox_of_maximum(
    slopes: Vector, offsets: Vector, v: Vector, step: float
) -> tuple[Vector, list[int]]:
    """Return the prox of max(slopes x + offsets), and the rows that hold it in place.

    The multipliers of the active rows always add up to `step`.
    """
    active, weights = [int((slopes.dot(v) + offsets).argmax())], [step]
    x = v - step * slopes[active[0]]
    for _ in range(_pivot_limit(slopes)):
        heights = slopes.dot(x) + offsets
        worst = int(heights.argmax())
        if worst in active:
            break
        gap = float(heights[worst] - heights[active[0]])
        if not gap > 2 * EPSILON * (abs(offsets[worst]) + norm(slopes[worst]) * norm(x)):
            break
        gained = 0.0
        while active:
            tilted = slopes - slopes[active[0]]
            shares, free = _split(tilted, active[1:], tilted[worst])
            shares.insert(0, 1.0 - sum(shares))
            move, dropped = _pivot(gap, free, shares, weights)
            if move == math.inf:  # Only after an overflow: some share is positive.
                return x, active
            x, gap, gained = x - move * free, gap - move * free.dot(free), gained + move
            weights = [weight - move * share for weight, share in zip(weights, shares, strict=True)]
            if dropped is None:
                break
            del active[dropped], weights[dropped]
        active.append(worst)
        weights.append(gained)
    return x, active


def _pivot_limit(rows: Vector) -> int:
    return 20 + 4 * sum(rows.shape)


def _split(rows: Vector, active: list[int], row: Vector) -> tuple[list[float], Vector]:
    """Write `row` as a combination of the active rows plus a part orthogonal to them."""
    if not active:
        return [], row
    if len(active) == 1:
        only = rows[active[0]]
        shares = [float(only.dot(row) / only.dot(only))]
        free = row - shares[0] * only
    elif len(active) == len(row):
        return np.linalg.solve(rows[active].T, row).tolist(), np.zeros_like(row)
    else:
        basis, triangle = np.linalg.qr(rows[active].T)
        along = row.dot(basis)
        shares, free = np.linalg.solve(triangle, along).tolist(), row - basis.dot(along)
    return shares, free if norm(free) > _DEPENDENT * norm(row) else np.zeros_like(row)


def _pivot(
    gap: float, free: Vector, shares: list[float], weights: list[float]
) -> tuple[float, int | None]:
    """Return how far the entering multiplier can grow, and which active row stops it, if any."""
    squared = float(free.dot(free))
    move, dropped = (max(gap, 0.0) / squared if squared else math.inf), None
    for index, (share, weight) in enumerate(zip(shares, weights, strict=True)):
        if share > _DEPENDENT and weight < move * share:
            move, dropped = max(weight, 0.0) / share, index
    return move, dropped
