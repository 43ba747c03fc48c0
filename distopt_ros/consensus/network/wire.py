"""Messages as the floats of an `estimate`, in the layout that docs/ros.md gives."""

from __future__ import annotations

import math
from itertools import chain
from typing import TypeAlias

import numpy as np

from distopt_ros.consensus.network.message import Message, Offer, Rank, Shared, Wave
from distopt_ros.consensus.network.records import (
    ABSURD,
    LARGEST,
    WRONG_LENGTH,
    BadMessage,
    Reader,
    flatten,
    flatten_batch,
    read_batch,
    spell,
    whole,
)
from distopt_ros.consensus.roster import MOST_IN_OPEN_FLEET, WORD_BITS
from distopt_ros.consensus.settings import Settings
from distopt_ros.consensus.waves.decision import Decision, Terms
from distopt_ros.consensus.waves.tally import Notices, Sums, Tally
from distopt_ros.convex.vectors import Vector, norm

VERSION = 4
_HEADER = 11
_COUNTS = 3  # before the arrays of a user's method
_URGENT, _SITS_OUT, _PARTIAL, _TALLY, _BATCH, _TERMS, _NOTICES = 1, 2, 4, 8, 16, 32, 64
_SECTION_FLAGS = {'terms': _TERMS, 'tally': _TALLY, 'notices': _NOTICES, 'survey': _BATCH}
_FARTHEST = 1e7  # in fleet sizes
_GAIN_RANGE = 1e12
_LONGEST_PERIOD = 3600.0

Layout: TypeAlias = tuple[tuple[str, int], ...]


