"""Passes the robots' news from neighbour to neighbour.

Editions are flooded, and sent again to a neighbour that lacks one. They list who hears whom, so
every robot knows the graph, and passes other news on only along the shortest ways to its readers.
"""

from __future__ import annotations

import math
import zlib
from dataclasses import dataclass

from distopt_ros.motion.traffic.bulletin import Bulletin
from distopt_ros.motion.traffic.presence import Phase, Presence
from distopt_ros.motion.traffic.stop_switch import Order, StopSwitch

#: Seconds without a message after which a neighbour is out of touch, while robots drive.
SILENCE = 2.0
_BEAT, _CALM_BEAT = 0.2, 1.0  # seconds
_PACKETS = 60  # a second, to all listeners together; news that is due sooner waits for company
_MISSED_BEATS = 6
_RESEND = 0.25  # seconds that an edition is given to arrive
_MOST_NEWS = 12  # in one bulletin


@dataclass
class _Neighbour:
    bulletin: Bulletin
    heard_at: float
    loss: float = 0.0


class Relay:
    """One robot's copy of everybody's news, its own included. It keeps `capacity` robots."""

    def __init__(self, name: str, run: int, fleet: int, capacity: int) -> None:
        self.name, self.run, self._fleet, self._capacity = name, run, fleet, capacity
        self.switch = StopSwitch()
        self.editions: dict[str, Presence] = {}
        self.latest: dict[str, Presence] = {}
        #: The newest of this robot's numbers that each robot has acknowledged.
        self.receipts: dict[str, int] = {}
        #: What this robot said before it restarted.
        self.former: Presence | None = None
        #: The greatest number under this robot's name that is not of this run.
        self.superseded = 0
        #: The neighbours that are heard.
        self.links: frozenset[str] = frozenset()
        #: Grows with every piece of news from others.
        self.version = 0
        self._neighbours: dict[str, _Neighbour] = {}
        self._outbox: dict[tuple[str, bool], tuple[int, Presence]] = {}
        self._passed_at: dict[str, float] = {}
        self._hops: dict[str, dict[str, int]] = {}
        self._names: dict[int, str] = {}
        self._digest = self._serial = 0
        self._sent_at = self._listed_at = -math.inf
        self._period, self._order = _BEAT, Order()

    def hear(self, time: float, bulletin: Bulletin) -> bool:
        """Return whether the bulletin is of this fleet."""
        if bulletin.fleet != self._fleet or bulletin.sender == self.name:
            return bulletin.fleet == self._fleet
        self._note(time, bulletin)
        self.switch.merge(bulletin.order)
        for news in bulletin.news:
            if news.name != self.name:
                self._take(news, bulletin.sender)
            elif news.run != self.run and news.number > self.superseded:
                self.superseded = news.number
                self.former = None if news.phase is Phase.GONE else news
        if bulletin.holds is not None and bulletin.digest != self._digest:
            for name, edition in self.editions.items():
                lacks = bulletin.holds.get(edition.run, 0) < edition.number
                if lacks and time - self._passed_at.get(name, -math.inf) > _RESEND:
                    self._outbox.setdefault((name, True), (0, edition))
        return True

    def post(self, news: Presence, *, hurried: bool = False) -> None:
        """Take this robot's own news."""
        self._sent_at = -math.inf if hurried else self._sent_at
        self._keep(news)
        self._outbox[self.name, news.edition] = 0, news

    def write_off(self, name: str) -> None:
        """Tell the fleet that a robot has been taken away. Any later news of its own undoes it."""
        last = self.latest.get(name) or Presence(name=name, run=zlib.crc32(name.encode()))
        self.post(Presence(name=name, run=last.run ^ 1, number=last.number + 1, phase=Phase.GONE))
        self.version += 1

    def refresh(self, time: float) -> None:
        """Drop the neighbours that have fallen silent. Call it first in each tick."""
        for name, each in list(self._neighbours.items()):
            if time - each.heard_at >= max(SILENCE, _MISSED_BEATS * each.bulletin.period):
                del self._neighbours[name]
        if self.links != self._neighbours.keys():
            self.links = frozenset(self._neighbours)
            self._hops.clear()
            self.version += 1

    def hops(self, source: str) -> dict[str, int]:
        """Return the robots that one reaches over two-way links, and how far each is."""
        if source not in self._hops:
            found = self._hops[source] = {source: 0}
            for name in (frontier := [source]):
                for other in self.links_of(name):
                    if other not in found and name in self.links_of(other):
                        found[other] = found[name] + 1
                        frontier.append(other)
        return self._hops[source]

    def within_hearing(self) -> set[str]:
        """Return the robots that this one hears, or one that is in touch with it."""
        return {other for name in self.hops(self.name) for other in self.links_of(name)}

    def links_of(self, name: str) -> frozenset[str]:
        if name == self.name:
            return self.links
        return self.editions[name].links if name in self.editions else frozenset()

    def bulletin(self, time: float, *, calm: bool) -> Bulletin | None:
        """Return what to send now, if anything."""
        others = [each.bulletin for each in self._neighbours.values()]
        differs = any(other.digest != self._digest for other in others)
        order = self.switch.order
        if self._outbox:
            gap = _BEAT if calm else min(len(self.links) / _PACKETS, _BEAT)
        else:
            gap = _BEAT if differs or not calm else self._period
        unheeded = order != self._order or any(other.order < order for other in others)
        if time < self._sent_at + gap - 0.01 and not unheeded:
            return None
        lists = differs and time - self._listed_at >= _BEAT - 0.01
        self._listed_at = time if lists else self._listed_at
        self._period = _CALM_BEAT if calm and not differs else _BEAT
        self._sent_at, self._order, self._serial = time, order, (self._serial + 1) % 256
        return Bulletin(
            fleet=self._fleet,
            sender=self.name,
            serial=self._serial,
            period=self._period,
            order=order,
            digest=self._digest,
            holds={each.run: each.number for each in self.editions.values()} if lists else None,
            news=self._next_news(time) or (self.editions[self.name],),
        )

    def _next_news(self, time: float) -> tuple[Presence, ...]:
        loss = max((each.loss for each in self._neighbours.values()), default=0.0)
        repeats = 1 + (loss > 0.07) + (loss > 0.35)
        chosen = sorted(self._outbox.items(), key=lambda item: item[1][0])[:_MOST_NEWS]
        for key, (sent, news) in chosen:
            del self._outbox[key]
            if sent + 1 < repeats:
                self._outbox[key] = sent + 1, news
            if news.edition:
                self._passed_at[news.name] = time
        return tuple(news for _, (_, news) in chosen)

    def _note(self, time: float, bulletin: Bulletin) -> None:
        known = self._neighbours.setdefault(bulletin.sender, _Neighbour(bulletin, time))
        ahead = (bulletin.serial - known.bulletin.serial) % 256
        if ahead < 128 or time - known.heard_at > SILENCE / 2:
            missed = min(max(ahead - 1, 0), 5)
            known.loss = 0.97 * (1 - (1 - known.loss) * 0.97**missed)
            known.bulletin, known.heard_at = bulletin, time

    def _take(self, news: Presence, sender: str) -> None:
        known = (self.editions if news.edition else self.latest).get(news.name)
        if known is None and not (news.edition and self._make_room(news)):
            return
        if known and (news.number, news.run) <= (known.number, known.run):
            return
        if known and not news.edition and news.run != known.run:
            return
        self._keep(news)
        self.version += 1
        if self.run in news.heard:
            self.receipts[news.name] = max(self.receipts.get(news.name, 0), news.heard[self.run])
        if self._is_wanted(news, sender):
            self._outbox[news.name, news.edition] = 0, news

    def _keep(self, news: Presence) -> None:
        last = self.latest.get(news.name)
        # A robot that restarts learns its last edition, but not how far it had counted since.
        if not last or news.run != last.run or news.number > last.number:
            self.latest[news.name] = news
            self._outbox.pop((news.name, False), None)
        if not news.edition:
            return
        old = self.editions.get(news.name)
        if old:
            self._forget(old)
        if not old or old.links != news.links:
            self._hops.clear()
        if old and old.run != news.run:
            self.receipts.pop(news.name, None)
        self.editions[news.name], self._names[news.run] = news, news.name
        self._digest ^= _token(news)

    def _forget(self, edition: Presence) -> None:
        self._digest ^= _token(edition)
        self._names.pop(edition.run, None)

    def _make_room(self, new: Presence) -> bool:
        """If there are too many, forget the silent robot that has said the least.

        All robots choose alike, or they would hand each other the forgotten ones for ever.
        """
        if len(self.editions) < self._capacity:
            return True
        present = self.within_hearing() | {self.name}
        silent = [each for each in (*self.editions.values(), new) if each.name not in present]
        name = min(silent or [new], key=lambda each: (each.is_placed, each.number, each.name)).name
        if name == new.name:
            return False
        self._forget(self.editions.pop(name))
        for table in (self.latest, self.receipts, self._passed_at):
            table.pop(name, None)
        self._outbox = {key: entry for key, entry in self._outbox.items() if key[0] != name}
        return True

    def _is_wanted(self, news: Presence, sender: str) -> bool:
        if news.edition:
            told = {sender, news.name, *(news.links if sender == news.name else ())}
            return not self.links <= told
        from_source, from_here = self.hops(news.name), self.hops(self.name)
        if self.name not in from_source:
            return False
        readers = (self._names.get(run) for run in news.heard)
        return any(
            name in from_here and 0 < from_here[name] == from_source[name] - from_source[self.name]
            for name in readers
        )


def _token(edition: Presence) -> int:
    return (edition.run | 1) * (edition.number * 2654435761 + 1) >> 7 & 0xFFFFFFFF
