"""Decisions and tallies as flat lists of floats, and the checks on reading them back."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from distopt_ros.consensus.roster import MOST_IN_OPEN_FLEET, NAME_PATTERN, WORD_BITS, Robots
from distopt_ros.consensus.surveys.survey import Batch
from distopt_ros.consensus.waves.decision import (
    MOST_MISSES,
    Coordinates,
    Decision,
    Fallback,
    Miss,
    Note,
    Phase,
    Terms,
)
from distopt_ros.consensus.waves.tally import Notices, Sums, Tally
from distopt_ros.convex.vectors import Vector
from distopt_ros.errors import DistoptError

WRONG_LENGTH = 'the length is wrong'
ABSURD = 'a value is not finite, or absurd'
LARGEST = 1e100
_LARGEST_ANSWER = 1e60
_LETTERS = WORD_BITS // 8

Record = TypeVar('Record')

# The fields of each record in wire order, with the `Reader` method that reads them.
_FIELDS: Mapping[type, Mapping[str, str]] = {
    Decision: {
        'phase': 'phase',
        'note': 'note',
        'entitled': 'flag',
        'members': 'robots',
        'sitting_out': 'robots',
        'clash': 'robots',
        'straggler': 'robot',
        'point': 'vector',
        'gain': 'size',
        'cost': 'number',
        'spread': 'size',
        'tilt': 'size',
        'gap': 'size',
    },
    Terms: {
        'at': 'coordinates',
        'named': 'whole',
        'dealt': 'order',
        'old_point': 'coordinates',
        'fallback': 'fallback',
        'hindered': 'robots',
        'misses': 'misses',
    },
    Miss: {'place': 'whole', 'robots': 'robots'},
    Tally: {
        'members': 'robots',
        'sitting_out': 'robots',
        'clash': 'robots',
        'unmet': 'whole',
        'stamp': 'whole',
    },
    Notices: {'positions': 'positions', 'hindered': 'robots'},
    Sums: {
        'exact': 'whole',
        'straggler': 'robot',
        'total': 'vector',
        'lower': 'vector',
        'upper': 'vector',
        'gradient': 'vector',
        'intercept': 'number',
        'effort': 'size',
        'round_off': 'size',
        'weakest_slope': 'size',
        'total_slope': 'size',
        'reach': 'size',
        'stride': 'size',
        'primal_travel': 'size',
        'dual_travel': 'size',
    },
}


class BadMessage(DistoptError):
    """A message that is to be dropped. Its text is the reason."""


def flatten(record: object, fleet_size: int | None) -> list[float]:
    """Return the fields of a record, less those that have a section of their own.

    An open fleet has no `fleet_size`, and its sets of robots are lists instead of bits.
    """
    values: list[float] = []
    for name, kind in _FIELDS[type(record)].items():
        value = getattr(record, name)
        if kind == 'vector':
            values += value.tolist()
        elif kind == 'robots':
            words = sorted(value) if fleet_size is None else _as_bits(value)
            values += len(words), *words
        elif kind in ('coordinates', 'order'):
            values += len(value), *value
        elif kind == 'misses':
            values += len(value), *(n for miss in value for n in flatten(miss, fleet_size))
        elif kind == 'positions':
            values += len(value), *(n for robot, at in value for n in (robot, len(at), *at))
        else:
            values.append(value)
    return values


def _as_bits(robots: Robots) -> list[int]:
    words = [0] * (max(robots, default=-1) // WORD_BITS + 1)
    for robot in robots:
        words[robot // WORD_BITS] |= 1 << robot % WORD_BITS
    return words


def spell(name: str) -> list[float]:
    """Return a count, and then a name's letters, six to a float."""
    text = name.encode()
    words = [
        int.from_bytes(text[at : at + _LETTERS], 'little') for at in range(0, len(text), _LETTERS)
    ]
    return [len(words), *words]


def flatten_batch(batch: Batch) -> list[float]:
    """Return its rows, width and bytes a number, and then its bytes as floats."""
    data = batch.tobytes()
    # Two finite float32 side by side are a finite float64.
    return [*batch.shape, batch.itemsize, *np.frombuffer(data + bytes(-len(data) % 8)).tolist()]


