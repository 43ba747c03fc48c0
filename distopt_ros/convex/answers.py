"""Checks on what the methods of a user's cost or workspace return."""

from __future__ import annotations

import math
import reprlib

import numpy as np

from distopt_ros.convex.prox.term import Tangent
from distopt_ros.convex.vectors import Vector, norm
from distopt_ros.errors import InputError


def ask_vector(owner: object, method: str, point: Vector, *more: float) -> Vector:
    """Call a method on a copy of `point`, and return its answer as a new array of that shape."""
    answer = getattr(owner, method)(point.copy(), *more)
    try:
        result = np.array(answer, dtype=float, ndmin=1)
        if result.shape == point.shape and _finite(norm(result), point):
            return result
    except (TypeError, ValueError):
        pass
    raise _refusal(owner, method, point, answer, f'{len(point)} finite numbers')


def ask_value(owner: object, point: Vector) -> float:
    """Call `value` on a copy of `point`, and return its answer as a float."""
    answer = owner.value(point.copy())  # type: ignore[attr-defined]
    try:
        result = float(answer.item() if isinstance(answer, np.ndarray) else answer)
        if _finite(result, point):
            return result
    except (TypeError, ValueError):
        pass
    raise _refusal(owner, 'value', point, answer, 'one finite number')


def ask_tangent(owner: object, origin: Vector) -> Tangent:
    """Return the function that gives a cost's value and subgradient at origin + x."""
    return lambda x: (ask_value(owner, x + origin), ask_vector(owner, 'subgradient', x + origin))


def _finite(answer: float, point: Vector) -> bool:
    # A fleet that diverges under too large a step is not the class's fault.
    return math.isfinite(answer) or not norm(point) < 1e100


def _refusal(owner: object, method: str, point: Vector, answer: object, wanted: str) -> InputError:
    return InputError(
        f'{type(owner).__name__}.{method} returned {reprlib.repr(answer)} at '
        f'{reprlib.repr(point.tolist())}; it must return {wanted} at every point'
    )