class Encoder:
    """Flattens one robot's messages."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._census: tuple[Wave, Tally | None, dict[str, list[float]]] | None = None

    def encode(self, message: Message) -> tuple[Layout, list[float]]:
        """Return the label and size of each section that is not empty, and the floats."""
        settings, offer = self._settings, message.offer
        census = self._flat_census(message.wave, message.tally)
        flags = _URGENT * message.urgent + _SITS_OUT * message.sits_out + _PARTIAL * message.partial
        flags += sum(flag for label, flag in _SECTION_FLAGS.items() if census[label])
        sections = {
            'x': (offer.x * settings.units).tolist(),
            'lambda': (offer.multiplier * settings.units).tolist(),
            'header': [
                *(VERSION, settings.fleet_id, message.sender, message.incarnation),
                *(message.sequence, message.clock, message.period),
                *(flags, message.parent, len(message.neighbours), settings.map_id),
            ],
            'links': [*message.neighbours, *chain.from_iterable(message.receipts)],
            'forces': [*offer.penalties.tolist(), *offer.forces.ravel().tolist()],
            'shared': _flat_shared(offer.shared) if offer.shared else [],
            'name': spell(message.mention) if settings.open else [],
            **census,
        }
        layout = tuple((label, len(values)) for label, values in sections.items() if values)
        return layout, list(chain.from_iterable(sections.values()))

    def _flat_census(self, wave: Wave, tally: Tally | None) -> dict[str, list[float]]:
        known = self._census
        if known is None or known[0] is not wave or known[1] is not tally:
            size, rank = _fleet_size(self._settings), wave.rank
            terms, notices = wave.decision.terms, tally.notices if tally else ()
            parts = (tally.sums, tally) if tally else ()
            # By the time of a tally every neighbour has the questions, so answers take their room.
            batch = tally.answers if tally else wave.questions
            sections = {
                'wave': [*rank._replace(root=-rank.root), *flatten(wave.decision, size)],
                'terms': flatten(terms, size) if any(terms) else [],
                'tally': [value for part in parts if part for value in flatten(part, size)],
                'notices': flatten(notices, size) if any(notices) else [],
                'survey': [] if batch is None else flatten_batch(batch),
            }
            known = self._census = wave, tally, sections
        return known[2]


def _flat_shared(shared: Shared) -> list[float]:
    return [shared.starts, shared.round, shared.degree, *np.ravel(shared.arrays).tolist()]


def _fleet_size(settings: Settings) -> int | None:
    return None if settings.open else len(settings.roster)


class Decoder:
    """Reads the messages of one `sender`, and raises `BadMessage` for all that are not sound.

    `near` is any point of the fleet's region. On a fixed graph, a `receiver` must be among the
    sender's neighbours.
    """

    def __init__(
        self, settings: Settings, sender: int, near: Vector, receiver: int | None = None
    ) -> None:
        self._settings, self._sender = settings, sender
        self._receiver = None if settings.auto else receiver
        self._most = MOST_IN_OPEN_FLEET if settings.open else len(settings.roster)
        self._farthest = 2 * norm(near) + _FARTHEST * max(settings.length, 1e3 * settings.tolerance)
        self._strongest = _FARTHEST * settings.slope * self._most
        own = settings.own_method
        self._shape = own and (1 + own.lock_step, len(own.shared), settings.units.size)
        self._census: tuple[list[float], Wave, Tally | None] | None = None

    def decode(self, data: Vector) -> Message:
        settings, size = self._settings, self._settings.units.size
        values = data.tolist()
        at = 2 * size + _HEADER
        if len(values) < at:
            raise BadMessage(WRONG_LENGTH)
        if not math.hypot(*values[:at]) <= LARGEST:
            raise BadMessage(ABSURD)
        version, fleet, sender, incarnation, sequence, clock, period, *counts, floor = values[
            2 * size : at
        ]
        check_origin(settings, version, fleet, floor)
        if sender != self._sender:
            raise BadMessage("it is another robot's; check the namespaces")
        flags, degree = whole(counts[0], 2 * _NOTICES), whole(counts[2], self._most)
        forces_at = at + 4 * degree
        census_at = forces_at + (settings.method == 'admm') * degree * (1 + size)
        census_at += _COUNTS + math.prod(self._shape) if self._shape else 0
        if not math.hypot(*values[at:census_at]) <= LARGEST:
            raise BadMessage(ABSURD)
        rest, mention = values[census_at:], ''
        if settings.open:
            reader = Reader(rest, None)
            mention, rest = reader.name(), reader.rest()
        wave, tally = self._read_census(rest, flags)
        neighbours = values[at : at + degree]
        partial = bool(flags & _PARTIAL) and settings.method == 'survey'
        linked = self._receiver is None or partial or self._receiver in neighbours
        if not (linked and 0 < period <= _LONGEST_PERIOD and whole(incarnation)):
            raise BadMessage(ABSURD)
        x, multiplier = data[: 2 * size].reshape(2, size) / settings.units
        return Message(
            sender=self._sender,
            incarnation=int(incarnation),
            sequence=whole(sequence),
            clock=clock,
            period=period,
            urgent=bool(flags & _URGENT),
            sits_out=bool(flags & _SITS_OUT),
            partial=partial,
            neighbours=neighbours,
            receipts=[values[row : row + 3] for row in range(at + degree, forces_at, 3)],
            offer=self._offer(x, multiplier, values[forces_at:census_at], degree),
            wave=wave,
            parent=whole(counts[1], _fleet_size(settings) or 2**WORD_BITS),
            tally=tally,
            mention=mention,
        )

    def _offer(self, x: Vector, multiplier: Vector, variables: list[float], rows: int) -> Offer:
        if norm(x) > self._farthest or norm(multiplier) > max(self._farthest, self._strongest):
            raise BadMessage(ABSURD)
        if not variables:
            return Offer(x, multiplier)
        if self._shape:
            starts, done, degree = map(whole, variables[:_COUNTS])
            arrays = tuple(np.reshape(variables[_COUNTS:], self._shape))
            return Offer(x, multiplier, shared=Shared(starts, done, degree, arrays))
        penalties, forces = variables[:rows], variables[rows:]
        for penalty in penalties:
            _check_gain(penalty, self._settings.gain)
        if math.hypot(*forces) > self._strongest:
            raise BadMessage(ABSURD)
        return Offer(x, multiplier, np.array(forces).reshape(rows, -1), np.array(penalties))

    def _read_census(self, values: list[float], flags: int) -> tuple[Wave, Tally | None]:
        if self._census and self._census[0] == values:
            return self._census[1:]
        settings, size = self._settings, self._settings.units.size
        reader, tally = Reader(values, _fleet_size(settings), settings.dimension), None
        rank = Rank(reader.whole(), reader.whole(), reader.whole(), -reader.robot(), reader.whole())
        decision = reader.record(Decision, size)
        if flags & _TERMS:
            decision = decision._replace(terms=reader.record(Terms, size))
        if flags & _TALLY:
            sums = None if settings.method == 'survey' else reader.record(Sums, size)
            tally = reader.record(Tally, size, sums=sums, answers=None)
            if flags & _NOTICES:
                tally = tally._replace(notices=reader.record(Notices, size))
        rest = reader.rest()
        batch = read_batch(np.array(rest)) if flags & _BATCH else None
        if rest and batch is None:
            raise BadMessage(WRONG_LENGTH)
        _check_gain(decision.gain, settings.gain)
        terms = decision.terms
        farthest = max(norm(decision.point), math.hypot(*terms.at), math.hypot(*terms.old_point))
        if farthest > self._farthest or not settings.layout.admits(terms):
            raise BadMessage(ABSURD)
        wave = Wave(rank, decision, None if tally else batch)
        self._census = values, wave, tally and tally._replace(answers=batch)
        return self._census[1:]


def check_origin(settings: Settings, version: float, fleet_id: float, map_id: float) -> None:
    if version != VERSION:
        raise BadMessage(f'it is not of protocol version {VERSION}; use one release on all')
    if map_id != settings.map_id:
        raise BadMessage("its map differs from this robot's; give every robot the same one")
    if fleet_id != settings.fleet_id:
        raise BadMessage(
            "it is another fleet's, or its scenario, method, tolerance or quorum differs"
        )


def _check_gain(gain: float, usual: float) -> None:
    if not usual / _GAIN_RANGE <= gain <= usual * _GAIN_RANGE:
        raise BadMessage(ABSURD)
