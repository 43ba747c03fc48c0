"""Commands that have had no effect, whatever the base's delay within its limit."""

from __future__ import annotations

from distopt_ros.motion.pose.checks.fault import SLOWEST, Fault, Symptom
from distopt_ros.motion.pose.history import Axis, History

_PATIENCE = 0.25  # seconds, which is more than the time between two poses


def check(history: History) -> Fault | None:
    last = history.last
    for axis in Axis:
        if last.prompt[axis] == history.samples[0].prompt[axis]:
            continue
        first = min(history.moved_at(axis), history.ago(_PATIENCE))
        prompt, late = last.prompt[axis] - first.prompt[axis], last.late[axis] - first.late[axis]
        owed = min(abs(prompt), abs(late)) if prompt * late > 0 else 0.0
        moved = abs(last.moved[axis] - first.moved[axis])
        if SLOWEST * owed > moved + history.least_motion(axis):
            symptom = Symptom.UNTURNED if axis is Axis.TURN else Symptom.UNANSWERED
            return Fault(symptom, first.anchor, axis)
    return None
