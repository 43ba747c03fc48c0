"""Choosing links among the robots that are heard, with `graph: auto`.

A robot asks for a link wherever the live links offer no path, or only a long detour. It retires one
for which shorter live links offer a short detour. So robots that hear each other end up connected,
and few links are kept. Hellos are old, and the detour may be retired too, so a link is given up
only once the waves' tree does without it. That way no choice disconnects the robots.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from distopt_ros.consensus.network.hello import LONGEST_PERIOD, MOST_LINKS, Hello
from distopt_ros.consensus.network.link import Link
from distopt_ros.consensus.roster import MOST_IN_OPEN_FLEET, Robots

MOST_HEARD = 2 * MOST_IN_OPEN_FLEET
MOST_TRIALS = 6  # links that are not up; half of them may be of its own asking
_LONG_DETOUR, _SHORT_DETOUR = 2.5, 1.8  # times the distance
_SHORTER = 0.9  # the links of a detour, so that two robots never rely on each other's link
_TRIAL = 5.0  # seconds for a link to come up, or back
_RETIREMENT = 3.0  # seconds for the tree to do without a link, or else it stays
_DEFERENCE = 2.0  # seconds for which a better placed robot may link first
_FRESH = 3.0  # seconds
_REVIEW = 0.2  # seconds; also the least between two hellos
_FIRST_PERIOD = 0.4  # seconds after a change; it then doubles
_COPIES = 4  # of its hello that a robot sends in a second, when nothing changes
_LEISURE = 0.4  # seconds for each listener, from one new link until a mere shortcut is asked for
_DECLINED = 30.0  # seconds before a shortcut that was given up is asked for again
_CALM = 3.0  # seconds for a verdict to reach everyone, before links are tidied
_MISSED = 3.5  # periods after which a robot is forgotten


@dataclass
class _Heard:
    hello: Hello
    at: float
    again: bool = False  # A name that comes only once gets no answer.
    lacking_since: float = math.inf
    retry_at: float = 0.0
    requested: bool = False  # The latest link was this robot's idea.
    unlinked_at: float = -math.inf  # A request from before has had its answer.
    declined_at: float = -math.inf  # It gave the link up or never took it: it may see a detour.


class Mesh:
    """One robot's choice. `grain` is a length below which distances count as equal.

    A group of `limit` robots makes no link to any other.
    """

    def __init__(self, me: int, name: str, grain: float, limit: int) -> None:
        self.heard: dict[int, _Heard] = {}
        self._me, self._name, self._grain, self._limit = me, name, grain, limit
        self._said: Hello | None = None
        self._said_at = self._reviewed_at = self._linked_at = self._searched_at = -math.inf
        self._period = 0.0
        self._up_at: dict[int, float] = {}  # when each link was made, or last up
        self._settled = False  # nothing has changed since a review that found nothing to do
        self._members: Robots = frozenset()

    def hear(self, hello: Hello, now: float) -> None:
        if known := self.heard.get(hello.sender):
            self._settled &= known.again and known.hello[3:] == hello[3:]
            known.hello, known.at, known.again = hello, now, True
        elif hello.sender != self._me and self._make_room(hello):
            self.heard[hello.sender] = _Heard(hello, now)

    def choose(
        self,
        links: Mapping[int, Link],
        members: Robots,
        is_spare: Callable[[Link], bool],
        now: float,
        *,
        searching: bool,
    ) -> set[int] | None:
        """Return the robots to be linked with, or None if it is not yet time to look again.

        Giving up a link disturbs a flow, so that waits while the fleet is `searching`.
        """
        if now < self._reviewed_at + _REVIEW or self._said is None:
            return None
        self._reviewed_at = now
        if searching:
            self._searched_at = now
        if members != self._members:  # Somebody may be looking for a link back.
            self._members, self._period = members, 0.0
        kept = {other for other, link in links.items() if self._keeps(link, now)}
        live = {other for other in kept if links[other].up}
        for other, it in list(self.heard.items()):
            if now > it.at + _MISSED * it.hello.period and other not in kept:
                del self.heard[other]
                self._settled = False
        if not (self._settled and kept == live == self._said.links):
            tidy = now >= self._searched_at + _CALM or len(kept) > MOST_LINKS // 2
            hellos = self._hellos(links)
            if tidy and (link := self._redundant(hellos, links)):
                link.retiring_since, self._settled = now, False
            else:
                kept = self._with_new_links(hellos, kept, live, now, tidy=tidy)
            kept -= {other for other in live if self._is_retired(links[other], is_spare, now)}
        for other in (links.keys() - kept) & self.heard.keys():
            self.heard[other].unlinked_at = now
        if kept - links.keys():
            self._linked_at = now
        self._up_at = {other: self._up_at.get(other, now) for other in kept}
        return kept

    def greet(
        self, links: Mapping[int, Link], place: tuple[float, ...], now: float
    ) -> Hello | None:
        """Return a hello if one is due: soon after a change, and ever more seldom without."""
        if now < self._said_at + _REVIEW:
            return None
        live, retiring = _live(links)
        # An answer that passed for a request would be answered in turn, for ever.
        asking = frozenset(
            other
            for other, link in links.items()
            if not link.up and (not link.given_up if link.was_up else self.heard[other].requested)
        )
        said = self._said
        if said and not asking <= said.asking:  # Only a request is repeated.
            self._period = 0.0
        same = said and (said.links, said.retiring) == (live, retiring)
        if same and now < self._said_at + self._period:
            return None
        listeners = sum(it.again for it in self.heard.values())
        longest = min(max(1.0, listeners / _COPIES), LONGEST_PERIOD)
        served = said and said.asking and not asking
        self._period = longest if served else min(max(2 * self._period, _FIRST_PERIOD), longest)
        self._said = Hello(self._me, self._name, longest, place, live, asking, retiring)
        self._said_at = now
        self._settled &= said is not None and said[3:] == self._said[3:]
        return self._said

    def _make_room(self, hello: Hello) -> bool:
        """A stream of new names pushes out only its own kind, or else robots that are farther."""
        if len(self.heard) < MOST_HEARD:
            return True
        spare = {other: it for other, it in self.heard.items() if other not in self._up_at}
        doomed = next((other for other, it in spare.items() if not it.again), None)
        if doomed is None:
            here = self._said.place if self._said else hello.place
            doomed = max(spare, key=lambda other: math.dist(here, spare[other].hello.place))
            if math.dist(here, spare[doomed].hello.place) <= math.dist(here, hello.place):
                return False
        del self.heard[doomed]
        return True

    def _keeps(self, link: Link, now: float) -> bool:
        other = link.index
        if link.up:
            self._up_at[other] = now
        elif link.given_up and link.was_up:
            self.heard[other].declined_at = now
            return False
        elif now > self._up_at[other] + _TRIAL:
            self.heard[other].retry_at, self.heard[other].declined_at = now + _TRIAL, now
            return False
        return True

    def _is_retired(self, link: Link, is_spare: Callable[[Link], bool], now: float) -> bool:
        if link.retiring_since is not None and now > link.retiring_since + _RETIREMENT:
            link.retiring_since = None
        return link.retiring_since is not None and is_spare(link)

    def _hellos(self, links: Mapping[int, Link]) -> dict[int, Hello]:
        assert self._said
        hellos = {other: it.hello for other, it in self.heard.items() if it.again}
        return hellos | {self._me: self._said._replace(links=_live(links)[0])}

    def _redundant(self, hellos: Mapping[int, Hello], links: Mapping[int, Link]) -> Link | None:
        """Return the longest link that has a short detour."""
        me = self._me
        for other in sorted(hellos[me].links, key=lambda it: -self._length(hellos, me, it)):
            length = self._length(hellos, me, other)
            paths = self._paths(hellos, _SHORTER * length, _SHORT_DETOUR * length)
            if other in paths and me not in hellos[other].asking | hellos[other].retiring:
                return links[other]
        return None

    def _with_new_links(
        self, hellos: Mapping[int, Hello], kept: set[int], live: set[int], now: float, *, tidy: bool
    ) -> set[int]:
        me, heard = self._me, {other: it for other, it in self.heard.items() if it.again}
        paths, chosen, self._settled = self._paths(hellos, math.inf, math.inf), set(kept), tidy
        full = len(self._members) >= self._limit
        # Every listener hears of a new link, so a crowd in motion must make them seldom.
        at_leisure = tidy and now >= self._linked_at + _LEISURE * len(heard)
        for other in sorted(heard.keys() - kept, key=lambda it: self._length(hellos, me, it)):
            it, length = heard[other], self._length(hellos, me, other)
            lacking = paths.get(other, math.inf) > _LONG_DETOUR * length
            it.lacking_since = min(it.lacking_since, now) if lacking else math.inf
            self._settled &= not lacking and me not in it.hello.asking
            trials, fresh = len(chosen - live), it.at > min(now - _FRESH, it.lacking_since)
            if len(chosen) >= MOST_LINKS or not fresh or (full and other not in self._members):
                continue
            asked = me in it.hello.asking and trials < MOST_TRIALS and it.at > it.unlinked_at
            rested = min(now, it.at + _FRESH) > it.retry_at
            welcome = at_leisure and now > it.declined_at + _DECLINED
            needed = lacking and (welcome or other not in self._members)
            may_ask = needed and rested and trials < MOST_TRIALS // 2
            if asked or (may_ask and self._is_due(hellos, other, now, busy=trials > 0)):
                chosen.add(other)
                it.requested = not asked
        return chosen

    def _is_due(self, hellos: Mapping[int, Hello], other: int, now: float, *, busy: bool) -> bool:
        """A robot between the two gets its chance first, though it may not hear both."""
        if not busy and now >= self.heard[other].lacking_since + _DEFERENCE:
            return True
        length = self._length(hellos, self._me, other)
        return not any(
            self._length(hellos, self._me, third) < length
            and self._length(hellos, third, other) < length
            for third in hellos
        )

    def _length(self, hellos: Mapping[int, Hello], first: int, second: int) -> float:
        """Both ends break ties alike, as when robots stand in one place."""
        jitter = (first + 1) * (second + 1) * 2654435761 % 1009 / 1009
        return math.dist(hellos[first].place, hellos[second].place) + self._grain * (1 + jitter)

    def _paths(self, hellos: Mapping[int, Hello], link: float, limit: float) -> dict[int, float]:
        """Return the shortest paths under `limit`, over live links that are shorter than `link`."""
        paths: dict[int, float] = {}
        front = [(0.0, self._me)]
        while front:
            distance, robot = heapq.heappop(front)
            if robot in paths:
                continue
            paths[robot] = distance
            for other in hellos[robot].links:
                if other in hellos and other not in paths and robot in hellos[other].links:
                    length = self._length(hellos, robot, other)
                    if length < link and distance + length < limit:
                        heapq.heappush(front, (distance + length, other))
        return paths


def _live(links: Mapping[int, Link]) -> tuple[Robots, Robots]:
    """Return the robots on the links that are up: those that stay, and those that it retires."""
    up = frozenset(other for other, link in links.items() if link.up)
    retiring = frozenset(other for other in up if links[other].retiring_since is not None)
    return up - retiring, retiring
