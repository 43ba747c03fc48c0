"""The route that a steered robot is on: smooth pieces, each driven as one lane."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from distopt_ros.motion.plane import CLEARANCE, TRACK, Points
from distopt_ros.motion.planning.curve import SPACING, Curve
from distopt_ros.motion.planning.parking import Parking, discs_of
from distopt_ros.motion.planning.space import INTRUSION, SAMPLE, Space
from distopt_ros.motion.steering.follower import Follower
from distopt_ros.motion.traffic.lane import Lane

_WATCHED = 10.0  # metres of the route that are checked for obstacles
# Shares of the longest stopping distance that are left before a fork when it is chosen, and taken.
_AHEAD, _JUST_AHEAD = 0.8, 0.5
_LEAD_IN = 0.1, 0.3  # metres and seconds of the old route after a fork, in which to begin to turn


class Fork(NamedTuple):
    """A new route may leave a curve `along` it, at `tail`, if it heads for `tip` at first."""

    curve: Curve
    along: float
    tail: complex
    tip: complex


class Course:
    def __init__(self, follower: Follower) -> None:
        self._follower = follower
        #: The lane that it holds, if only to brake in.
        self.lane: Lane | None = None
        self._following = False
        self._pieces: list[Points] = []  # after the lane
        self._after = 0.0  # their length
        self._clear_of: tuple[object, ...] = ()  # what the lane was last found clear of
        self._barred: tuple[Curve | None, object] = None, ()  # the last that was not, and by what

    @property
    def followed(self) -> Lane | None:
        """The lane, while the robot is meant to drive along it."""
        return self.lane if self._following else None

    @property
    def is_over(self) -> bool:
        return not (self.lane or self._pieces)

    @property
    def is_fast(self) -> bool:
        """Whether a stop would cost the robot time."""
        pilot = self._follower.pilot
        return pilot.speed > pilot.creep or pilot.speed >= pilot.vehicle.max_speed

    @property
    def corners(self) -> list[complex]:
        lane = self.followed
        ahead = lane.curve.corners(lane.along, lane.curve.length) if lane else []
        return ahead + [corner for piece in self._pieces for corner in piece.tolist()]

    @property
    def length(self) -> float:
        lane = self.followed
        return (lane.curve.length - lane.along if lane else 0.0) + self._after

    def replace(self, pieces: list[Points]) -> None:
        """Stop, and then take these pieces."""
        self._following = False
        self._queue(pieces)
        if self.lane:
            self.lane.shorten(self.lane.granted)

    def rest(self) -> None:
        """A pose shows that the robot stands."""
        self.lane = self.followed

    def advance(self, time: float, parking: Parking) -> bool:
        """Find the robot on its lane, and end that or open the next. Return whether it is new."""
        follower, margin = self._follower, parking.site.margin
        if opens := bool(self._pieces and not self.lane):
            self._open(parking.position)
        if lane := self.followed:
            follower.locate(time, lane, margin)
            if follower.has_left(margin):
                self.replace([])
            elif follower.has_finished(lane):
                self._following = False
        return opens

    def clear_length(self, lane: Lane, parking: Parking) -> float:
        """Return how far along a lane's curve the route is free of all that stands."""
        site, fixed = parking.site, discs_of(parking.fixed())
        obstacles = site.margin, parking.seen, fixed
        facts = lane.curve, 2 * lane.along // _WATCHED, obstacles
        # A route that was planned round these very obstacles is the best there is.
        answered = self._barred[0] is not lane.curve and self._barred[1] == obstacles
        if facts != self._clear_of and not answered:
            start, points = lane.curve.between(lane.along, lane.along + _WATCHED)
            stride = round(SAMPLE / SPACING)
            space = Space(site, parking.position, fixed, parking.seen)
            barred = space.barred(points[::stride], INTRUSION, limits=False)
            if barred.any():
                self._barred = lane.curve, obstacles
                return start + stride * SPACING * int(barred.argmax())
            self._clear_of = facts
        return math.inf

    def fork(self, parking: Parking, seconds: float, clear: float) -> Fork | None:
        """Return a fork short of `clear`, at which the robot can still stop in so many seconds."""
        lane, follower = self.followed, self._follower
        if not (lane and self.is_fast):
            return None
        curve, speed = lane.curve, follower.pilot.speed
        last = min(clear, curve.length, lane.clear if lane.blocker else math.inf) - CLEARANCE
        along = follower.bound_for + _AHEAD * follower.pilot.stopping_distance(speed)
        along += seconds * speed
        along = SPACING * math.floor(min(along, last) / SPACING)
        if along <= follower.bound_for or parking.is_taken(curve.at(along)):
            return None
        tip = curve.at(min(along + _LEAD_IN[0] + _LEAD_IN[1] * speed, last + SPACING))
        tip = curve.at(along + SPACING) if parking.is_taken(tip) else tip
        return Fork(curve, along, curve.at(along), tip)

    def branch(self, fork: Fork, pieces: list[Points]) -> bool:
        """Go on from a fork without stopping. Return False if it is too late for that."""
        lane, pilot = self.followed, self._follower.pilot
        stop = self._follower.bound_for + _JUST_AHEAD * pilot.stopping_distance(pilot.speed)
        if not lane or lane.curve is not fork.curve or fork.along < min(stop, lane.granted):
            return False
        kept = fork.curve.points[: round(fork.along / SPACING)]
        lane.redirect(Curve(np.concatenate([kept, pieces[0]])), fork.along)
        self._queue(pieces[1:])
        return True

    def _queue(self, pieces: list[Points]) -> None:
        self._pieces = pieces
        self._after = sum(float(np.abs(np.diff(piece)).sum()) for piece in pieces)

    def _open(self, position: complex) -> None:
        piece, *rest = self._pieces
        if abs(piece[0] - position) > TRACK / 3:
            inner = piece[1:-1]
            piece = np.r_[position, inner[np.abs(inner - position) > _LEAD_IN[0]], piece[-1]]
        self.lane, self._following = Lane(Curve(piece)), True
        if abs(self.lane.curve.end - piece[-1]) > SPACING:  # It is too long for one lane.
            passed = np.cumsum(np.abs(np.diff(piece))) <= self.lane.curve.length
            rest = [np.r_[self.lane.curve.end, piece[1:][~passed]], *rest]
        self._queue(rest)
        self._follower.begin()
