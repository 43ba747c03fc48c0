"""All the links of one robot: who is on them, and when it must speak to keep them up."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping

from distopt_ros.consensus.network.hello import Hello
from distopt_ros.consensus.network.link import Link
from distopt_ros.consensus.network.mesh import Mesh
from distopt_ros.consensus.network.message import Message
from distopt_ros.consensus.roster import MOST_IN_OPEN_FLEET, Directory, Robots
from distopt_ros.consensus.settings import Settings
from distopt_ros.consensus.waves.decision import Decision
from distopt_ros.convex.vectors import Vector

TWIN = 'a second robot runs under this name; stop one of the two'
STRANGERS = ''  # stands in `dropped` for all whose names are not kept
_RECEIPTS = 5  # in a message of `survey`, so that it fits a frame
_RECEIPTS_AT_REST = 25
_TURNS = 10  # messages within which every neighbour has had its receipt


class Neighbourhood:
    """The links of the scenario's graph, or with `graph: auto` those that the robot chooses."""

    def __init__(
        self, me: int, weights: Mapping[int, float], settings: Settings, incarnation: int
    ) -> None:
        self.directory = Directory(settings.named)
        self.dropped: Counter[tuple[str, str]] = Counter()  # by neighbour and reason
        self.hello: Hello | None = None  # to be sent after this tick
        self._me, self._settings, self._incarnation = me, settings, incarnation
        self._by_robot = {other: self._link(other, weights[other]) for other in sorted(weights)}
        self.robots = list(self._by_robot)
        #: In the order of `robots`. It stays the same list.
        self.links = list(self._by_robot.values())
        self.mesh: Mesh | None = None
        if settings.auto:
            limit = MOST_IN_OPEN_FLEET if settings.open else len(settings.roster)
            self.mesh = Mesh(me, settings.named[me], 10 * settings.tolerance, limit)

    def drop(self, sender: str, reason: str) -> None:
        """Count a bad message."""
        if (sender, reason) not in self.dropped and len(self.dropped) >= MOST_IN_OPEN_FLEET:
            sender = sender if sender in self._settings.places else STRANGERS
        self.dropped[sender, reason] += 1

    def receive(self, inbox: Iterable[Message | Hello], members: Robots, now: float) -> None:
        """Hand each message to its link, and decide which links are up."""
        for each in self.links:
            each.fresh = False
        for message in inbox:
            if isinstance(message, Hello):
                assert self.mesh
                self.mesh.hear(message, now)
                if link := self._by_robot.get(message.sender):
                    link.retiring_there = self._me in message.retiring
            elif carrier := self._by_robot.get(message.sender):
                if not carrier.accept(message, now):
                    self.drop(self.directory.name(message.sender), TWIN)
                elif message.mention:
                    self.directory.learn(message.mention, members.union(self.robots))
        for each in self.links:
            each.update(now)

    def choose(
        self, position: Vector, decision: Decision, is_spare: Callable[[Link], bool], now: float
    ) -> bool:
        """Return whether a link was made or given up. Of live ones, only a spare is given up."""
        assert self.mesh
        members, old = decision.members, self._by_robot
        wanted = self.mesh.choose(old, members, is_spare, now, searching=not decision.at_rest)
        if wanted is not None and wanted != old.keys():
            self._by_robot = {n: old.get(n) or self._link(n, 1.0) for n in sorted(wanted)}
            self.robots, self.links[:] = list(self._by_robot), self._by_robot.values()
            for other in wanted if self._settings.open else ():
                self.directory.learn(self.mesh.heard[other].hello.name, members | wanted)
        self.hello = self.mesh.greet(self._by_robot, tuple(position[:3].tolist()), now)
        return self._by_robot is not old

    def listed(self, sequence: int, *, at_rest: bool) -> tuple[list[int], list[Link]]:
        """Return the neighbours whose turn it is to have a receipt, and their links."""
        most, count = _RECEIPTS_AT_REST if at_rest else _RECEIPTS, len(self.links)
        if count <= most or self._settings.method != 'survey':
            return self.robots, self.links
        turns = min(math.ceil(count / most), _TURNS)
        return self.robots[sequence % turns :: turns], self.links[sequence % turns :: turns]

    def mention(self, sequence: int, members: Robots) -> str:
        """In an open fleet each message passes one name on, so that all can name every member."""
        known = [robot for robot in sorted(members) if robot in self.directory]
        return self.directory.name(known[sequence % len(known)] if known else self._me)

    def _link(self, other: int, weight: float) -> Link:
        link = Link(other, weight, self._me, self._incarnation, 1 / self._settings.rate)
        link.pending = not self._settings.auto  # Only a given neighbour is worth waiting for.
        return link
