"""The last seconds of measured and commanded motion, side by side, for the checks to read."""

from __future__ import annotations

import cmath
import enum
from collections import deque
from typing import NamedTuple

import numpy as np

from distopt_ros.motion.plane import unit
from distopt_ros.motion.pose.commands import CommandLog
from distopt_ros.motion.pose.filter import PoseFilter
from distopt_ros.motion.pose.reckoning import Anchor
from distopt_ros.motion.vehicle import Vehicle

_PERIOD = 0.095  # seconds between samples: every other tick
_KEPT = 100  # samples
#: Seconds by which a busy computer may add to the base's delay.
JITTER = 0.2
_MISTIMED = 0.1  # seconds by which the latency may be off, besides what the filter states
_RESOLUTION = 0.015  # metres that an exact pose may move for nothing, as its base rocks
_TURN_RESOLUTION = 0.1  # radians, likewise
_SMOOTHING = 10.0, 5.0  # seconds for each metre, and for each radian, of scatter
_MOST_SMOOTHING = 0.4  # seconds; more would show a fault too late
_STILL = 0.7  # of the tolerance, within which a pose counts as standing
_MOVING = 0.45  # of the tolerance, from which it counts as answering a command
_LATELY = 1.0  # seconds: as long as the checks take to find a pose that falls behind
_MOST_WANDER = 0.07  # metres

Axes = tuple[float, float, float]


class Axis(enum.IntEnum):
    FORWARD = 0
    LEFT = 1
    TURN = 2


class Sample(NamedTuple):
    """All motion is summed from the first sample on, and smoothed alike. They sort by time."""

    time: float
    anchor: Anchor
    moved: Axes  # as measured, in the body frame, without the localiser's corrections
    least: Axes  # the furthest back that a base within its limits can have gone
    most: Axes  # and the furthest forward
    prompt: Axes  # the motion of a base with no delay
    late: Axes  # and of one with the longest
    place: complex  # the measured motion, in the world frame
    expected: complex  # the commanded motion, likewise, at the measured latency
    mistimed: complex  # by how much the expected motion is off if that latency is
    corrected: complex  # the corrections


