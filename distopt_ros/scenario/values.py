"""Checks of single values, shared by files, objects and ROS parameters."""

from __future__ import annotations

import decimal
import difflib
import math
import re
import reprlib
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from distopt_ros.convex import checks
from distopt_ros.errors import InputError

_FLAGS = {'true': True, 'yes': True, 'on': True, 'false': False, 'no': False, 'off': False}
_DECIMAL_COMMA = 'write decimals with a point, not a comma'


@contextmanager
def within(key: str = '', *, robot: str | None = None) -> Iterator[None]:
    """Put `key` in front of the key of an InputError, and name the robot that it concerns."""
    try:
        yield
    except InputError as error:
        inner = error.key or ''
        joint = '.' if key and inner and not inner.startswith('[') else ''
        error.key = f'{key}{joint}{inner}' or None
        error.robot = error.robot or robot
        raise


def shown(value: object) -> str:
    """Return a value as a message quotes it: short, and on one line."""
    if value is None:
        return 'nothing'
    if isinstance(value, Mapping):
        return 'a mapping'
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    return ' '.join(reprlib.repr(list(value) if isinstance(value, list) else value).split())


def nearest(word: object, known: Collection[str]) -> str | None:
    """Return the known word that `word` most likely misspells, if any."""
    lowered = {name.lower(): name for name in known}
    typed = unicodedata.normalize('NFKC', str(word)[:200])  # full-width letters count too
    matches = difflib.get_close_matches(typed.lower(), lowered, n=1)
    return lowered[matches[0]] if matches else None


def suggestion(word: object, known: Collection[str]) -> str:
    """Return the end of a message about an unknown word: the nearest valid one, or them all."""
    match = nearest(word, known)
    return f'did you mean {match!r}?' if match else f'choose from {listed(known, limit=20)}'


def listed(words: Collection[str], limit: int = 6) -> str:
    """Return the first few words, and how many more there are."""
    text = ', '.join(list(words)[:limit])
    return f'{text} and {len(words) - limit} more' if len(words) > limit else text


def is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def mapping(value: Any, known: Collection[str], required: Collection[str] = ()) -> dict[str, Any]:
    """Return a mapping that has every required key, only known keys, and a value for each."""
    if not isinstance(value, Mapping):
        raise InputError(f'expected "key: value" pairs ({listed(known)}), not {shown(value)}')
    for key, item in value.items():
        if key not in known:
            if item is None and str(key).isdigit():
                raise InputError(f'a stray {key} follows a comma: {_DECIMAL_COMMA}')
            advice = 'put a space after the colon' if ':' in str(key) else suggestion(key, known)
            raise InputError(f'unknown key; {advice}', key=plain_key(key))
    for key, item in value.items():
        if item is None:
            raise InputError('has no value: give one, or remove the key', key=key)
    for key in required:
        if key not in value:
            raise InputError('is missing, and has no default', key=key)
    return dict(value)


def plain_key(key: object) -> str:
    """Return a user's key as a message names it: quoted unless it is short and printable."""
    text = str(key)
    return text if 0 < len(text) <= 80 and text.isprintable() else shown(text)


def spelled(value: Any, key: str) -> Any:
    """Turn text that spells a number, as ROS parameters and quotes give, into that number."""
    if isinstance(value, list):
        return [spelled(item, key) for item in value]
    if not isinstance(value, str):
        return value
    if re.fullmatch(r'[-+]?[\d.]+,\d+', value):
        raise InputError(f'{shown(value)} is not a number: {_DECIMAL_COMMA}', key=key)
    try:
        return float(value)
    except ValueError:
        return value


def number(value: Any, key: str, lowest: float = -math.inf, highest: float = math.inf) -> float:
    result = checks.number(spelled(value, key), key)
    if not lowest <= result <= highest:
        bound = f'at least {lowest:g}' if result < lowest else f'at most {highest:g}'
        raise InputError(f'must be {bound}, not {result:g}', key=key)
    return result


def positive(value: Any, key: str) -> float:
    if number(value, key) <= 0:
        raise InputError(f'must be greater than 0, not {shown(value)}', key=key)
    return number(value, key, lowest=1 / checks.LARGEST)


def numbers(value: Any, key: str, count: int, meaning: str) -> tuple[float, ...]:
    """Return a list of `count` numbers, which `meaning` puts in words."""
    if not is_list(value) or len(value) != count:
        raise InputError(f'must be {meaning}, not {shown(value)}', key=key)
    return tuple(number(item, key) for item in value)


def choice(value: Any, key: str, known: Collection[str]) -> str:
    """Return one of the known words, whatever its capitals."""
    if not isinstance(value, str):
        raise InputError(f'must be one of {listed(known, 20)}, not {shown(value)}', key=key)
    word = value.strip().lower()
    if word not in known:
        raise InputError(f'{shown(value)} is unknown; {suggestion(word, known)}', key=key)
    return word


def flag(value: Any, key: str) -> bool:
    if not isinstance(value, bool | np.bool_ | str) or str(value).lower() not in _FLAGS:
        raise InputError(f'must be true or false, not {shown(value)}', key=key)
    return _FLAGS[str(value).lower()]


def text(value: Any, key: str, pattern: str, meaning: str) -> str:
    """Return text that matches `pattern`, which `meaning` puts in words."""
    if not isinstance(value, str) or not re.fullmatch(pattern, value, re.ASCII):
        raise InputError(f'must be {meaning}, not {shown(value)}', key=key)
    return value


def rounded(value: float, digits: int, direction: str) -> float:
    """Return `value` to so many significant digits; `direction` is a `decimal` rounding mode."""
    return float(decimal.Context(digits, direction).create_decimal(repr(float(value))))
