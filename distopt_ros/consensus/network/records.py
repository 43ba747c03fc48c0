"""Decisions and tallies as flat lists of floats, and the checks on reading them back."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from distopt_ros.consensus.waves.decision import Decision, Phase, Probe
from distopt_ros.consensus.waves.tally import Sums, Tally
from distopt_ros.convex.vectors import Vector
from distopt_ros.errors import DistoptError

WORD_BITS = 48  # of a whole number that one float carries
WRONG_LENGTH = 'the length is wrong'
ABSURD = 'a value is not finite, or absurd'

Record = TypeVar('Record')

# The fields of each record in wire order, with the `Reader` method that reads them.
_FIELDS: Mapping[type, Mapping[str, str]] = {
    Decision: {
        'phase': 'phase',
        'probe': 'probe',
        'members': 'robots',
        'clash': 'robots',
        'straggler': 'robot',
        'point': 'vector',
        'gain': 'size',
        'cost': 'number',
        'spread': 'size',
        'tilt': 'size',
        'gap': 'size',
    },
    Tally: {
        'members': 'robots',
        'clash': 'robots',
        'straggler': 'robot',
        'constrained': 'whole',
        'weakest_slope': 'size',
        'total_slope': 'size',
        'reach': 'size',
        'stride': 'size',
        'primal_travel': 'size',
        'dual_travel': 'size',
        'miss': 'size',
    },
    Sums: {
        'exact': 'whole',
        'total': 'vector',
        'lower': 'vector',
        'upper': 'vector',
        'gradient': 'vector',
        'intercept': 'number',
        'effort': 'size',
        'round_off': 'size',
    },
}


class BadMessage(DistoptError):
    """A message that is to be dropped. Its text is the reason."""


def flatten(record: object, fleet_size: int) -> list[float]:
    """Return the fields of a `Decision`, `Sums`, or a `Tally` less its sums."""
    values: list[float] = []
    for name, kind in _FIELDS[type(record)].items():
        value = getattr(record, name)
        if kind == 'vector':
            values += value.tolist()
        elif kind == 'robots':
            values += [(value >> bit) % 2**WORD_BITS for bit in range(0, fleet_size, WORD_BITS)]
        else:
            values.append(value)
    return values


def width(kind: type, dimension: int, fleet_size: int) -> int:
    """Return how many floats `flatten` makes of such a record."""
    widths = {'vector': dimension, 'robots': len(range(0, fleet_size, WORD_BITS))}
    return sum(widths.get(how, 1) for how in _FIELDS[kind].values())


class Reader:
    """Reads finite floats in order, and raises `BadMessage` for any that cannot be right."""

    def __init__(self, values: Iterable[float], fleet_size: int) -> None:
        self._values = iter(values)
        self._fleet_size = fleet_size
        self._dimension = 0

    def record(self, kind: type[Record], dimension: int, **others: Any) -> Record:
        self._dimension = dimension
        fields = {name: getattr(self, how)() for name, how in _FIELDS[kind].items()}
        return kind(**fields, **others)

    def finish(self) -> None:
        if next(self._values, None) is not None:
            raise BadMessage(WRONG_LENGTH)

    def number(self) -> float:
        value = next(self._values, None)
        if value is None:
            raise BadMessage(WRONG_LENGTH)
        return value

    def size(self) -> float:
        value = self.number()
        if value < 0:
            raise BadMessage(ABSURD)
        return value

    def whole(self, limit: int = 2**WORD_BITS) -> int:
        return whole(self.number(), limit)

    def robot(self) -> int:
        return self.whole(self._fleet_size)

    def robots(self) -> int:
        bits = range(0, self._fleet_size, WORD_BITS)
        return sum(self.whole(2 ** min(WORD_BITS, self._fleet_size - bit)) << bit for bit in bits)

    def vector(self) -> Vector:
        return np.array([self.number() for _ in range(self._dimension)])

    def phase(self) -> Phase:
        return Phase(self.whole(len(Phase)))

    def probe(self) -> Probe:
        return Probe(self.whole(len(Probe)))


def whole(value: float, limit: int = 2**WORD_BITS) -> int:
    """Return `value`, which must be one of 0, 1, … `limit` − 1."""
    if not 0 <= value < limit or value % 1:
        raise BadMessage(ABSURD)
    return int(value)
