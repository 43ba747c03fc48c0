"""Turn what a user wrote into numbers and read-only arrays, or say what is wrong with it."""

from __future__ import annotations

import math
import numbers
import reprlib
from collections.abc import Sequence

import numpy as np

from distopt_ros.convex.vectors import Vector
from distopt_ros.errors import InputError

# Products of a few such numbers still fit in a float.
LARGEST = 1e50


def number(value: object, key: str, *, infinite: bool = False) -> float:
    """Return `value` as a float; `infinite` allows ±inf."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f'{_shown(value)} is not a number; write one such as 1.5', key=key)
    try:
        result = float(value)
    except OverflowError:
        result = 2 * LARGEST
    if infinite and math.isinf(result):
        return result
    if not math.isfinite(result):
        raise InputError(f'{result} is not a finite number; write one such as 1.5', key=key)
    if abs(result) > LARGEST:
        raise InputError(f'a number is too large; keep within ±{LARGEST:g}', key=key)
    return result


def non_negative(value: object, key: str) -> float:
    result = number(value, key)
    if result < 0:
        raise InputError(f'{key} is negative ({result:g}); use 0 or more', key=key)
    return result


def positive(value: object, key: str) -> float:
    result = number(value, key)
    if result < 1 / LARGEST:
        raise InputError(f'{key} must be positive, not {result:g}; use a larger number', key=key)
    return result


def vector(value: object, key: str, *, infinite: bool = False) -> Vector:
    items = _items(value, key, 'a list of numbers, such as [1, 2]')
    return frozen(np.array([number(item, key, infinite=infinite) for item in items]))


def matrix(value: object, key: str) -> Vector:
    wanted = 'a list of lists of numbers, such as [[1, 0], [0, 1]]'
    rows = [vector(_items(row, key, wanted), key) for row in _items(value, key, wanted)]
    for index, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise InputError(
                f'entry {index} has {len(row)} numbers but entry 1 has {len(rows[0])}; '
                'give them all the same length',
                key=key,
            )
    return frozen(np.array(rows))


def require_length(values: Vector, key: str, length: int, per: str) -> None:
    """Refuse `values` unless it has one number `per` something, of which there are `length`."""
    if len(values) != length:
        raise InputError(
            f'{key} has length {len(values)}; give one number per {per} ({length})', key=key
        )


def frozen(array: Vector) -> Vector:
    """Make `array` read-only: robots share costs and workspaces, which cache derived values."""
    array.flags.writeable = False
    return array


def _items(value: object, key: str, wanted: str) -> Sequence[object]:
    items = value.tolist() if isinstance(value, np.ndarray) else value
    if isinstance(items, str | bytes) or not isinstance(items, Sequence) or not items:
        raise InputError(f'found {_shown(items)}; write {wanted}', key=key)
    return items


def _shown(value: object) -> str:
    return 'an empty value' if value is None else reprlib.repr(value)
