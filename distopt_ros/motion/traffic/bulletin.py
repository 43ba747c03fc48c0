"""The message from a driver to its neighbours, and its layout in a Float64MultiArray.

After the version and the count of bytes, each float holds six bytes as a whole number.
"""

from __future__ import annotations

import math
import re
import struct
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt

from distopt_ros.motion.plane import Capsule
from distopt_ros.motion.traffic.presence import MOST_CORNERS, Phase, Presence
from distopt_ros.motion.traffic.stop_switch import Order

VERSION = 3
#: Counters are unsigned 32-bit numbers. One that is past this is refused, so none can overflow.
LARGEST_COUNT = 2**31
_WIDTH = 6
_MOST_BYTES = 60_000
_FARTHEST = 1e12  # metres
_NAME = re.compile(r'\w*', re.ASCII)


@dataclass(frozen=True, kw_only=True)
class Bulletin:
    fleet: int  # a digest of the fleet's name
    sender: str
    serial: int  # counts the sender's bulletins, modulo 256, so that losses show
    period: float  # the most seconds until the next
    order: Order
    digest: int  # of the editions that the sender holds
    holds: Mapping[int, int] | None  # their numbers by run, while a neighbour's digest differs
    news: tuple[Presence, ...]

    def encode(self) -> list[float]:
        """Return the `data` of a Float64MultiArray."""
        head = self.fleet, self.serial, self.period, *self.order, self.digest
        parts = [struct.pack('<IBfI?II?B', *head, self.holds is not None, len(self.news))]
        parts += [_text(self.sender), _counts(self.holds or {}), *map(_presence, self.news)]
        data = b''.join(parts)
        cells = np.zeros((-(-len(data) // _WIDTH), 8), np.uint8)
        padded = data.ljust(len(cells) * _WIDTH, b'\0')
        cells[:, :_WIDTH] = np.frombuffer(padded, np.uint8).reshape(-1, _WIDTH)
        return [float(VERSION), float(len(data)), *cells.view('<u8').ravel().astype(float).tolist()]

    @classmethod
    def decode(cls, data: npt.ArrayLike) -> Bulletin | None:
        """Return the message that `encode` wrote, or None for anything else."""
        floats = np.asarray(data, dtype=float)
        if len(floats) < 3 or floats[0] != VERSION or not 0 < floats[1] <= _MOST_BYTES:
            return None
        if not np.all((floats >= 0) & (floats < 2.0 ** (8 * _WIDTH))) or np.any(floats % 1):
            return None
        size = int(floats[1])
        if len(floats) - 2 != -(-size // _WIDTH):
            return None
        cells = floats[2:].astype('<u8').view(np.uint8).reshape(-1, 8)
        reader = _Reader(cells[:, :_WIDTH].tobytes()[:size])
        try:
            return reader.bulletin()
        except (struct.error, ValueError):
            return None


def _text(text: str) -> bytes:
    return bytes([len(text)]) + text.encode()


def _counts(counts: Mapping[int, int]) -> bytes:
    flat = [part for pair in counts.items() for part in pair]
    return struct.pack(f'<H{len(flat)}I', len(counts), *flat)


def _presence(news: Presence) -> bytes:
    origin, shadow = news.position, news.shadow
    points = [news.spot, *news.path[1:], *(shadow[:2] if shadow else ())]
    floats = [news.radius, news.turn, news.stray, *([shadow.radius] if shadow else [])]
    floats += [part for point in points for part in ((point - origin).real, (point - origin).imag)]
    flags = news.edition | news.roams << 1 | news.urgent << 2 | bool(shadow) << 3 | news.phase << 4
    head = news.run, news.number, news.asks, flags, len(news.path), news.claimed, len(news.links)
    fixed = struct.pack(f'<3I3BH2d{len(floats)}f', *head, origin.real, origin.imag, *floats)
    names = map(_text, [news.name, news.stuck_on, *sorted(news.links)])
    return b''.join([fixed, *names, _counts(news.heard)])


class _Reader:
    """Raises ValueError or struct.error at anything that a driver would not have written."""

    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0

    def bulletin(self) -> Bulletin:
        fleet, serial, period, rank, stopped, token, digest, lists, count = self._take('IBfI?II?B')
        sender, holds = self._name(), self._counts()
        news = tuple(self._presence() for _ in range(count))
        _require(sender and 0 < period <= 10 and rank < LARGEST_COUNT)
        _require(self._at == len(self._data))
        return Bulletin(
            fleet=fleet,
            sender=sender,
            serial=serial,
            period=period,
            order=Order(rank, stopped, token),
            digest=digest,
            holds=holds if lists else None,
            news=news,
        )

    def _presence(self) -> Presence:
        run, number, asks, flags, corners, claimed, links, x, y = self._take('3I3BH2d')
        shadowed = flags >> 3 & 1
        floats = self._take(f'{3 + 2 * corners + 5 * shadowed}f')
        _require(all(math.isfinite(value) and abs(value) < _FARTHEST for value in (x, y, *floats)))
        _require(1 <= claimed <= corners <= MOST_CORNERS and number < LARGEST_COUNT)
        origin, (radius, turn, stray, *shadow_radius) = complex(x, y), floats[: 3 + shadowed]
        offsets = floats[3 + shadowed :]
        spot, *points = (
            origin + complex(*offsets[at : at + 2]) for at in range(0, len(offsets), 2)
        )
        name, stuck_on = self._name(), self._name()
        _require(name and min([radius, stray, *shadow_radius]) >= 0)
        return Presence(
            name=name,
            run=run,
            number=number,
            edition=bool(flags & 1),
            phase=Phase(flags >> 4),
            radius=radius,
            path=(origin, *points[: corners - 1]),
            claimed=claimed,
            roams=bool(flags & 2),
            shadow=Capsule(points[-2], points[-1], shadow_radius[0]) if shadowed else None,
            stray=stray,
            turn=turn,
            spot=spot,
            stuck_on=stuck_on,
            asks=asks,
            urgent=bool(flags & 4),
            links=frozenset(self._name() for _ in range(links)),
            heard=self._counts(),
        )

    def _take(self, layout: str) -> tuple[Any, ...]:
        values = struct.unpack_from(f'<{layout}', self._data, self._at)
        self._at += struct.calcsize(f'<{layout}')
        return values

    def _name(self) -> str:
        name: str = self._take(f'{self._take("B")[0]}s')[0].decode()
        _require(_NAME.fullmatch(name))
        return name

    def _counts(self) -> dict[int, int]:
        flat = self._take(f'{2 * self._take("H")[0]}I')
        return dict(zip(flat[::2], flat[1::2], strict=True))


def _require(condition: object) -> None:
    if not condition:
        raise ValueError
