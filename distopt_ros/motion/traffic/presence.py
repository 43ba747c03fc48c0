"""What one robot says of itself: where it is, and which area it reserves."""

from __future__ import annotations

import enum
from dataclasses import dataclass, replace
from functools import cached_property

from distopt_ros.motion.plane import Capsule, Disc

#: The most corners of a `Presence.path`.
MOST_CORNERS = 24
#: Seconds without a message after which a neighbour is out of touch, while robots drive.
SILENCE = 2.0
_NEAR = 0.3  # metres between two robots' areas, within which each follows the other closely
_ROAMING_NOTICE = 2.5  # metres more for one that reserves no lane
_SHIFT = 0.008  # metres by which a standing robot's area may grow without hurry
_UNANNOUNCED = 0.5  # metres that Nav2 may have driven since the last presence that got through


class Phase(enum.IntEnum):
    """What others may expect of a robot."""

    LOST = 0  # it has no idea where it is, so its position means nothing
    IDLE = 1  # it is going nowhere
    CHOOSING = 2  # it is about to choose a spot
    DRIVING = 3  # it is bound for a spot, which it gives up to a robot nearer the point
    SENT = 4  # Nav2 is taking it to a spot, and reserves no lane
    PARKED = 5
    AWAY = 6  # it takes no part in a meeting
    GONE = 7  # said by another robot: it has been taken away


_UNDER_WAY = (Phase.CHOOSING, Phase.DRIVING, Phase.SENT)


def stray_of(phase: Phase, speed: float) -> float:
    """Return how far from its last known presence a robot that Nav2 drives may come to rest."""
    return (_UNANNOUNCED * (phase is Phase.SENT) + speed * (SILENCE + 0.5)) * (phase in _UNDER_WAY)


@dataclass(frozen=True, kw_only=True)
class Presence:
    """One robot's state. It holds no time, so no two clocks are ever compared."""

    name: str
    phase: Phase = Phase.IDLE
    radius: float = 0.0  # its body, and the margin for its pose
    path: tuple[complex, ...] = (0j,)  # from where it is, along the stretch that it may yet claim
    claimed: int = 1  # how many corners of `path` are its lane
    roams: bool = False  # it is moved by something that reserves no lane
    stray: float = 0.0  # how far Nav2 may take it before it notices that it is not heard
    shadow: Capsule | None = None  # where it is instead, if its pose is wrong
    turn: float = 0.0  # the lowest goes first; see `Journey.turn`
    spot: complex = 0j  # where it will park, if DRIVING or SENT
    stuck_on: str = ''  # the robot that must make way for it
    urgent: bool = False  # it waits for the fleet to acknowledge its stretch

    @property
    def position(self) -> complex:
        return self.path[0]

    @property
    def lane(self) -> tuple[complex, ...]:
        return self.path[: self.claimed]

    @property
    def is_placed(self) -> bool:
        return self.phase not in (Phase.LOST, Phase.GONE)

    def outdates(self, known: Presence) -> bool:
        """Return whether the fleet must learn of this at once. Mere progress waits its turn."""
        if self._status != known._status:
            return True
        if self.phase is Phase.DRIVING or self.roams:
            return False
        (centre, radius), old = self.bounds, known.bounds
        return abs(centre - old.centre) + radius > old.radius + _SHIFT

    @cached_property
    def _status(self) -> tuple[object, ...]:
        return self.phase, self.roams, self.spot, self.stuck_on, self.shadow is None

    def concerns(self, other: Presence) -> bool:
        """Return whether another robot must follow this one's lane as it changes."""
        if other.phase not in _UNDER_WAY or (len(self.path) == 1 and not self.roams):
            return False
        reach = self.bounds.radius + other.bounds.radius + _NEAR + _ROAMING_NOTICE * self.roams
        return abs(self.bounds.centre - other.bounds.centre) < reach

    def held(self) -> Presence:
        """Return the whole area where the robot may stand, if this is the last that is heard."""
        return self._held

    @cached_property
    def _held(self) -> Presence:
        if not self.is_placed:
            return self
        shadow, here = self.shadow, self.position
        if self.stray:
            reach = abs(self.bounds.centre - here) + self.bounds.radius if shadow else self.radius
            shadow = Capsule(here, here, reach + self.stray)
        return replace(
            self,
            phase=Phase.IDLE,
            claimed=len(self.path),
            roams=False,
            stray=0.0,
            shadow=shadow,
            stuck_on='',
        )

    @cached_property
    def bounds(self) -> Disc:
        """A disc that holds the whole area that it names."""
        centre = (self.path[0] + self.path[-1]) / 2
        reach = max(abs(corner - centre) for corner in self.path) + self.radius
        if self.shadow:
            tail, tip, radius = self.shadow
            reach = max(reach, abs(tail - centre) + radius, abs(tip - centre) + radius)
        return Disc(centre, reach)

    @cached_property
    def discs(self) -> list[Disc]:
        """Its lane and its shadow, as rows of overlapping discs."""
        discs = [Disc(self.position, self.radius)]
        for tail, tip in zip(self.lane, self.lane[1:], strict=False):
            for disc in Capsule(tail, tip, self.radius).discs():
                if abs(disc.centre - discs[-1].centre) > 0.6 * self.radius:
                    discs.append(disc)
        if self.lane[-1] != discs[-1].centre:
            discs.append(Disc(self.lane[-1], self.radius))
        return discs + (self.shadow.discs() if self.shadow else [])
