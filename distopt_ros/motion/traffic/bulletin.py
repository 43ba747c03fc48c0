"""The message from a driver to its neighbours, and its layout in a Float64MultiArray.

After the version and the count of bytes, each float holds seven bytes. Its eighth is fixed, so that
it is an ordinary number. Most integers are varints, and lengths are whole numbers of `_GRAIN`.
"""

from __future__ import annotations

import math
import re
import struct
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import numpy.typing as npt

from distopt_ros.motion.plane import Capsule
from distopt_ros.motion.traffic.presence import MOST_CORNERS, Phase, Presence
from distopt_ros.motion.traffic.stop_switch import Order

VERSION = 4
#: Bytes of announcements with which a bulletin still fits one Ethernet frame under DDS.
ROOM = 1135
_WIDTH, _TOP_BYTE = 7, 0x40
_MOST_BYTES = 60_000
_HEAD = '<IBfI?I'
_LARGEST_RANK = 2**31  # of an order, so that the next one still fits its 32 bits
_GRAIN = 2.0**-11  # metres: half a millimetre, and two bytes then reach 4 m
_FARTHEST = 1e12  # metres
_NAME = re.compile(r'\w*', re.ASCII)


@dataclass(frozen=True, kw_only=True)
class Announcement:
    """A robot's presence as it travels through the fleet. A later one replaces it entirely."""

    presence: Presence
    run: int = 0  # differs after a restart
    stamp: int = 0  # the robot's logical clock; see `Relay`
    #: It holds an announcement with this stamp or a later one from every robot of its `group`.
    acknowledged: int = 0
    group: int = 0  # a digest of the runs that it is in touch with, its own included
    links: frozenset[str] = frozenset()  # the neighbours that it hears
    scope: int = 0  # the hops to the farthest robot that must follow its lane closely

    @cached_property
    def packed(self) -> bytes:
        presence, shadow = self.presence, self.presence.shadow
        flags = presence.roams | presence.urgent << 1 | bool(shadow) << 2 | presence.phase << 3
        points = [*presence.path, presence.spot, *(shadow[:2] if shadow else ())]
        sizes = [presence.radius, presence.stray, *(shadow[2:] if shadow else ())]
        numbers = [self.stamp, self.stamp - self.acknowledged, self.scope, len(self.links)]
        numbers += [flags, len(presence.path), presence.claimed, *map(_grains, sizes)]
        for axis in ([point.real for point in points], [point.imag for point in points]):
            numbers += [after - before for before, after in pairwise([0, *map(_grains, axis)])]
        names = map(_text, [presence.name, presence.stuck_on, *sorted(self.links)])
        fixed = struct.pack('<IIf', self.run, self.group, presence.turn)
        return _sized(b''.join([fixed, _varints(numbers), *names]))


