"""Messages as the floats of an `estimate`, in the layout that docs/ros.md gives."""

from __future__ import annotations

import math
from functools import lru_cache
from itertools import chain
from typing import TypeAlias

import numpy as np

from distopt_ros.consensus.network.message import Message, Offer, Wave
from distopt_ros.consensus.network.records import (
    ABSURD,
    WRONG_LENGTH,
    BadMessage,
    Reader,
    flatten,
    whole,
    width,
)
from distopt_ros.consensus.settings import Settings
from distopt_ros.consensus.waves.decision import Decision
from distopt_ros.consensus.waves.tally import Sums, Tally
from distopt_ros.convex.vectors import Vector, norm

VERSION = 1
_HEADER = 10
_RANK = 4
_URGENT, _SHADOW, _TALLY, _SHADOW_SUMS = 1, 2, 4, 8
_FARTHEST = 1e7  # in fleet sizes
_GAIN_RANGE = 1e12
_LARGEST = 1e100
_LONGEST_PERIOD = 3600.0

Layout: TypeAlias = tuple[tuple[str, int], ...]


class Encoder:
    """Flattens one robot's messages."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._census: tuple[Wave, Tally | None, list[float], list[float]] | None = None

    def encode(self, message: Message) -> tuple[Layout, list[float]]:
        """Return the label and size of each section, and the floats."""
        settings = self._settings
        offer, shadow, tally = message.offer, message.shadow, message.tally
        flags = _URGENT * message.urgent + _SHADOW * bool(shadow)
        if tally:
            flags += _TALLY + _SHADOW_SUMS * bool(tally.shadow)
        wave, totals = self._flat_census(message.wave, tally)
        sections = {
            'x': (offer.x * settings.units).tolist(),
            'lambda': (offer.multiplier * settings.units).tolist(),
            'header': [
                *(VERSION, settings.fleet_id, message.sender, message.incarnation),
                *(message.sequence, message.clock, message.period),
                *(flags, message.parent, len(message.neighbours)),
            ],
            'links': [*message.neighbours, *chain.from_iterable(message.receipts)],
            'forces': _link_variables(offer),
            'shadow': [*shadow.x, *_link_variables(shadow)] if shadow else [],
            'wave': wave,
            'tally': totals,
        }
        layout = tuple((label, len(values)) for label, values in sections.items())
        return layout, list(chain.from_iterable(sections.values()))

    def _flat_census(self, wave: Wave, tally: Tally | None) -> tuple[list[float], list[float]]:
        known = self._census
        if known is None or known[0] is not wave or known[1] is not tally:
            size = len(self._settings.roster)
            plan, number, root, incarnation = wave.rank
            flat_wave = [plan, number, -root, incarnation, *flatten(wave.decision, size)]
            parts = (tally.main, tally.shadow, tally) if tally else ()
            flat_tally = [value for part in parts if part for value in flatten(part, size)]
            known = self._census = wave, tally, flat_wave, flat_tally
        return known[2], known[3]


def _link_variables(offer: Offer) -> list[float]:
    return [*offer.penalties.tolist(), *offer.forces.ravel().tolist()]


class Decoder:
    """Reads the messages of one `sender`, and raises `BadMessage` for all that are not sound.

    `near` is any point of the fleet's region. A `receiver` must be among the sender's neighbours.
    """

    def __init__(
        self, settings: Settings, sender: int, near: Vector, receiver: int | None = None
    ) -> None:
        self._settings, self._sender, self._receiver = settings, sender, receiver
        self._farthest = 2 * norm(near) + _FARTHEST * max(settings.length, 1e3 * settings.tolerance)
        self._strongest = _FARTHEST * settings.slope * len(settings.roster)
        self._wave_size = _RANK + width(Decision, settings.units.size, len(settings.roster))
        self._census: tuple[list[float], Wave, Tally | None] | None = None

    def decode(self, data: Vector) -> Message:
        settings, size = self._settings, self._settings.units.size
        values = data.tolist()
        at = 2 * size + _HEADER
        if len(values) < at:
            raise BadMessage(WRONG_LENGTH)
        version, fleet, sender, incarnation, sequence, clock, period, *counts = values[
            2 * size : at
        ]
        if not math.hypot(*values) <= _LARGEST:
            raise BadMessage(ABSURD)
        if version != VERSION:
            raise BadMessage(f'it is not of protocol version {VERSION}; use one release on all')
        if fleet != settings.fleet_id:
            raise BadMessage(
                "it is another fleet's, or its scenario, method, tolerance or quorum differs"
            )
        if sender != self._sender:
            raise BadMessage("it is another robot's; check the namespaces")
        fleet_size = len(settings.roster)
        flags, parent = whole(counts[0], 16), whole(counts[1], fleet_size)
        degree = whole(counts[2], fleet_size)
        admm, probing = settings.method == 'admm', bool(flags & _SHADOW)
        forces_at = at + 4 * degree
        shadow_at = forces_at + admm * degree * (1 + size)
        census_at = shadow_at + probing * (settings.dimension + degree * (1 + settings.dimension))
        wave, tally = self._read_census(values[census_at:], flags)
        neighbours = values[at : at + degree]
        linked = self._receiver is None or self._receiver in neighbours
        if not (linked and 0 < period <= _LONGEST_PERIOD and whole(incarnation)):
            raise BadMessage(ABSURD)
        x, multiplier = data[: 2 * size].reshape(2, size) / settings.units
        offer = self._offer(x, multiplier, values[forces_at:shadow_at], degree * admm)
        shadow = None
        if probing:
            variables_at = shadow_at + settings.dimension
            y, variables = data[shadow_at:variables_at], values[variables_at:census_at]
            shadow = self._offer(y, 0 * y, variables, degree, settings.shadow_gain)
        receipts = [values[row : row + 3] for row in range(at + degree, forces_at, 3)]
        return Message(
            sender=self._sender,
            incarnation=int(incarnation),
            sequence=whole(sequence),
            clock=clock,
            period=period,
            urgent=bool(flags & _URGENT),
            neighbours=neighbours,
            receipts=receipts,
            offer=offer,
            shadow=shadow,
            wave=wave,
            parent=parent,
            tally=tally,
        )

    def _offer(
        self,
        x: Vector,
        multiplier: Vector,
        variables: list[float],
        rows: int,
        scale: float = 0.0,
    ) -> Offer:
        """`scale` is the gain of a shadow, whose forces are lengths."""
        farthest, strongest = self._farthest, self._strongest
        if norm(x) > farthest or norm(multiplier) > max(farthest, strongest):
            raise BadMessage(ABSURD)
        if not rows:
            return Offer(x, multiplier)
        penalties, forces = variables[:rows], variables[rows:]
        for penalty in penalties:
            _check_gain(penalty, scale or self._settings.gain)
        if math.hypot(*forces) > (farthest if scale else strongest):
            raise BadMessage(ABSURD)
        return Offer(x, multiplier, np.array(forces).reshape(rows, -1), np.array(penalties))

    def _read_census(self, values: list[float], flags: int) -> tuple[Wave, Tally | None]:
        if self._census and self._census[0] == values:
            return self._census[1:]
        settings, size = self._settings, self._settings.units.size
        wave = _read_wave(tuple(values[: self._wave_size]), size, len(settings.roster))
        reader, tally = Reader(values[self._wave_size :], len(settings.roster)), None
        if flags & _TALLY:
            main = reader.record(Sums, size)
            shadow = reader.record(Sums, settings.dimension) if flags & _SHADOW_SUMS else None
            tally = reader.record(Tally, size, main=main, shadow=shadow)
        reader.finish()
        _check_gain(wave.decision.gain, settings.gain)
        if norm(wave.decision.point) > self._farthest:
            raise BadMessage(ABSURD)
        self._census = values, wave, tally
        return self._census[1:]


@lru_cache(maxsize=8)
def _read_wave(values: tuple[float, ...], size: int, fleet_size: int) -> Wave:
    """Every neighbour brings the same wave, and brings it again with its tally."""
    reader = Reader(values, fleet_size)
    rank = reader.whole(), reader.whole(), -reader.robot(), reader.whole()
    return Wave(rank, reader.record(Decision, size))


def _check_gain(gain: float, usual: float) -> None:
    if not usual / _GAIN_RANGE <= gain <= usual * _GAIN_RANGE:
        raise BadMessage(ABSURD)
