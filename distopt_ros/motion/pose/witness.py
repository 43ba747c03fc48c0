"""Compares the motion that poses show with the motion that was commanded.

It works from the readings and from the limits in the scenario, so a filter that a wrong pose has
led astray cannot hide the fault.
"""

from __future__ import annotations

import cmath
import enum
import math
from collections import deque
from typing import NamedTuple

import numpy as np

from distopt_ros.motion.plane import Pose
from distopt_ros.motion.pose.tracker import Tracker
from distopt_ros.motion.pose.trail import Trail

_PERIOD = 0.095  # seconds between comparisons
_WINDOWS = (3, 10, 25)  # periods over which motion is compared
_KEPT = 42  # periods
SLOWEST, _FASTEST = 0.2, 1.3  # shares of a command that a sound base carries out
MOST_GAIN = 1.15  # the same, over a longer way
_ASKEW = 0.3  # sideways motion for each metre driven
_OFF_AXLE = 0.06  # metres that the tracked point may be from the axis of turning
_VEER = 0.5  # radians that a base may turn for each metre driven
_COASTING = 0.12  # of the motion just before a window, which may spill into it
_SLIPPAGE = 0.03  # of the way driven, by which pose and commands may part unremarked
_MOST_WANDER = 0.07  # metres

Axes = tuple[float, float, float]  # forward, left, turn


class Symptom(enum.Enum):
    UNANSWERED = 'does not follow the commands'
    ASTRAY = 'moves otherwise than commanded'
    TURNED = 'turns otherwise than commanded'
    DRIFT = 'drifts away from what was commanded'
    LATE = 'comes later and later'
    UNTRIED = 'begins away from the start, or begins anew'


class Complaint(NamedTuple):
    symptom: Symptom
    time: float  # of the last pose that is above suspicion
    pose: Pose
    axis: int = 0
    latency: float | None = None  # as measured by then: a wrong pose spoils what is learnt later


class _Look(NamedTuple):
    time: float
    pose: Pose
    latency: float
    place: complex  # in the world, smoothed and without jumps
    seen: Axes  # sums in the body frame, likewise
    sent: list[Axes]  # sums of the commands, for delays from none to the longest

    def complaint(self, symptom: Symptom, axis: int = 0) -> Complaint:
        return Complaint(symptom, self.time, self.pose, axis, self.latency)


