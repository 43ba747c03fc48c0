"""The area along a path that a robot reserves before it drives there.

A robot announces a stretch of some seconds, and claims its lane within that. A part of the lane is
granted once every robot in touch has acknowledged the stretch, in an announcement in which

- its own stretch is clear of that part, or
- its own lane is clear of it, and whose stamp is no earlier than the claim's.

Of two robots that claim one place, the one with the later stamp thus sees the other's claim, as in
Lamport's mutual exclusion. One that announces the place later needs an acknowledgement, which names
the other's lane. So both are never granted, whatever is lost or late.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from distopt_ros.motion.plane import CLEARANCE, LEAVING, Points, distances
from distopt_ros.motion.planning.curve import SPACING, Curve
from distopt_ros.motion.traffic.peers import Peers
from distopt_ros.motion.traffic.presence import MOST_CORNERS, Phase, Presence

_HISTORY = 400  # entries; those of a robot that waits longer for an answer are thinned out


class _Clear(NamedTuple):
    """How far the curve is clear of another robot."""

    other: Presence
    radius: float
    lane: float
    stretch: float


class Lane:
    """Distances are measured along `curve`."""

    def __init__(self, curve: Curve) -> None:
        self.curve = curve
        self.along = self.granted = self.claimed = self.announced = 0.0
        #: How far the wanted lane is clear of others, and who ends it.
        self.clear = 0.0
        self.blocker: Presence | None = None
        #: How far all have acknowledged the stretch, and one robot that has not.
        self.vouched, self.awaited = 0.0, ''
        # What has been claimed and announced without a break, from each stamp on.
        self._stamps, self._told = [0], [(0.0, 0.0)]
        self._clear: dict[str, _Clear] = {}

    def path(self) -> tuple[tuple[complex, ...], int]:
        """Return the corners of the stretch, and how many of them are the lane."""
        lane = self.curve.corners(self.along, max(self.claimed, self.along))
        rest = self.curve.corners(max(self.claimed, self.along), self.announced)
        return (*lane, *rest[1:]), len(lane)

    def announce(self, least: float, most: float) -> None:
        """Make the stretch `most` metres long, once less than `least` remains."""
        if self.announced < min(self.along + least, self.curve.length):
            end = min(self.along + most, self.curve.furthest(self.along, MOST_CORNERS - 3))
            if (
                end > self.announced + 0.3 * (self.announced - self.along)
                or end == self.curve.length
            ):
                self.announced = end
                self._clear.clear()

    def shorten(self, end: float) -> None:
        """Give up everything beyond a point."""
        self.granted, self.claimed = min(self.granted, end), min(self.claimed, end)
        self.announced = min(self.announced, end)
        self._told = [(min(claimed, end), min(announced, end)) for claimed, announced in self._told]

    def redirect(self, curve: Curve, fork: float) -> None:
        """Go on along a curve that is the same as far as `fork`."""
        self.shorten(fork)
        self.curve = curve
        self._clear.clear()

    def reserve(self, ahead: float, radius: float, turn: float, peers: Peers) -> None:
        """Update the grant, and claim up to `ahead` metres. `turn` is the robot's own."""
        along, relay = self.along, peers.relay
        wanted = min(max(along + ahead, self.claimed), self.announced)
        clear = claim = wanted
        self._read_acknowledgements(peers)
        self.blocker, grant = None, self.vouched
        here, reach = self.curve.at(along), self.announced - along + radius + CLEARANCE
        for other in peers.placed:
            if abs(other.bounds.centre - here) < reach + other.bounds.radius:
                _, _, lane, stretch = self._clear_of(other, radius)
                if other.phase is not Phase.DRIVING:
                    # It asked nobody for what it has gained, so a granted part can be lost to it.
                    self.granted = min(self.granted, max(lane, along))
                first = other.phase is Phase.DRIVING and (other.turn, other.name) < (
                    turn,
                    relay.name,
                )
                # Standing on the path of a robot that goes first could shut it in.
                yields = (
                    first
                    and not other.stuck_on
                    and stretch > max(along + SPACING, self.granted - SPACING)
                )
                limit = stretch if yields else lane
                if limit < clear:
                    clear, self.blocker = limit, other
                # Of two claims that crossed in transit, that of the first name stays.
                keeps = other.phase is Phase.DRIVING and relay.name < other.name and not yields
                claim = min(claim, max(limit, self.claimed) if keeps else limit)
                if other.name in peers.in_touch:
                    lane = min(lane, self._told_at(relay.latest[other.name].stamp)[0])
                grant = min(grant, max(lane, stretch))
        claim = max(claim, self.granted)
        if claim < self.claimed:
            self._told = [(min(claimed, claim), announced) for claimed, announced in self._told]
        self.claimed, self.clear = claim, clear
        self.granted = max(self.granted, min(grant, claim))
        self._stamp(relay.clock + 1)

    def _read_acknowledgements(self, peers: Peers) -> None:
        relay = peers.relay
        self.vouched, self.awaited = self.announced, ''
        if peers.in_touch:
            self.vouched = self._told_at(min(map(relay.acknowledged_by, peers.in_touch)))[1]
        if self.vouched < self.announced:  # The one that is heard least holds all the others up.
            self.awaited = min(peers.in_touch, key=lambda name: (relay.latest[name].stamp, name))

    def _told_at(self, stamp: int) -> tuple[float, float]:
        return self._told[bisect_right(self._stamps, stamp) - 1]

    def _stamp(self, stamp: int) -> None:
        if self._told[-1] != (self.claimed, self.announced):
            self._stamps.append(stamp)
            self._told.append((self.claimed, self.announced))
        if len(self._told) > _HISTORY:
            del self._stamps[1 : _HISTORY // 2], self._told[1 : _HISTORY // 2]

    def _clear_of(self, other: Presence, radius: float) -> _Clear:
        known = self._clear.get(other.name)
        same = known and known.other is other and known.radius == radius
        if known and same and known.stretch >= self.along - SPACING:
            return known
        first, points = self.curve.between(self.along, self.announced)
        reach = radius + other.radius + CLEARANCE
        stretch = lane = free_steps(points, other.path, reach)
        if other.roams:
            # It may be coming this way, so half the gap is left to it.
            stretch = lane = min(lane, free_steps(points, other.path[:1], reach) / 2)
        elif other.claimed < len(other.path):
            lane = free_steps(points, other.lane, reach)
            stretch = min(stretch, lane)
        if other.shadow:
            shadow = free_steps(points, other.shadow[:2], radius + other.shadow.radius + CLEARANCE)
            lane, stretch = min(lane, shadow), min(stretch, shadow)
        found = _Clear(other, radius, first + lane * SPACING, first + stretch * SPACING)
        self._clear[other.name] = found
        return found


def free_steps(points: Points, path: Sequence[complex], reach: float) -> float:
    """Return the index of the last of a curve's points before it comes within reach of a path.

    A curve that is too close already may only leave, at an angle of `LEAVING` or more.
    """
    gaps = distances(points, path)
    if gaps.min() >= reach:
        return math.inf
    bad = (gaps[1:] < reach) & (np.diff(gaps) < LEAVING * np.abs(np.diff(points)))
    return float(bad.argmax()) if bad.any() else math.inf