def read_batch(data: Vector) -> Batch:
    """Undo `flatten_batch`."""
    if len(data) < 4:
        raise BadMessage(WRONG_LENGTH)
    rows, width, size = map(whole, data[:3].tolist())
    if size not in (4, 8):
        raise BadMessage(ABSURD)
    if len(data) != 3 + -(-rows * width * size // 8):
        raise BadMessage(WRONG_LENGTH)
    batch = np.frombuffer(data[3:].tobytes(), f'f{size}', rows * width).reshape(rows, width)
    if not (np.isfinite(batch).all() and float(np.abs(batch).max()) <= _LARGEST_ANSWER):
        raise BadMessage(ABSURD)
    return batch


class Reader:
    """Reads floats in order, and raises `BadMessage` for any that cannot be right."""

    def __init__(self, values: Iterable[float], fleet_size: int | None, space: int = 0) -> None:
        self._values = iter(values)
        self._fleet_size, self._most = fleet_size, fleet_size or 2 * MOST_IN_OPEN_FLEET
        self._space = space  # the coordinates of a position
        self._dimension = 0

    def record(self, kind: type[Record], dimension: int, **others: Any) -> Record:
        self._dimension = dimension
        fields = {name: getattr(self, how)() for name, how in _FIELDS[kind].items()}
        return kind(**fields, **others)

    def rest(self) -> list[float]:
        return list(self._values)

    def number(self) -> float:
        value = next(self._values, None)
        if value is None:
            raise BadMessage(WRONG_LENGTH)
        if not abs(value) <= LARGEST:
            raise BadMessage(ABSURD)
        return value

    def size(self) -> float:
        value = self.number()
        if value < 0:
            raise BadMessage(ABSURD)
        return value

    def whole(self, limit: int = 2**WORD_BITS) -> int:
        return whole(self.number(), limit)

    def flag(self) -> bool:
        return bool(self.whole(2))

    def robot(self) -> int:
        return self.whole(self._fleet_size or 2**WORD_BITS)

    def robots(self) -> Robots:
        size = self._fleet_size
        if size is None:
            return frozenset([self.whole() for _ in range(self.whole(self._most + 1))])
        robots: list[int] = []
        for first in range(0, WORD_BITS * self.whole((size - 1) // WORD_BITS + 2), WORD_BITS):
            word = self.whole(2 ** min(WORD_BITS, size - first))
            robots += [first + bit for bit in range(word.bit_length()) if word >> bit & 1]
        return frozenset(robots)

    def name(self) -> str:
        words = [self.whole().to_bytes(_LETTERS, 'little') for _ in range(self.whole(12))]
        name = b''.join(words).rstrip(b'\0').decode('latin-1')
        if not re.fullmatch(NAME_PATTERN, name):
            raise BadMessage(ABSURD)
        return name

    def vector(self) -> Vector:
        return np.array([self.number() for _ in range(self._dimension)])

    def coordinates(self) -> Coordinates:
        """Read a position, or none."""
        if (count := self.whole()) not in (0, self._space):
            raise BadMessage(ABSURD)
        return tuple(self.number() for _ in range(count))

    def order(self) -> tuple[int, ...]:
        return tuple(self.robot() for _ in range(self.whole(self._most + 1)))

    def positions(self) -> tuple[tuple[int, Coordinates], ...]:
        found = [(self.robot(), self.coordinates()) for _ in range(self.whole(self._most + 1))]
        if not all(position for _, position in found):
            raise BadMessage(ABSURD)
        return tuple(found)

    def misses(self) -> tuple[Miss, ...]:
        count = self.whole(MOST_MISSES + 1)
        return tuple(self.record(Miss, self._dimension) for _ in range(count))

    def fallback(self) -> Fallback:
        return Fallback(self.whole(len(Fallback)))

    def phase(self) -> Phase:
        return Phase(self.whole(len(Phase)))

    def note(self) -> Note:
        return Note(self.whole(len(Note)))


def whole(value: float, limit: int = 2**WORD_BITS) -> int:
    """Return `value`, which must be one of 0, 1, … `limit` − 1."""
    if not 0 <= value < limit or value % 1:
        raise BadMessage(ABSURD)
    return int(value)
