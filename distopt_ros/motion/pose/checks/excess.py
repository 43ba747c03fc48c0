"""Motion that was not commanded, whatever the base's delay and braking within their limits."""

from __future__ import annotations

import math

from distopt_ros.motion.pose.checks.fault import ASKEW, Fault, Symptom
from distopt_ros.motion.pose.history import Axis, History

_WINDOWS = 0.25, 0.95, 2.4  # seconds: a short one is prompt, and a long one finds a slow fault
_OVERSHOOT = 1.3  # times a command, for a moment
_OFF_AXLE = 0.06  # metres that the tracked point may be from the axis of turning
_VEER = 0.5  # radians that a base may turn for each metre driven


def check(history: History) -> Fault | None:
    last = history.last
    for first in map(history.ago, _WINDOWS):
        moved = forward, left, turn = [b - a for a, b in zip(first.moved, last.moved, strict=True)]
        slack = history.tolerance + history.slack + _OFF_AXLE * abs(turn)
        tolerances = (
            slack + ASKEW * abs(left),
            slack + ASKEW * abs(forward),
            history.turn_tolerance + history.slack + _VEER * math.hypot(forward, left),
        )
        for axis in Axis:
            least, most = last.least[axis] - first.least[axis], last.most[axis] - first.most[axis]
            beyond = max(moved[axis] - _OVERSHOOT * most, _OVERSHOOT * least - moved[axis])
            if beyond > tolerances[axis]:
                symptom = Symptom.TURNED if axis is Axis.TURN else Symptom.ASTRAY
                return Fault(symptom, first.anchor, axis)
    return None
