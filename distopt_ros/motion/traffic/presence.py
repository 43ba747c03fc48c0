"""The message by which a robot tells the whole fleet where it is and which ground it needs."""

from __future__ import annotations

import enum
from collections.abc import Sequence
from dataclasses import dataclass

from distopt_ros.motion.plane import Capsule
from distopt_ros.motion.traffic.stop_switch import Order

VERSION = 1
#: These stand for the last message of a robot that was never heard, and one that has gone silent.
UNHEARD, GONE = 0, 1
_HEADER = 19
# Floats hold every integer up to here; the bound also refuses NaN and infinity.
_LARGEST = 2.0**53


class Phase(enum.IntEnum):
    """What others may expect of a robot."""

    LOST = 0  # it has never had a pose, so its position means nothing
    IDLE = 1  # it is going nowhere
    CHOOSING = 2  # it is about to choose a spot
    DRIVING = 3  # it is bound for a spot, which it gives up to a robot nearer the point
    SENT = 4  # Nav2 is taking it to a spot, and reserves no lane
    PARKED = 5


@dataclass(frozen=True, kw_only=True)
class Presence:
    """One robot's news. It holds no stamp, so no two clocks are ever compared."""

    sender: int  # its place in the roster
    number: int  # counts up, from a random start in each run
    phase: Phase
    turn: float  # the lowest chooses its spot first; see `Site.turn`
    position: complex
    lane: Capsule  # the ground that it claims; the radius is its body's
    spot: complex  # where it will park, if DRIVING or SENT
    due: float  # the seconds until it expects to be there
    order: Order
    heard: tuple[int, ...]  # the number of the last message from each robot of the roster

    def encode(self) -> list[float]:
        """Return the `data` of a Float64MultiArray."""
        points = (self.position, self.lane.tail, self.lane.tip, self.spot)
        fields = (
            *(VERSION, len(self.heard), self.sender, self.number, self.phase, *self.order),
            *(part for point in points for part in (point.real, point.imag)),
            self.lane.radius,
            self.due,
            self.turn,
            *self.heard,
        )
        return [float(field) for field in fields]

    @classmethod
    def decode(cls, data: Sequence[float]) -> Presence | None:
        """Return the message that `encode` wrote, or None for anything else."""
        if len(data) <= _HEADER or not all(abs(value) < _LARGEST for value in data):
            return None
        counts = [*data[:8], *data[_HEADER:]]
        if any(count < 0 or count % 1 for count in counts):
            return None
        version, size, sender, number, phase, rank, stopped, token, *heard = map(int, counts)
        radius, due, turn = data[16:_HEADER]
        if version != VERSION or size != len(heard) or sender >= size or number <= GONE:
            return None
        if phase > max(Phase) or stopped > 1 or radius < 0:
            return None
        position, tail, tip, spot = (complex(data[at], data[at + 1]) for at in range(8, 16, 2))
        return cls(
            sender=sender,
            number=number,
            phase=Phase(phase),
            turn=turn,
            position=position,
            lane=Capsule(tail, tip, radius),
            spot=spot,
            due=due,
            order=Order(rank, bool(stopped), token),
            heard=tuple(heard),
        )