class History:
    def __init__(self, vehicle: Vehicle, commands: CommandLog, estimate: PoseFilter) -> None:
        self._vehicle, self._commands, self._filter = vehicle, commands, estimate
        #: Motion in metres and radians that scatter cannot explain.
        self.tolerance, self.turn_tolerance = _RESOLUTION, _TURN_RESOLUTION
        #: Metres by which a localiser's corrections may have passed for motion.
        self.slack = 0.0
        #: Seconds by which the samples trail the readings.
        self.smoothing = 0.0
        # Measured: the body's shift, its turn and its place. Raw, and smoothed.
        self._measured = np.zeros((2, 3), complex)
        self._sums = np.zeros((2, 4, 3))  # least, most, prompt and late, likewise
        self._speeds = np.zeros((2, 3))  # the fastest that it can be going, back and forward
        self._expected = self._smooth_expected = self._corrected = 0j
        self.samples: deque[Sample] = deque(maxlen=_KEPT)
        self._sample(0.0)

    @property
    def last(self) -> Sample:
        return self.samples[-1]

    @property
    def velocity(self) -> complex:
        """In the world, over the last moments; zero if scatter may explain it."""
        first, last = self.ago(0.35), self.last
        moved = last.place - first.place
        return (
            moved / (last.time - first.time)
            if abs(moved) > _STILL * self.tolerance + self.slack
            else 0j
        )

    def ago(self, seconds: float) -> Sample:
        """Return the newest sample that is this old, or else the oldest."""
        time = self.last.time - seconds
        return next((each for each in reversed(self.samples) if each.time <= time), self.samples[0])

    def restart(self) -> None:
        """Hold nothing that has been seen so far against the pose."""
        self.samples = deque([self.last], maxlen=_KEPT)

    def set_scatter(self, deviation: float, heading_deviation: float) -> None:
        smoothing = max(_SMOOTHING[0] * deviation, _SMOOTHING[1] * heading_deviation)
        self.smoothing = min(smoothing, _MOST_SMOOTHING)
        self.tolerance = _RESOLUTION + 3 * deviation
        self.turn_tolerance = _TURN_RESOLUTION + 3 * heading_deviation

    def add(self, seconds: float, shift: complex, turn: float, correction: complex) -> bool:
        """Take the motion up to the filter's time. Return whether that has made a new sample."""
        raw, smooth = self._measured
        raw += (shift * cmath.rect(1, turn / 2 - self._filter.heading), turn, shift)
        smooth += (raw - smooth) * self._share(seconds)
        self._corrected += correction
        due = self._filter.time - self.last.time >= _PERIOD
        if due:
            self._sample(self._filter.time - self.last.time)
        return due

    def least_motion(self, axis: Axis) -> float:
        return _MOVING * (self.turn_tolerance if axis is Axis.TURN else self.tolerance)

    def moved_at(self, axis: Axis) -> Sample:
        """Return the sample at which the pose last moved on an axis, or else the oldest."""
        since, least = self.last, self.least_motion(axis)
        here = since.moved[axis]
        for sample in reversed(self.samples):
            if abs(sample.moved[axis] - here) > least:
                break
            since = sample
        return since

    def is_still(self, seconds: float) -> bool:
        """Return whether the pose has stayed where it is for this long."""
        last = self.last
        for sample in reversed(self.samples):
            turned = abs(last.moved[Axis.TURN] - sample.moved[Axis.TURN])
            moved = abs(last.place - sample.place)
            if (
                moved > _STILL * self.tolerance + self.slack
                or turned > _STILL * self.turn_tolerance
            ):
                return False
            if last.time - sample.time >= seconds:
                return True
        return False

    def unseen(self, time: float, gain: float) -> float:
        """Return the metres that were commanded lately, and that the position has not shown."""
        moved_at = max(self.moved_at(Axis.FORWARD), self.moved_at(Axis.LEFT))
        first = min(moved_at, self.ago(_LATELY))
        sent = self._commands.between(first.time - self._filter.latency - self.smoothing, time)
        moved = self._measured[1, 0] - complex(*first.moved[:2])
        return abs(sent.shift) * gain - (moved / unit(sent.shift)).real - self.tolerance

    def wander(self, seconds: float) -> float:
        """Return the deviation of a pose that has roamed about one place this long, or else 0."""
        start = self.last.time - seconds
        places = np.array([each.place for each in self.samples if each.time > start])
        if len(places) < 3:
            return 0.0
        times = np.linspace(-1, 1, len(places))
        wander = float(np.std(places - times * (times @ places) / (times @ times)))
        # Each step of a robot that is being pushed about follows from the last.
        ragged = np.abs(np.diff(places, 2)).mean() > np.abs(np.diff(places)).mean() / 2
        return wander if ragged and wander < _MOST_WANDER else 0.0

    def _share(self, seconds: float) -> float:
        return seconds / (seconds + self.smoothing) if seconds else 0.0

    def _sample(self, seconds: float) -> None:
        estimate, commands, vehicle = self._filter, self._commands, self._vehicle
        time, longest = estimate.time, vehicle.delay + JITTER
        # A base may follow any recent command, or be slowing down by its brakes or its lag.
        recent = np.array(commands.during(time - seconds - longest, time))
        braking = vehicle.braking, vehicle.braking, vehicle.turn_acceleration
        slowing = np.minimum(braking, self._speeds * 2 / longest) * seconds
        self._speeds = np.maximum(self._speeds - slowing, [-recent.min(0), recent.max(0)]).clip(0)
        raw, smooth = self._sums
        raw[:2] += self._speeds * [[-seconds], [seconds]]
        raw[2:] = [(s.real, s.imag, turn) for s, turn in map(commands.at, (time, time - longest))]
        smooth += (raw - smooth) * self._share(seconds)

        acted, facing = time - min(estimate.latency, vehicle.delay), cmath.rect(1, estimate.heading)
        shift, turn = commands.between(acted - seconds, acted)
        self._expected += shift * facing * cmath.rect(1, -turn / 2)
        self._smooth_expected += (self._expected - self._smooth_expected) * self._share(seconds)
        mistimed = estimate.velocity * facing * (_MISTIMED + 2 * estimate.latency_error)
        shifted, turned, place = self._measured[1].tolist()
        least, most, prompt, late = map(tuple, smooth.tolist())
        moved, expected = (shifted.real, shifted.imag, turned.real), self._smooth_expected
        self.samples.append(
            Sample(
                *(time, estimate.anchor, moved, least, most, prompt, late),
                *(place, expected, mistimed, self._corrected),
            )
        )
