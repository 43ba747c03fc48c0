"""When a robot has news for the whole fleet, and when only for those near it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from distopt_ros.motion.traffic.peers import Peers
from distopt_ros.motion.traffic.presence import Phase, Presence
from distopt_ros.motion.traffic.relay import SILENCE

_NEWS_PERIOD = 0.14  # seconds between news for robots nearby
_EDITION_GAP = 0.14  # the least seconds between editions
_IDLE_RECEIPT = 1.0  # seconds that a receipt may wait, if nobody waits for it
_NEAR = 0.3  # metres between two robots' ground, within which they exchange news
_ROAMING_NOTICE = 2.5  # metres more for one that reserves no lane
_ROAMED = 0.5  # metres that such a robot goes between editions
_ROAMING_GAP = 4.0  # the least seconds between those, while no robot is under way
_SHIFT = 0.008  # metres by which a standing robot's ground may change unannounced
_UNDER_WAY = (Phase.CHOOSING, Phase.DRIVING, Phase.SENT)


def stray_of(phase: Phase, speed: float) -> float:
    """Return how far from its last edition a robot that Nav2 drives may come to rest."""
    return (_ROAMED * (phase is Phase.SENT) + speed * (SILENCE + 0.5)) * (phase in _UNDER_WAY)


class Announcer:
    def __init__(self, peers: Peers) -> None:
        self._peers, self._relay = peers, peers.relay
        self.news = self._edition = Presence(name=self._relay.name, phase=Phase.LOST)
        self._news_at = self._edition_at = self._looked_at = -math.inf

    def announce(
        self, time: float, describe: Callable[[], Presence], *, extended: bool, hurried: bool
    ) -> Presence | None:
        """Post the robot's news if any is due, and return it.

        `extended` says that its stretch has new ground, and `hurried` that a stop cannot wait.
        """
        if not (extended or hurried) and time - self._looked_at < _NEWS_PERIOD / 2:
            return None
        self._looked_at, relay, now = time, self._relay, describe()
        edition = extended or (
            (hurried or time - self._edition_at >= _EDITION_GAP) and self._is_outdated(time, now)
        )
        if not edition and time - self._news_at < _NEWS_PERIOD:
            return None
        readers = self._near(now)
        if not (edition or readers):
            return None
        number = max(self.news.number, relay.superseded) + 1
        asks = number if extended else self.news.asks * (len(now.path) > 1 and not now.roams)
        if edition:
            readers += [news for news in self._peers.placed if news.asks]
        self.news = replace(
            now,
            run=relay.run,
            number=number,
            edition=edition,
            asks=asks,
            links=relay.links if edition else frozenset(),
            heard={news.run: news.number for news in readers},
        )
        self._news_at = time
        if edition:
            self._edition, self._edition_at = self.news, time
        relay.post(self.news, hurried=hurried)
        return self.news

    def _is_outdated(self, time: float, now: Presence) -> bool:
        last, relay = self._edition, self._relay
        if last.number <= relay.superseded:
            return True
        facts = now.phase, now.roams, now.stuck_on, relay.links, now.shadow is None, now.urgent
        if facts[:-1] != (last.phase, last.roams, last.stuck_on, last.links, last.shadow is None):
            return True
        if now.urgent > last.urgent or now.stray > last.stray + _ROAMED:
            return True
        if abs(now.spot - last.spot) > _SHIFT:
            return True
        if not -4 * _SHIFT < now.radius - last.radius < _SHIFT:
            return True
        shadows = zip(now.shadow or (), last.shadow or (), strict=True)
        if any(abs(new - old) > 2 * _SHIFT for new, old in shadows):
            return True
        moved = abs(now.position - last.position)
        heeded = self._peers.busy or now.phase in _UNDER_WAY
        if now.roams and moved > _ROAMED and (heeded or time - self._edition_at >= _ROAMING_GAP):
            return True
        if len(now.path) == 1 and (moved > _SHIFT or len(last.path) > 1):
            return True
        return any(
            news.asks > last.heard.get(news.run, 0)
            and (news.urgent or time - self._edition_at >= _IDLE_RECEIPT)
            for news in self._peers.placed
        )

    def _near(self, now: Presence) -> list[Presence]:
        """Return the robots under way that need to follow this one's ground as it changes."""
        if len(now.path) == 1 and not now.roams:
            return []
        # Those may know no more than the last edition.
        centre, reach = (now if now.roams else self._edition).bounds
        reach += _NEAR + _ROAMING_NOTICE * now.roams
        return [
            news
            for news in self._peers.placed
            if news.phase in _UNDER_WAY
            and abs(news.bounds.centre - centre) < reach + news.bounds.radius
        ]
