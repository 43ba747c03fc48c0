"""Corrections that all go one way. Each looks like a localiser's, but together they are motion."""

from __future__ import annotations

from distopt_ros.motion.pose.checks.fault import Fault, Symptom
from distopt_ros.motion.pose.estimator import CORRECTION
from distopt_ros.motion.pose.history import History


def check(history: History) -> Fault | None:
    first = history.samples[0]
    if abs(history.last.corrected - first.corrected) <= CORRECTION.metres + history.slack:
        return None
    before = [each for each in history.samples if each.corrected == first.corrected][-1]
    return Fault(Symptom.DRIFT, before.anchor)
