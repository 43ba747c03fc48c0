"""Things that stand or walk in a simulated world, and of which no robot is told."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from distopt_ros.errors import InputError
from distopt_ros.scenario import limits, values
from distopt_ros.scenario.robot import Robot

SHAPE_KEYS = {'box': ('lower', 'upper'), 'ball': ('center', 'radius')}
WALK_KEYS = ('to', 'speed')
_EXAMPLE = '{type: ball, center: [4, 2], radius: 0.2}'

Pair = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Prop:
    """A box along the axes, or a ball, as it stands at time 0.

    `size` is its extent in x and y, which for a ball is its diameter.
    With `to`, its centre walks there and back for ever, at `speed`.
    """

    type: str
    center: Pair
    size: Pair
    to: Pair | None = None
    speed: float = 0.0

    @property
    def radius(self) -> float:
        """Of a ball."""
        return self.size[0] / 2

    def displacement(self, time: float) -> complex:
        """Return how far it has moved since time 0, as x + iy."""
        leg = complex(*self.to) - complex(*self.center) if self.to else 0j
        if not leg:
            return 0j
        return leg * abs(math.remainder(self.speed * time / abs(leg), 2))

    def distance(self, point: complex, time: float = 0.0) -> float:
        """Return how far a point is from its outline: negative inside."""
        away = point - complex(*self.center) - self.displacement(time)
        if self.type == 'ball':
            return abs(away) - self.radius
        x, y = abs(away.real) - self.size[0] / 2, abs(away.imag) - self.size[1] / 2
        return math.hypot(max(x, 0), max(y, 0)) + min(max(x, y), 0)


def checked_props(given: Any, robots: Sequence[Robot]) -> tuple[Prop, ...]:
    """Return the props of a list, in which each is a `Prop` or a file's mapping."""
    if not values.is_list(given):
        raise InputError(f'must be a list, such as [{_EXAMPLE}], not {values.shown(given)}')
    if len(given) > limits.PROPS:
        raise InputError(f'has {len(given):,} entries; the limit is {limits.PROPS:,}')
    if len(given) and (dimension := robots[0].start.size) != 2:
        raise InputError(f'needs starts with 2 coordinates, not {dimension}; remove the props')
    props = []
    for index, entry in enumerate(given):
        with values.within(f'[{index}]'):
            props.append(entry if isinstance(entry, Prop) else _prop(entry))
            _check_starts(props[-1], robots)
    return tuple(props)


def _prop(entry: Any) -> Prop:
    if not isinstance(entry, Mapping):
        raise InputError(f'must be written like {_EXAMPLE}, not {values.shown(entry)}')
    if entry.get('type') is None:
        raise InputError(f'is missing; choose from {", ".join(SHAPE_KEYS)}', key='type')
    shape = values.choice(entry['type'], 'type', SHAPE_KEYS)
    walks = any(key in entry for key in WALK_KEYS)
    keys = SHAPE_KEYS[shape]
    values.mapping(entry, ('type', *keys, *WALK_KEYS), (*keys, *WALK_KEYS * walks))
    if shape == 'ball':
        center = _pair(entry, 'center')
        width = depth = 2 * values.positive(entry['radius'], 'radius')
    else:
        (left, bottom), (right, top) = _pair(entry, 'lower'), _pair(entry, 'upper')
        center, width, depth = ((left + right) / 2, (bottom + top) / 2), right - left, top - bottom
        if min(width, depth) <= 0:
            raise InputError('must be greater than lower in both x and y', key='upper')
    return Prop(
        type=shape,
        center=center,
        size=(width, depth),
        to=_pair(entry, 'to') if walks else None,
        speed=values.positive(entry['speed'], 'speed') if walks else 0.0,
    )


def _pair(entry: Mapping[str, Any], key: str) -> Pair:
    x, y = values.numbers(entry[key], key, 2, 'x and y, such as [4, 2]')
    return x, y


def _check_starts(prop: Prop, robots: Sequence[Robot]) -> None:
    for robot in robots:
        if prop.distance(complex(*robot.start)) < robot.base.radius:
            raise InputError(
                f'this {prop.type} stands on the start of {robot.name}, whose base.radius is '
                f'{robot.base.radius:g}; move one of them'
            )
