"""The scan against an earlier one. That finds wheels which spin, with or without a map."""

from __future__ import annotations

from distopt_ros.motion.plane import Pose
from distopt_ros.motion.pose.estimator import Bound
from distopt_ros.motion.pose.reckoning import Anchor
from distopt_ros.motion.sight.motion_fit import HEADING_TOLERANCE, TOLERANCE, Verdict, fit_motion
from distopt_ros.motion.sight.views import View

_BASELINE = Bound(0.25, 0.5)  # motion between two scans that shows a fault, and leaves an overlap
_STRIKES = 2  # scans in a row, as a single one may be unlucky
_MISDATED = 0.05  # seconds by which the times of a scan and a pose may disagree


class ScanMotion:
    """The earlier scan is kept while it refutes the pose, so the fault ends when the pose mends."""

    def __init__(self) -> None:
        self.fault: str | None = None
        #: The last pose that a scan has borne out, while there is a fault.
        self.since: Anchor | None = None
        self._earlier: tuple[View, Pose] | None = None
        self._time, self._strikes = 0.0, 0

    def take(self, view: View, commanded: Pose, error: float, speed: float) -> None:
        """`commanded` is the command log's pose at the view's time, and `error` the pose's."""
        if view.time == self._time:
            return
        self._time, error = view.time, error + _MISDATED * speed
        earlier, commanded_then = self._earlier = self._earlier or (view, commanded)
        claimed, sent = view.pose.relative_to(earlier.pose), commanded.relative_to(commanded_then)
        baseline = _BASELINE.plus(Bound(error, 0.0))
        if not self._strikes and max(baseline.share(claimed), baseline.share(sent)) < 1:
            return
        turn_tolerance = HEADING_TOLERANCE + earlier.blur + view.blur + error
        verdict, seen = fit_motion(
            earlier.sweep, view.sweep, claimed, [sent], TOLERANCE + 2 * error, turn_tolerance
        )
        if verdict is Verdict.REFUTED and seen:
            self._strikes += 1
            if self._strikes >= _STRIKES:
                self.since = Anchor(earlier.pose, commanded_then)
                self.fault = (
                    f'has moved by {abs(claimed.position):.2f} m and {claimed.heading:.2f} rad, '
                    f'but its scan by {abs(seen.position):.2f} m and {seen.heading:.2f} rad, as '
                    'when wheels spin. Check the wheels, the localiser and base.scan_mount'
                )
        elif seen or not self.fault:
            self.fault, self.since, self._earlier, self._strikes = None, None, (view, commanded), 0
