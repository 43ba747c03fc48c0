"""The small quadratic program behind polyhedra, piecewise-linear costs and cutting planes.

It is solved by the dual active-set method (Goldfarb and Idnani): start from the free minimum,
then bring in the most violated row, dropping any row whose multiplier falls to zero on the way.
"""

from __future__ import annotations

import math

import numpy as np

from distopt_ros.convex.vectors import EPSILON, Vector, norm

# A row this close to the span of the active rows, relative to its length, lies in it.
_DEPENDENT = 1e-12


def polyhedral_prox(
    rows: Vector, levels: Vector, pieces: int, v: Vector, step: float = 0.0
) -> tuple[Vector, list[int]]:
    """With h = rows x − levels: minimise step · max(h[:pieces]) + ‖x − v‖²/2, with h[pieces:] ≤ 0.

    Returns x and the rows that hold it in place. The walls, rows[pieces:], have length 1.
    A wall that contradicts the active ones is passed over, so x lies outside an empty polyhedron,
    and within rounding of one that is empty only by rounding.
    """
    # If there are pieces, active[0] is one, and their multipliers add up to `step`.
    active = [int((rows[:pieces].dot(v) - levels[:pieces]).argmax())] if pieces else []
    x, weights = (v - step * rows[active[0]], [step]) if pieces else (v, [])
    passed_over: list[int] = []
    for _ in range(20 + 4 * sum(rows.shape)):
        heights = rows.dot(x) - levels
        if pieces:
            heights[:pieces] -= heights[active[0]]
        for row in active + passed_over:
            heights[row] = 0.0
        worst = int(heights.argmax())
        gap = float(heights[worst])
        if not gap > 0 or len(passed_over) > 2 * len(v):
            break
        if not active:
            x, active, weights = x - gap * rows[worst], [worst], [gap]
            continue
        entered = None
        if gap > 2 * EPSILON * (abs(levels[worst]) + norm(rows[worst]) * norm(x)):
            entered = _enter(rows, pieces, worst, gap, x, active.copy(), weights)
        if entered is None:
            passed_over.append(worst)
        else:
            x, active, weights = entered
    return x, active


def _enter(
    rows: Vector,
    pieces: int,
    new: int,
    gap: float,
    x: Vector,
    active: list[int],
    weights: list[float],
) -> tuple[Vector, list[int], list[float]] | None:
    """Raise the multiplier of row `new` until its `gap` closes. Returns None if it never would."""
    gained = 0.0
    while True:
        if pieces:
            # A piece gains only what the first one gives up, so it acts by their difference.
            tilted = rows.copy()
            tilted[:pieces] -= rows[active[0]]
            shares, free = _split(tilted, active[1:], tilted[new])
            taken = sum(s for s, row in zip(shares, active[1:], strict=True) if row < pieces)
            shares.insert(0, (new < pieces) - taken)
        else:
            shares, free = _split(rows, active, rows[new])
        squared = float(free.dot(free))
        move, dropped = (max(gap, 0.0) / squared if squared else math.inf), None
        for index, (share, weight) in enumerate(zip(shares, weights, strict=True)):
            if share > 0 and weight < move * share and share > _DEPENDENT * max(map(abs, shares)):
                move, dropped = max(weight, 0.0) / share, index
        if not move < math.inf:
            return None
        x, gap, gained = x - move * free, gap - move * squared, gained + move
        weights = [weight - move * share for weight, share in zip(weights, shares, strict=True)]
        if dropped is None:
            return x, [*active, new], [*weights, gained]
        del active[dropped], weights[dropped]
        if pieces and dropped == 0:
            first = next((index for index, row in enumerate(active) if row < pieces), None)
            if first is None:
                return x, [new, *active], [gained, *weights]
            active.insert(0, active.pop(first))
            weights.insert(0, weights.pop(first))


def _split(rows: Vector, active: list[int], row: Vector) -> tuple[list[float], Vector]:
    """Write `row` as a combination of the active rows plus a part orthogonal to them."""
    if not active:
        return [], row
    if len(active) == 1:
        only = rows[active[0]]
        shares = [float(only.dot(row) / only.dot(only))]
        free = row - shares[0] * only
        # Again, since the first pass leaves mostly rounding when the rows are nearly parallel.
        free -= only * (only.dot(free) / only.dot(only))
    else:
        basis, triangle = np.linalg.qr(rows[active].T)
        along = row.dot(basis)
        shares, free = _back_substitute(triangle.tolist(), along.tolist()), row - basis.dot(along)
        free -= basis.dot(free.dot(basis))
    independent = len(active) < len(row) and norm(free) > _DEPENDENT * norm(row)
    return shares, free if independent else np.zeros_like(row)


def _back_substitute(triangle: list[list[float]], values: list[float]) -> list[float]:
    for i in reversed(range(len(values))):
        known = sum(triangle[i][j] * values[j] for j in range(i + 1, len(values)))
        values[i] = (values[i] - known) / triangle[i][i] if triangle[i][i] else 0.0
    return values
