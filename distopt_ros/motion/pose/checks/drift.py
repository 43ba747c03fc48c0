"""Dead reckoning against the pose, over some seconds."""

from __future__ import annotations

import cmath

from distopt_ros.motion.plane import Capsule
from distopt_ros.motion.pose.checks.fault import ASKEW, FASTEST, Fault, Symptom
from distopt_ros.motion.pose.history import History, Sample

_WINDOWS = 1.5, 4.0, 9.0  # seconds
_MOST_RESIDUAL = 0.1  # metres; less is allowed for by the robot's margin
_SLIPPAGE = 0.03  # of the distance driven


def residual(history: History, gain: complex) -> float:
    """Return the metres by which pose and commands have parted, beyond all tolerances.

    The base carries out at least `gain` of its commands, at that angle or none.
    """
    return max(_residual(history, history.ago(seconds), gain) for seconds in _WINDOWS)


def check(history: History, gain: complex) -> Fault | None:
    last = history.last
    for first in map(history.ago, _WINDOWS):
        if _residual(history, first, gain) > _MOST_RESIDUAL:
            expected = last.expected - first.expected
            ratio = (last.place - first.place) / expected if expected else 0j
            sound = 0 < abs(ratio) <= FASTEST and abs(cmath.phase(ratio)) <= ASKEW
            return Fault(Symptom.SLOW if sound else Symptom.DRIFT, first.anchor, gain=ratio)
    return None


def _residual(history: History, first: Sample, gain: complex) -> float:
    last, course = history.last, cmath.rect(1, cmath.phase(gain))
    expected, miss = last.expected - first.expected, last.place - first.place
    miss -= Capsule(gain * expected, max(abs(gain), 1) * course * expected, 0.0).nearest(miss)
    for mistimed in (last.mistimed, first.mistimed):
        miss -= Capsule(-mistimed, mistimed, 0.0).nearest(miss)
    tolerance = history.tolerance + history.slack + _SLIPPAGE * abs(expected)
    return max(abs(miss) - tolerance, 0.0)
