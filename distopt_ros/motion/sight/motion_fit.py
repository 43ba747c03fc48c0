"""Whether two sweeps bear out the motion that a pose claims between them. It decides nothing."""

from __future__ import annotations

import enum
from collections.abc import Iterable
from typing import NamedTuple

from distopt_ros.motion.plane import Pose, wrapped
from distopt_ros.motion.sight.alignment import refine, search
from distopt_ros.motion.sight.sweep import Sweep

#: Metres and radians by which a claim may be off, unless the caller says.
TOLERANCE, HEADING_TOLERANCE = 0.08, 0.15
_SHIFT, _TURN = 0.6, 0.42  # metres and radians round each guess, in which the motion is looked for
# Points of an outline, and shares of them:
_FEWEST, _OVERLAP = 15, 0.4  # that must match, so that a person who walks by decides nothing
_MORE, _BETTER = 7, 0.1  # by which another motion must match better than the claim
_STILL = Pose(0.0, 0.0, 0.0)


class Verdict(enum.Enum):
    BORNE_OUT = 'borne out'
    REFUTED = 'refuted'
    UNOBSERVABLE = 'unobservable'  # too little is in view, or nothing faces the way it went


class MotionFit(NamedTuple):
    verdict: Verdict
    #: The motion that the sweeps show. Along a direction that nothing faces, it is the claim.
    measured: Pose | None = None


def fit_motion(
    earlier: Sweep,
    later: Sweep,
    claimed: Pose,
    guesses: Iterable[Pose] = (),
    tolerance: float = TOLERANCE,
    heading_tolerance: float = HEADING_TOLERANCE,
) -> MotionFit:
    """Judge `claimed`, the later pose relative to the earlier. It works best over 0.2 to 0.5 m.

    The true motion is looked for near the claim, near standing still, and near any `guesses`, such
    as what the commands add up to.
    """
    outline, look = later.outline, earlier.look
    count = len(outline.points)
    if count < _FEWEST:
        return MotionFit(Verdict.UNOBSERVABLE)
    best = refine(outline, look, claimed)
    margin = max(_MORE, _BETTER * count)
    # Looking elsewhere is dear, and in vain if most points match and pin the motion.
    sure = len(best.pinned) == 2 and best.matched > 2 * _OVERLAP * count
    if not sure and best.matched + margin < count:
        others = [search(outline, look, each, _SHIFT, _TURN) for each in (_STILL, *guesses)]
        other = max(others, key=lambda each: each.matched)
        best = other if other.matched > best.matched + margin else best
    if best.matched < max(_FEWEST, _OVERLAP * count):
        return MotionFit(Verdict.UNOBSERVABLE)
    miss = best.shown(best.pose.position - claimed.position)
    position = claimed.position + miss
    measured = Pose(position.real, position.imag, best.pose.heading)
    if (
        abs(miss) > tolerance
        or abs(wrapped(measured.heading - claimed.heading)) > heading_tolerance
    ):
        return MotionFit(Verdict.REFUTED, measured)
    unseen = abs(claimed.position - best.shown(claimed.position))
    borne_out = len(best.pinned) == 2 or (best.pinned and unseen < abs(claimed.position) / 2)
    return MotionFit(Verdict.BORNE_OUT if borne_out else Verdict.UNOBSERVABLE, measured)
