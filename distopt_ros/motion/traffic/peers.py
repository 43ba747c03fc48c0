"""What one robot knows of the others, and whether that is enough to move."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from distopt_ros.motion.plane import Disc
from distopt_ros.motion.traffic.presence import SILENCE, Phase, Presence
from distopt_ros.motion.traffic.relay import Relay

# Seconds for which the robots in touch must be the same before the rest are left behind, so that
# the last announcements of those have gone round.
_SETTLING = 1.0
_VOTE = 10.0  # seconds for which an open fleet's majority still counts a robot that it has lost
_MOST_LISTED = 6


@dataclass(frozen=True, kw_only=True)
class Fleet:
    """The others, as far as a robot's file tells."""

    #: The robots that must be accounted for, this one included. Others may join an `open` fleet.
    names: tuple[str, ...]
    label: str = ''
    open: bool = False
    #: With less than all, the robot drives while this many, and a majority, are in touch.
    quorum: int | None = None
    #: Where a robot stands that nobody has ever heard.
    starts: Mapping[str, Disc] = field(default_factory=dict)
    #: Whom each robot usually listens to, and who else this robot may hear.
    links: Mapping[str, Collection[str]] = field(default_factory=dict)
    neighbours: Collection[str] = ()


class Peers:
    """A view of the relay, which `refresh` reother."""

    def __init__(self, relay: Relay, fleet: Fleet) -> None:
        self.relay, self._fleet = relay, fleet
        self._members = frozenset(fleet.names)
        #: Every robot whose place is known. One that is out of touch holds all its stretch.
        self.placed: list[Presence] = []
        #: The robots that can acknowledge this one's stretch.
        self.in_touch: frozenset[str] = frozenset()
        #: Whether some robot in touch is under way.
        self.busy = False
        #: The robots that are out of touch, and the area that each holds.
        self.silent: dict[str, Presence] = {}
        self._unplaced: set[str] = set()
        self._voters: dict[str, float] = {}  # when each member of an open fleet was last in touch
        self._seen: tuple[int, bool] | None = None
        self._changed_at = self._time = 0.0

    def expect(self, names: Collection[str]) -> None:
        """Take the robots that the agent counts in an open fleet, at every tick."""
        members = frozenset(self._fleet.names).union(names)
        if members != self._members:
            self._members, self._seen = members, None
        # Each part of a split fleet counts only itself, so only a majority may forget the rest.
        since = self._time - _VOTE if self._has_quorum() else -math.inf
        self._voters = {
            name: self._time if name in self.in_touch else self._voters[name]
            for name in (self.in_touch & members).union(self._voters)
            if name in self.in_touch or (self._voters[name] > since and name in self.silent)
        }

    def refresh(self, time: float) -> None:
        """Call it in each tick, after the relay's."""
        relay, self._time = self.relay, time
        seen = relay.version, time >= 2 * SILENCE
        if seen == self._seen:
            return
        self._seen = seen
        in_touch = frozenset(relay.hops) - {relay.name}
        if in_touch != self.in_touch:
            self.in_touch, self._changed_at = in_touch, time
        known = dict(relay.presences)
        gone = {name for name, other in known.items() if other.phase is Phase.GONE}
        self.silent = {name: known[name].held() for name in sorted(known.keys() - in_touch - gone)}
        # A robot that nobody has ever heard cannot have been granted a lane.
        if seen[1] and self._quorum() < len(self._members):
            for name in self._fleet.starts.keys() - known.keys() - {relay.name}:
                centre, radius = self._fleet.starts[name]
                self.silent[name] = Presence(name=name, path=(centre,), radius=radius)
        known |= self.silent
        self.placed = [other for other in known.values() if other.is_placed]
        if gone:  # One that has come back is about to say where it is.
            back = gone & relay.within_hearing()
            gone, in_touch = gone - back, in_touch | back
        needed = (self._members | in_touch) - gone - {relay.name}
        self._unplaced = set(needed).difference(other.name for other in self.placed)
        self.busy = any(Phase.IDLE < other.phase < Phase.PARKED for other in self.placed)

    def all_parked(self) -> bool:
        """Return whether the others have parked, save any that a quorum goes on without."""
        done = (Phase.PARKED, Phase.AWAY)
        parked = {name for name, other in self.relay.presences.items() if other.phase in done}
        return len(parked) + 1 >= self._quorum() and self.in_touch <= parked

    def objection(self) -> str | None:
        """Return why it is not safe to move, or None."""
        if self._unplaced:
            return f'waiting to hear the position of {listed(self._unplaced)}'
        missing = self._members.union(self.silent) - self.in_touch - {self.relay.name}
        if not missing or (self._has_quorum() and self._time - self._changed_at >= _SETTLING):
            return None
        deaf = self.relay.links & missing
        return f'not heard by {listed(deaf)}' if deaf else f'out of touch with {listed(missing)}'

    def _has_quorum(self) -> bool:
        return len(self.in_touch) + 1 >= self._quorum()

    def _quorum(self) -> int:
        """Two groups that cannot hear each other must never both drive."""
        count = len(self._members.union(self._voters))
        return max(self._fleet.quorum or len(self._fleet.names), count // 2 + 1)


def listed(names: Collection[str]) -> str:
    more = len(names) - _MOST_LISTED
    return ', '.join(sorted(names)[:_MOST_LISTED]) + f' and {more} more' * (more > 0)
