"""A doubt about the pose, and where the robot is if the pose is wrong."""

from __future__ import annotations

import math

from distopt_ros.motion.plane import Capsule, Pose
from distopt_ros.motion.pose.trail import Trail

_RECKONING_ERROR = 0.15  # of the way driven
_CLOSE = 0.05  # the same, for a pose that is to be cleared by it
_STEP = 0.1  # seconds


class Suspicion:
    """Dead reckoning from the last pose that was above suspicion.

    The robot is at `anchor` if its base was deaf, and at `reckoned` if it obeyed. Unless the
    anchor's heading was `proven`, it may have gone any way.
    """

    def __init__(self, trail: Trail, time: float, anchor: Pose, gain: float, proven: bool) -> None:
        self._trail, self._time, self._gain, self._proven = trail, time, gain, proven
        self.anchor = self.reckoned = anchor
        self._furthest, self._turned = anchor.position, 0.0

    @property
    def heading_error(self) -> float:
        return _RECKONING_ERROR * min(abs(self._turned), math.pi)

    def advance(self, time: float) -> None:
        while self._time < time:
            end = min(self._time + _STEP, time)
            (shift, turn), self._time = self._trail.between(self._time, end), end
            if shift or turn:
                self._turned += turn
                half, shift = Pose(0.0, 0.0, turn / 2), self._gain * shift
                moved = self.reckoned.compose(half).compose(Pose(shift.real, shift.imag, turn / 2))
                self.reckoned, origin = moved, self.anchor.position
                self._furthest = max(self._furthest, moved.position, key=lambda p: abs(p - origin))

    def bears_out(self, pose: Pose, tolerance: float) -> bool:
        """Return whether a pose at rest is where the commands have led."""
        driven = abs(self.reckoned.position - self.anchor.position)
        return abs(pose.position - self.reckoned.position) < tolerance + _CLOSE * driven

    def whereabouts(self, radius: float) -> Capsule:
        """Return the ground that a body of this radius may be on."""
        origin = self.anchor.position
        driven = abs(self._furthest - origin)
        if not self._proven:
            return Capsule(origin, origin, radius + driven)
        way = Capsule(origin, self._furthest, 0.0)
        spread = max(_RECKONING_ERROR * driven, way.gap(self.reckoned.position))
        return way._replace(radius=radius + min(spread, 0.3))
