"""What one robot knows of the others, and whether that is enough to move."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from distopt_ros.motion.plane import Capsule, Disc
from distopt_ros.motion.traffic.presence import GONE, UNHEARD, Phase, Presence
from distopt_ros.motion.traffic.stop_switch import Order

#: Seconds without a message after which a robot is out of touch.
SILENCE = 2.0
# Seconds without a message after which a lower number means a restart, not a late message.
_RESTART = 1.0


class Peers:
    """The last presence of every other robot. The arguments are those of `Driver`."""

    def __init__(
        self, name: str, names: Sequence[str], quorum: int, starts: Mapping[str, Disc]
    ) -> None:
        self.names = tuple(names)
        self.index = self.names.index(name)
        # Two groups that cannot hear each other must never both drive.
        self._quorum = max(quorum, len(names) // 2 + 1)
        self._others = [index for index in range(len(names)) if index != self.index]
        self._last: dict[int, Presence] = {}
        self._heard_at = [-math.inf] * len(names)
        self._starts = {
            index: _standing(index, starts[self.names[index]])
            for index in self._others
            if self.names[index] in starts and self._quorum < len(names)
        }
        self._in_touch: list[Presence] = []
        #: Every robot whose place is known. One that is out of touch counts as IDLE.
        self.placed: list[Presence] = []

    def hear(self, time: float, presence: Presence) -> None:
        sender = presence.sender
        last = self._last.get(sender)
        if last and presence.number <= last.number and time - self._heard_at[sender] < _RESTART:
            return
        if last and presence.phase is Phase.LOST and last.phase is not Phase.LOST:
            # It has restarted, and stands where it was.
            presence = replace(presence, phase=Phase.IDLE, position=last.position, lane=last.lane)
        self._last[sender], self._heard_at[sender] = presence, time

    def refresh(self, time: float) -> None:
        """Sort the robots into those in touch and the rest; call it first in each tick."""
        self._in_touch, self.placed = [], []
        for index, last in self._last.items():
            in_touch = time - self._heard_at[index] < SILENCE
            if in_touch:
                self._in_touch.append(last)
            if last.phase is not Phase.LOST:
                self.placed.append(last if in_touch else replace(last, phase=Phase.IDLE))
        for index, start in self._starts.items():
            # A robot that nobody has ever heard cannot have been granted a lane.
            unheard = index not in self._last and time >= SILENCE
            if unheard and all(peer.heard[index] == UNHEARD for peer in self._in_touch):
                self.placed.append(start)

    def heard(self) -> tuple[int, ...]:
        """Return the acknowledgements for this robot's own presence."""
        numbers = [GONE if index in self._last else UNHEARD for index in range(len(self.names))]
        for peer in self._in_touch:
            numbers[peer.sender] = peer.number
        return tuple(numbers)

    def acknowledged(self, latest: int) -> int:
        """Return this robot's newest message, up to `latest`, that all in touch have had."""
        numbers = [peer.heard[self.index] for peer in self._in_touch]
        # A number that has not been sent yet is from this robot's last run.
        return min((number if number <= latest else UNHEARD for number in numbers), default=latest)

    def all_parked(self) -> bool:
        """Return whether the others have parked, save any that a quorum goes on without."""
        parked = sum(peer.phase is Phase.PARKED for peer in self._last.values())
        settled = all(peer.phase is Phase.PARKED for peer in self._in_touch)
        return settled and parked + 1 >= self._quorum

    def objection(self) -> str | None:
        """Return why it is not safe to move, or None."""
        if len(self.placed) < len(self._others):
            unplaced = set(self._others) - {peer.sender for peer in self.placed}
            return f'waiting to hear the position of {self._listed(unplaced)}'
        silent = set(self._others) - {peer.sender for peer in self._in_touch}
        # A robot that somebody else hears may be driving.
        if len(self._in_touch) + 1 < self._quorum or any(
            peer.heard[index] > GONE for index in silent for peer in self._in_touch
        ):
            return f'out of touch with {self._listed(silent)}'
        deaf = {peer.sender for peer in self._in_touch if peer.heard[self.index] <= GONE}
        return f'not heard by {self._listed(deaf)}' if deaf else None

    def _listed(self, indices: set[int]) -> str:
        return ', '.join(self.names[index] for index in sorted(indices))


def _standing(index: int, body: Disc) -> Presence:
    return Presence(
        sender=index,
        number=UNHEARD,
        phase=Phase.IDLE,
        turn=0.0,
        position=body.centre,
        lane=Capsule(body.centre, body.centre, body.radius),
        spot=body.centre,
        due=0.0,
        order=Order(),
        heard=(),
    )
