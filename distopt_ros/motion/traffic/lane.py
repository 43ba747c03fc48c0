"""A straight stretch of ground that a robot reserves before it drives there.

A robot claims the stretch in its presence. The stretch is granted as far as every other robot has
acknowledged the claim in a message whose own lane is clear of it. Of two claims to the same ground,
at least one is in the message that acknowledges the other, so both are never granted: whatever
messages are lost or late.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable

from distopt_ros.motion.plane import Capsule, unit
from distopt_ros.motion.traffic.presence import Phase, Presence

#: How far, in metres, a robot's centre may stray from the middle of its lane.
TRACK = 0.015
#: The gap between two robots that are each in the middle of a lane.
CLEARANCE = 2 * TRACK + 0.01


class Lane:
    """The way from `origin` to `target`. Distances are measured from `origin`."""

    def __init__(self, origin: complex, target: complex, radius: float) -> None:
        self.origin, self.target, self.radius = origin, target, radius
        self.direction = unit(target - origin)
        self.length = abs(target - origin)
        self.claimed = 0.0
        self.granted = 0.0
        #: How far the wanted stretch is clear of other lanes, and whose lane ends it.
        self.clear = 0.0
        self.blocker: Presence | None = None
        self._claims: deque[tuple[int, float]] = deque(maxlen=200)

    def local(self, position: complex) -> complex:
        """Return (distance along the lane) + i (distance to its left)."""
        return (position - self.origin) / self.direction

    def ground(self, position: complex) -> Capsule:
        """Return the claim that is still ahead of a robot, or where it is if it has strayed."""
        local = self.local(position)
        tail = position if abs(local.imag) > TRACK else self._at(local.real)
        return Capsule(tail, self._at(max(self.claimed, local.real)), self.radius)

    def free_run(self, position: complex, other: Capsule, *, unreserved: bool) -> float:
        """Return how far the lane is clear of another robot's ground.

        A robot that moves without reserving may be coming this way, so half the gap is left to it.
        """
        clearance = self.radius + CLEARANCE
        run = other.free_run(position, self.direction, clearance)
        if unreserved and other.tip != other.tail:
            body = Capsule(other.tail, other.tail, other.radius)
            return min(run, body.free_run(position, self.direction, clearance) / 2)
        return run

    def reserve(
        self,
        position: complex,
        ahead: float,
        others: Iterable[Presence],
        *,
        index: int,
        number: int,
        acknowledged: int,
    ) -> None:
        """Update the grant, and claim up to `ahead` metres for robot `index`'s message `number`."""
        along = max(self.local(position).real, 0.0)
        tail = self._at(along)
        clear = claim = min(max(along + ahead, self.claimed), self.length)
        self.blocker = None
        for other in others:
            lane = other.lane
            reach = clear - along + abs(lane.tip - lane.tail) + lane.radius + self.radius
            if abs(lane.tail - tail) > reach + CLEARANCE + claim - clear:
                continue
            limit = along + self.free_run(tail, lane, unreserved=other.phase is Phase.SENT)
            if limit < clear:
                clear, self.blocker = limit, other
            if other.phase is Phase.SENT:
                # Nav2 asks nobody, so ground that was granted can be lost to it.
                self.granted = min(self.granted, limit)
            # Of two claims that crossed in the post, that of the robot first in the roster stays.
            keeps = other.phase is Phase.DRIVING and index < other.sender
            claim = min(claim, max(limit, self.claimed) if keeps else limit)
        claim = max(claim, self.granted)
        if claim < self.claimed:
            for at, (sent, length) in enumerate(list(self._claims)):
                self._claims[at] = (sent, min(length, claim))
        self.claimed, self.clear = claim, clear
        while len(self._claims) > 1 and self._claims[1][0] <= acknowledged:
            self._claims.popleft()
        if self._claims and self._claims[0][0] <= acknowledged:
            self.granted = max(self.granted, min(self._claims[0][1], clear))
        self._claims.append((number, claim))

    def _at(self, distance: float) -> complex:
        return self.origin + distance * self.direction