@dataclass(frozen=True, kw_only=True)
class Bulletin:
    fleet: int  # a digest of the fleet's name
    serial: int  # counts the sender's bulletins, modulo 256, so that losses show
    period: float  # the most seconds until the next
    order: Order
    announcements: tuple[Announcement, ...]  # the sender's own comes first

    @property
    def sender(self) -> str:
        return self.announcements[0].presence.name

    def encode(self) -> list[float]:
        """Return the `data` of a Float64MultiArray."""
        head = struct.pack(_HEAD, self.fleet, self.serial, self.period, *self.order)
        data = b''.join([head, *(each.packed for each in self.announcements)])
        cells = np.full((-(-len(data) // _WIDTH), 8), _TOP_BYTE, np.uint8)
        padded = data.ljust(len(cells) * _WIDTH, b'\0')
        cells[:, :_WIDTH] = np.frombuffer(padded, np.uint8).reshape(-1, _WIDTH)
        return [float(VERSION), float(len(data)), *cells.view('<f8').ravel().tolist()]

    @classmethod
    def decode(cls, data: npt.ArrayLike) -> Bulletin | None:
        """Return the message that `encode` wrote, or None for anything else."""
        floats = np.array(data, dtype='<f8')
        if len(floats) < 3 or floats[0] != VERSION or not 0 < floats[1] <= _MOST_BYTES:
            return None
        size, cells = int(floats[1]), floats[2:].view(np.uint8).reshape(-1, 8)
        if size != floats[1] or len(cells) != -(-size // _WIDTH):
            return None
        reader, announcements = _Reader(cells[:, :_WIDTH].tobytes()[:size]), []
        try:
            _require(np.all(cells[:, _WIDTH] == _TOP_BYTE))
            fleet, serial, period, rank, stopped, token = reader.fixed(_HEAD)
            while not reader.is_done:
                announcements.append(_unpacked(reader.sized()))
            _require(announcements and 0 < period <= 10 and rank < _LARGEST_RANK)
        except (struct.error, ValueError, IndexError):
            return None
        return cls(
            fleet=fleet,
            serial=serial,
            period=period,
            order=Order(rank, stopped, token),
            announcements=tuple(announcements),
        )


@lru_cache(maxsize=512)  # Most announcements come from every neighbour.
def _unpacked(data: bytes) -> Announcement:
    reader = _Reader(data)
    run, group, turn = reader.fixed('<IIf')
    stamp, lag, scope, links, flags, corners, claimed = reader.varints(7)
    _require(1 <= claimed <= corners <= MOST_CORNERS and 0 <= lag <= stamp and math.isfinite(turn))
    shadowed = flags >> 2 & 1
    sizes = [grains * _GRAIN for grains in reader.varints(2 + shadowed)]
    xs, ys = (accumulate(reader.varints(corners + 1 + 2 * shadowed)) for _ in 'xy')
    points = [complex(x, y) * _GRAIN for x, y in zip(xs, ys, strict=True)]
    name, stuck_on, *heard = (reader.name() for _ in range(2 + links))
    _require(name and reader.is_done and min(sizes) >= 0)
    _require(max(*sizes, *map(abs, points)) < _FARTHEST)
    presence = Presence(
        name=name,
        phase=Phase(flags >> 3),
        radius=sizes[0],
        path=tuple(points[:corners]),
        claimed=claimed,
        roams=bool(flags & 1),
        stray=sizes[1],
        shadow=Capsule(points[-2], points[-1], sizes[2]) if shadowed else None,
        turn=turn,
        spot=points[corners],
        stuck_on=stuck_on,
        urgent=bool(flags & 2),
    )
    return Announcement(
        presence=presence,
        run=run,
        stamp=stamp,
        acknowledged=stamp - lag,
        group=group,
        links=frozenset(heard),
        scope=scope,
    )


def _grains(metres: float) -> int:
    return round((metres if abs(metres) < _FARTHEST else _FARTHEST) / _GRAIN)


def _varints(numbers: Iterable[int]) -> bytes:
    """Seven bits to a byte, the lowest first, after the sign has been made the lowest bit."""
    data = bytearray()
    for number in numbers:
        rest = 2 * number if number >= 0 else -2 * number - 1
        while rest > 127:
            data.append(rest & 127 | 128)
            rest >>= 7
        data.append(rest)
    return bytes(data)


def _sized(data: bytes) -> bytes:
    return _varints([len(data)]) + data


def _text(text: str) -> bytes:
    return bytes([len(text)]) + text.encode()


class _Reader:
    """Raises ValueError, IndexError or struct.error at what a driver would not have written."""

    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0

    @property
    def is_done(self) -> bool:
        return self._at == len(self._data)

    def fixed(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack(layout, self._bytes(struct.calcsize(layout)))

    def varints(self, count: int) -> list[int]:
        numbers = []
        for _ in range(count):
            value = shift = 0
            while (byte := self._data[self._at + shift // 7]) > 127:
                value, shift = value | (byte & 127) << shift, shift + 7
                _require(shift < 63)
            value |= byte << shift
            self._at += shift // 7 + 1
            numbers.append(~(value >> 1) if value & 1 else value >> 1)
        return numbers

    def sized(self) -> bytes:
        return self._bytes(*self.varints(1))

    def name(self) -> str:
        name = self._bytes(self._bytes(1)[0]).decode()
        _require(_NAME.fullmatch(name))
        return name

    def _bytes(self, count: int) -> bytes:
        start, self._at = self._at, self._at + count
        _require(start <= self._at <= len(self._data))
        return self._data[start : self._at]


def _require(condition: object) -> None:
    if not condition:
        raise ValueError