class Witness:
    def __init__(self, trail: Trail, longest_delay: float) -> None:
        self._trail, self._longest_delay = trail, longest_delay
        self._raw, self._smooth = np.zeros(3, complex), np.zeros(3, complex)
        self._looks: deque[_Look] = deque(maxlen=_KEPT)
        self._marks: list[_Look] = []  # for each axis, when it was last seen to move
        #: Motion in metres and radians that scatter cannot explain.
        self.tolerance, self.turn_tolerance = 0.015, 0.1
        #: How far a pose at rest has been seen to wander, as a standard deviation.
        self.wander = 0.0
        #: Seconds by which what it sees trails the readings.
        self.smoothing = 0.0
        #: How far pose and commands have parted, for a base that moves by `gain` of a command.
        self.parted, self.gain = 0j, 1 + 0j

    @property
    def seen(self) -> Axes:
        return self._looks[-1].seen

    @property
    def velocity(self) -> complex:
        """In the world, over the last moments; zero if scatter may explain it."""
        if len(self._looks) < 5:
            return 0j
        first, last = self._looks[-5], self._looks[-1]
        moved = last.place - first.place
        return moved / (last.time - first.time) if abs(moved) > self.tolerance * 0.6 else 0j

    def restart(self) -> None:
        """Hold nothing that has been seen so far against the pose."""
        self._looks = deque(list(self._looks)[-1:], maxlen=_KEPT)
        self._marks, self.parted = [*self._looks] * 3, 0j

    def answers_besides(self, complaint: Complaint) -> bool:
        """Return whether an axis other than the complaint's has moved just now."""
        latest = max(mark.time for mark in self._marks)
        return latest > max(complaint.time, self._looks[-1].time - 0.3 - 2 * self.smoothing)

    def excuse(self, axis: int) -> None:
        self._marks[axis] = self._looks[-1]

    def add(
        self, seconds: float, step: complex, turn: float, tracker: Tracker, noise: Pose
    ) -> bool:
        """Take a reading's step. `noise` holds deviations. Return whether it is time to judge."""
        scatter = max(noise.x, self.wander)
        self.smoothing = min(max(10 * noise.x, 5 * noise.heading), 0.4)
        self.tolerance = 0.015 + 3 * scatter
        self.turn_tolerance = 0.1 + 3 * noise.heading + 3 * self.wander
        self._raw += (step, step * cmath.rect(1, turn / 2 - tracker.heading), turn)
        self._smooth += (self._raw - self._smooth) * (seconds / (seconds + self.smoothing + 1e-9))
        time = tracker.time
        if self._looks and time - self._looks[-1].time < _PERIOD:
            return False
        place, shift, turned = self._smooth.tolist()
        longest = self._longest_delay + 0.2 + self.smoothing
        totals = [self._trail.at(time - longest * share / 3) for share in range(4)]
        sent = [(each.shift.real, each.shift.imag, each.turn) for each in totals]
        seen = shift.real, shift.imag, turned.real
        look = _Look(time, tracker.pose, tracker.latency, place, seen, sent)
        if self._looks:
            self._part(self._looks[-1], look, tracker)
        self._looks.append(look)
        self._marks = self._marks or [look] * 3
        return True

    def complaint(self, tracker: Tracker) -> Complaint | None:
        first, last = self._looks[0], self._looks[-1]
        if first.sent == last.sent and first.seen == last.seen:
            return None
        if complaint := self._excess() or self._silence():
            return complaint
        if self.unexplained(tracker) > 0.1:
            return first.complaint(Symptom.DRIFT)
        return None

    def unexplained(self, tracker: Tracker) -> float:
        """Return how far pose and commands have parted, beyond scatter and errors of timing."""
        timing = tracker.speed * (0.15 + 2 * tracker.latency_error)
        return max(abs(self.parted) - self.tolerance - timing - 0.01, 0.0)

    def unseen(self, time: float, latency: float) -> float:
        """Return the metres that were commanded since the position last showed any motion."""
        since = max(self._marks[0].time, self._marks[1].time) - latency - self.smoothing
        return abs(self._trail.between(since, time).shift) * abs(self.gain) - self.tolerance

    def is_still(self, seconds: float) -> bool:
        """Return whether the pose has stayed where it is for this long."""
        last = self._looks[-1]
        for look in reversed(self._looks):
            moved, turned = abs(last.place - look.place), abs(last.seen[2] - look.seen[2])
            if moved > 0.7 * self.tolerance or turned > 0.7 * self.turn_tolerance:
                return False
            if last.time - look.time >= seconds:
                return True
        return False

    def learn_wander(self) -> None:
        """Call this after some seconds at rest. A pose that roams about a place is only rough."""
        if len(self._looks) == _KEPT:
            places = np.array([look.place for look in self._looks])
            times = np.linspace(-1, 1, _KEPT)
            trend = times @ places / (times @ times)
            wander = float(np.std(places - trend * times))
            # Each step of a robot that is being pushed about follows from the last.
            ragged = np.abs(np.diff(places, 2)).mean() > 0.5 * np.abs(np.diff(places)).mean()
            if ragged and wander < _MOST_WANDER:
                self.wander = max(self.wander, wander)

    def _part(self, before: _Look, after: _Look, tracker: Tracker) -> None:
        late = tracker.latency + self.smoothing
        sent = self._trail.between(before.time - late, after.time - late).shift
        seen = complex(after.seen[0] - before.seen[0], after.seen[1] - before.seen[1])
        parted = self.parted + (seen - self.gain * sent) * cmath.rect(1, after.pose.heading)
        turned = abs(after.seen[2] - before.seen[2])
        forgiven = (
            _SLIPPAGE * abs(sent) + _OFF_AXLE * turned / 2 + 3e-3 * (after.time - before.time)
        )
        self.parted = parted * max(1 - forgiven / abs(parted), 0.0) if parted else 0j

    def _excess(self) -> Complaint | None:
        """Look for motion that no delay within the limit explains."""
        looks, last = self._looks, self._looks[-1]
        for window in _WINDOWS:
            first, earlier = (
                looks[max(-1 - window, -len(looks))],
                looks[max(-17 - window, -len(looks))],
            )
            forward, left, turn = (b - a for a, b in zip(first.seen, last.seen, strict=True))
            slack = self.tolerance + _OFF_AXLE * abs(turn)
            for axis, seen, tolerance in (
                (0, forward, slack + _ASKEW * abs(left)),
                (1, left, slack + _ASKEW * abs(forward)),
                (2, turn, self.turn_tolerance + _VEER * math.hypot(forward, left)),
            ):
                if abs(seen) <= tolerance:
                    continue
                sent = [b[axis] - a[axis] for a, b in zip(first.sent, last.sent, strict=True)]
                tolerance += _COASTING * abs(first.sent[0][axis] - earlier.sent[-1][axis])
                most = max(*sent, 0.0) if seen > 0 else -min(*sent, 0.0)
                if abs(seen) > _FASTEST * most + tolerance:
                    symptom = Symptom.TURNED if axis == 2 else Symptom.ASTRAY
                    return first.complaint(symptom, axis)
        return None

    def _silence(self) -> Complaint | None:
        """Look for commands that have had no effect, whatever the delay."""
        last = self._looks[-1]
        for axis, mark in enumerate(self._marks):
            least = (self.turn_tolerance if axis == 2 else self.tolerance) * 0.45
            if abs(last.seen[axis] - mark.seen[axis]) > least:
                self._marks[axis] = last
                continue
            sent = min(abs(b[axis] - a[axis]) for a, b in zip(mark.sent, last.sent, strict=True))
            # Once all commands are due, a smaller debt is enough.
            settled = last.sent[0] == last.sent[-1] and sent * abs(self.gain) > 4.5 * least
            if settled or (sent > least / SLOWEST and last.time - mark.time > 0.25):
                return mark.complaint(Symptom.UNANSWERED, axis)
        return None
