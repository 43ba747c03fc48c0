"""The scan against the map. That finds a pose which is off by a constant."""

from __future__ import annotations

import math

from distopt_ros.motion.plane import Pose
from distopt_ros.motion.pose.estimator import Bound
from distopt_ros.motion.pose.reckoning import Anchor
from distopt_ros.motion.sight.map_fit import HEADING_TOLERANCE, TOLERANCE, MapFit

_STATED_SIGMAS = 3.0  # a localiser that is off by what it states must move to learn better
_CLOSE = 0.1  # metres within which a fit confirms a pose, besides the error that is allowed for
_ADVICE = 'Check the localiser, the map and base.scan_mount'
_DRIFT = 0.05  # metres that a pose may drift for each metre in which no scan pins it


class ScanMap:
    """It goes by the last two fits, as a single scan may be unlucky."""

    def __init__(self) -> None:
        self.fault: str | None = None
        #: Whether the scan shows that the pose is right.
        self.confirms = False
        #: The most metres by which the position is off.
        self.bound = math.inf
        self._overruled = False  # by an operator, until the map fits again
        self._last: MapFit | None = None

    def take(self, fit: MapFit | None, stated: Bound, error: float) -> None:
        """`stated` holds the localiser's deviations, and `error` is what the robot allows for."""
        if fit is self._last:
            return
        fits, self._last = [each for each in (self._last, fit) if each], fit
        bounds = [each.bound for each in fits if not each.misfit and each.bound is not None]
        self.confirms = len(bounds) == 2 and max(bounds) <= _CLOSE + error
        self._overruled &= not self.confirms
        if len(bounds) == 2:
            self.bound = max(bounds)
        self.fault = None
        if fit and sum(each.misfit for each in fits) == 2 and not self._overruled:
            self.fault, self.bound = _words(fit, stated), math.inf

    def drive(self, metres: float) -> None:
        self.bound += _DRIFT * metres

    def overrule(self) -> None:
        self.fault, self._overruled = None, self._overruled or bool(self.fault)

    def corrected(self, anchor: Anchor) -> Anchor:
        """Return an anchor at the place that the scan shows, if that is another."""
        shift = self._last.offset if self.fault and self._last else 0j
        x, y, heading = anchor.pose
        return anchor._replace(pose=Pose(x + shift.real, y + shift.imag, heading))


def _words(fit: MapFit, stated: Bound) -> str | None:
    allowed = Bound(TOLERANCE, HEADING_TOLERANCE).plus(stated, _STATED_SIGMAS)
    offset, turn = abs(fit.offset), abs(fit.turn)
    if not (offset or turn):
        return f'does not fit the map: its scan sees through walls. {_ADVICE}'
    if offset <= allowed.metres and turn <= allowed.radians:
        return None
    return f'does not fit the map: its scan is {offset:.2f} m and {turn:.2f} rad off. {_ADVICE}'
