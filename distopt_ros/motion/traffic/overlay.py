"""Which neighbours a driver listens to: few, since every listener costs the sender a packet."""

from __future__ import annotations

import math
import zlib
from collections.abc import Collection, Iterable, Mapping, Sequence

from distopt_ros.motion.traffic.relay import Relay

_DEGREE = 3
_PATIENCE = 3.0  # seconds out of touch before other links are tried, and between tries
_SPARES = 6  # tried at once
_LINGER = 3.0  # seconds that a link is kept after the agent has dropped it


def thinned(names: Sequence[str], edges: Iterable[tuple[str, str]] | None) -> dict[str, set[str]]:
    """Return a connected part of a graph with about three links a robot. No edges mean all.

    Every robot derives the same.
    """
    links: dict[str, set[str]] = {name: set() for name in names}
    if edges is None:
        # A ring with chords at random has few hops.
        ring = zip(names, [*names[1:], names[0]], strict=True)
        mixed = sorted(names, key=lambda name: _rank(name, name[::-1]))
        pairs = [(a, b) for index, a in enumerate(mixed) for b in mixed[index + 1 : index + 4]]
        ordered = [(a, b) for a, b in ring if a != b] + pairs
    else:
        ordered = sorted(edges, key=lambda edge: _rank(*edge))
    leaders = {name: name for name in names}

    def leader(name: str) -> str:
        while leaders[name] != name:
            leaders[name] = leaders[leaders[name]]
            name = leaders[name]
        return name

    for joining in (False, True):
        for a, b in ordered:
            if leader(a) != leader(b) if joining else max(len(links[a]), len(links[b])) < _DEGREE:
                links[a].add(b)
                links[b].add(a)
                leaders[leader(a)] = leader(b)
    return links


class Overlay:
    """Keeps to `usual` links, and adds others of `neighbours` while those leave somebody out."""

    def __init__(
        self, relay: Relay, usual: Mapping[str, Collection[str]], neighbours: Collection[str]
    ) -> None:
        self._relay, self._usual = relay, usual
        self._own = frozenset(usual.get(relay.name, ()))
        self._others = sorted(set(neighbours) - self._own, key=lambda n: _rank(n, relay.name))
        self._spares: set[str] = set()
        self._lent: dict[str, float] = {}
        self._try_at, self._tries = _PATIENCE, 0
        self._reviewed_at = -math.inf
        self.listens: frozenset[str] = self._own

    def borrow(self, time: float, links: Iterable[str], members: Collection[str]) -> None:
        """Listen also to the neighbours that the agent has chosen. Call it at every tick.

        A driver whose agent has died still has a place to tell, and a stop to pass on.
        """
        orphans = sorted(self._relay.links.intersection(self._lent).difference(members))
        self._lent.update(dict.fromkeys([*links, *orphans[:_SPARES]], time))

    def refresh(self, time: float) -> None:
        if time - self._reviewed_at < 0.25:
            return
        self._reviewed_at = time
        self._lent = {name: at for name, at in self._lent.items() if time - at < _LINGER}
        if self._others:
            self._review_spares(time)
        self.listens = self._own.union(self._spares, self._lent)

    def _review_spares(self, time: float) -> None:
        relay = self._relay
        reached = relay.hops
        missing = [name for name in self._others if name not in reached]
        if not missing:
            self._try_at = time + _PATIENCE
        if self._spares:
            self._spares -= self._usually_reached()
        if time >= self._try_at or not missing:
            self._spares = {
                name for name in self._spares if name in relay.links and name in reached
            }
        if time >= self._try_at:
            first = self._tries * _SPARES % len(missing)
            self._spares.update([*missing[first:], *missing[:first]][:_SPARES])
            self._try_at, self._tries = time + 2 * _PATIENCE, self._tries + 1

    def _usually_reached(self) -> set[str]:
        links_of, found = self._relay.links_of, {self._relay.name}
        for name in (frontier := [self._relay.name]):
            for other in links_of(name).intersection(self._usual.get(name, ())):
                if other not in found and name in links_of(other):
                    found.add(other)
                    frontier.append(other)
        return found


def _rank(one: str, other: str) -> int:
    return zlib.crc32(' '.join(sorted((one, other))).encode())
