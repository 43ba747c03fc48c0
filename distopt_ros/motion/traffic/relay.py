"""Gossip: every robot holds every other's latest announcement, and passes it on to its neighbours.

Announcements list who hears whom, so every robot knows the graph. They are stamped by Lamport's
logical clock: a count that rises with each tick, and skips to any higher count that is heard. So
one number acknowledges the whole fleet, and no message grows with it.
"""

from __future__ import annotations

import zlib
from dataclasses import dataclass

from distopt_ros.motion.traffic.bulletin import ROOM, Announcement, Bulletin
from distopt_ros.motion.traffic.outbox import Outbox
from distopt_ros.motion.traffic.pace import Need, Pace
from distopt_ros.motion.traffic.presence import SILENCE, Phase, Presence
from distopt_ros.motion.traffic.stop_switch import Order, StopSwitch

_MISSED_BEATS = 6
_LOSS_MEMORY = 0.97  # for each bulletin


@dataclass
class _Neighbour:
    bulletin: Bulletin
    heard_at: float
    loss: float = 0.0


class Relay:
    """One robot's copy of the fleet's announcements. It keeps `capacity` robots, itself too."""

    def __init__(self, name: str, run: int, fleet: int, capacity: int) -> None:
        self.name, self.run, self._fleet, self._capacity = name, run, fleet, capacity
        self.switch = StopSwitch()
        #: The latest announcement of each other robot.
        self.latest: dict[str, Announcement] = {}
        #: Their presences. One that has not changed stays the same object.
        self.presences: dict[str, Presence] = {}
        #: What this robot says of itself, and what it said before it restarted.
        self.presence = Presence(name=name, phase=Phase.LOST)
        self.former: Presence | None = None
        #: Whatever this robot says from now on has a higher stamp.
        self.clock = 0
        #: The neighbours that are heard.
        self.links: frozenset[str] = frozenset()
        #: The robots that it reaches over two-way links, itself included, and how far each is.
        self.hops = {name: 0}
        #: Grows whenever `hops` or another robot's presence changes.
        self.version = 0
        self._neighbours: dict[str, _Neighbour] = {}
        self._outbox, self._pace = Outbox(), Pace()
        self._group = self._serial = self._former_stamp = 0
        self._is_known = False  # A neighbour has returned an announcement under this name.
        self._graph_changed = True
        self._said, self._order = Announcement(presence=self.presence), Order()  # as last sent

    def hear(self, time: float, bulletin: Bulletin) -> bool:
        """Return whether the bulletin is of this fleet."""
        if bulletin.fleet != self._fleet or bulletin.sender == self.name:
            return bulletin.fleet == self._fleet
        self._note(time, bulletin)
        self.switch.merge(bulletin.order)
        own, held = bulletin.announcements[0], self.latest.get(bulletin.sender)
        if held and own.stamp <= held.stamp:  # It has just started, and waits to be told.
            self._outbox.expedite([bulletin.sender])
        for announcement in bulletin.announcements:
            self._take(announcement)
        if bulletin.sender in self.latest and (not held or held.run != own.run):
            self._outbox.expedite(self.latest)
        # Until then its announcements must not replace the last one from before a restart.
        if self._is_known:
            self.clock = max(self.clock, own.stamp, self._former_stamp)
        return True

    def refresh(self, time: float) -> None:
        """Drop the neighbours that have fallen silent. Call it first in each tick."""
        for name, each in list(self._neighbours.items()):
            if time - each.heard_at >= max(SILENCE, _MISSED_BEATS * each.bulletin.period):
                del self._neighbours[name]
        if self.links != self._neighbours.keys():
            self.links = frozenset(self._neighbours)
            self._graph_changed = True
            self.clock += 1
        if self._graph_changed:
            self._graph_changed = False
            self._regroup()

    def post(self, presence: Presence) -> None:
        """Take this robot's own presence. Call it in each tick, once the lane is reserved."""
        self.clock += self._is_known or presence != self.presence
        self.presence = presence

    def write_off(self, name: str) -> None:
        """Tell the fleet that a robot has been taken away. Any later word of its own undoes it."""
        last = self.latest.get(name)
        run, stamp = (last.run, last.stamp) if last else (zlib.crc32(name.encode()), 0)
        gone = Presence(name=name, phase=Phase.GONE)
        self._take(Announcement(presence=gone, run=run ^ 1, stamp=stamp + 1))

    def acknowledged_by(self, name: str) -> int:
        """Return a stamp of this robot's that another held, or a later one, when it last spoke."""
        other = self.latest[name]
        return other.acknowledged if other.group == self._group else 0

    def within_hearing(self) -> set[str]:
        """Return the robots that this one hears, or one that is in touch with it."""
        return {other for name in self.hops for other in self.links_of(name)}

    def links_of(self, name: str) -> frozenset[str]:
        if name == self.name:
            return self.links
        return self.latest[name].links if name in self.latest else frozenset()

    def bulletin(self, time: float, *, calm: bool) -> Bulletin | None:
        """Return what to send now, if anything. It is `calm` while no robot is under way."""
        order = self.switch.order
        unheeded = order != self._order or any(
            each.bulletin.order < order for each in self._neighbours.values()
        )
        if not (unheeded or self._pace.allows(time)):
            return None
        others = {name: self.latest[name] for name in self.hops if name != self.name}
        nearby = {name for name, other in others.items() if self.hops[name] < other.scope}
        if not (unheeded or self._pace.is_due(time, self._need(others, nearby, calm=calm))):
            return None
        own = self._said = self._own(others)
        self._order, self._serial = order, (self._serial + 1) % 256
        loss = max((each.loss for each in self._neighbours.values()), default=0.0)
        relayed = self._outbox.take(self.latest, nearby, ROOM - len(own.packed), loss)
        return Bulletin(
            fleet=self._fleet,
            serial=self._serial,
            period=self._pace.spend(time, len(self.links), calm=calm),
            order=order,
            announcements=(own, *relayed),
        )

    def _need(self, others: dict[str, Announcement], nearby: set[str], *, calm: bool) -> Need:
        said = self._said
        changed = self.links != said.links or self.presence.outdates(said.presence)
        if changed or self._outbox.has_changes:
            return Need.DRIVING if calm else Need.URGENT
        if calm:
            return Need.CALM
        if self.presence.urgent or any(other.presence.urgent for other in others.values()):
            return Need.URGENT
        return Need.CROWDED if nearby or said.scope else Need.DRIVING

    def _own(self, others: dict[str, Announcement]) -> Announcement:
        followers = filter(lambda name: self.presence.concerns(others[name].presence), others)
        return Announcement(
            presence=self.presence,
            run=self.run,
            stamp=self.clock,
            acknowledged=min([self.clock, *(other.stamp for other in others.values())]),
            group=self._group,
            links=self.links,
            scope=max((self.hops[name] for name in followers), default=0),
        )

    def _note(self, time: float, bulletin: Bulletin) -> None:
        known = self._neighbours.setdefault(bulletin.sender, _Neighbour(bulletin, time))
        ahead = (bulletin.serial - known.bulletin.serial) % 256
        if ahead < 128 or time - known.heard_at > SILENCE / 2:
            missed = min(max(ahead - 1, 0), 5)
            known.loss = _LOSS_MEMORY * (1 - (1 - known.loss) * _LOSS_MEMORY**missed)
            known.bulletin, known.heard_at = bulletin, time

    def _take(self, new: Announcement) -> None:
        presence, name = new.presence, new.presence.name
        if name == self.name:
            self._is_known = True
            if new.run != self.run and new.stamp > self._former_stamp:
                self._former_stamp = new.stamp
                self.former = None if presence.phase is Phase.GONE else presence
            return
        old = self.latest.get(name)
        if (new.stamp, new.run) <= (old.stamp, old.run) if old else not self._make_room(new):
            return
        rewired = not old or (old.run, old.links) != (new.run, new.links)
        if not old or rewired or presence.outdates(old.presence):
            self._outbox.expedite([name])
        else:
            self._outbox.add(name, new.stamp - old.stamp)
        self._graph_changed |= rewired
        self.latest[name] = new
        if presence != self.presences.get(name):
            self.presences[name] = presence
            self.version += 1

    def _regroup(self) -> None:
        hops = {self.name: 0}
        for name in (frontier := [self.name]):
            for other in self.links_of(name):
                if other not in hops and name in self.links_of(other):
                    hops[other] = hops[name] + 1
                    frontier.append(other)
        runs = sorted([self.run, *(self.latest[name].run for name in frontier[1:])])
        group = zlib.crc32(repr(runs).encode())
        if group != self._group:  # All must know where the silent robots may be.
            self._outbox.expedite(sorted(self.latest.keys() - hops.keys()))
        self.hops, self._group = hops, group
        self.version += 1

    def _make_room(self, new: Announcement) -> bool:
        """If there are too many, forget the silent robot that has said the least.

        All robots choose alike, or they would hand each other the forgotten ones for ever.
        """
        if len(self.latest) + 1 < self._capacity:
            return True
        present = self.within_hearing()
        silent = [it for it in (*self.latest.values(), new) if it.presence.name not in present]
        least = min(
            silent or [new], key=lambda it: (it.presence.is_placed, it.stamp, it.presence.name)
        )
        if least is not new:
            name = least.presence.name
            del self.latest[name], self.presences[name]
            self._outbox.remove(name)
        return least is not new
