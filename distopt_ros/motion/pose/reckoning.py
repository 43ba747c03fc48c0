"""Dead reckoning: where the commands have led since a pose that was believed."""

from __future__ import annotations

from typing import NamedTuple

from distopt_ros.motion.plane import Capsule, Pose

_ERROR = 0.15  # of the distance driven
_MOST_ERROR = 0.3  # metres; a wider area would shut the others out of any corridor


class Anchor(NamedTuple):
    """A pose, and the command log's pose at the same moment."""

    pose: Pose
    commanded: Pose

    def reckon(self, commanded: Pose, gain: float = 1.0) -> Pose:
        """Return where a base that carries out `gain` of its commands is by now."""
        x, y, turn = commanded.relative_to(self.commanded)
        return self.pose.compose(Pose(gain * x, gain * y, turn))

    def error(self, commanded: Pose) -> float:
        return min(_ERROR * abs(commanded.position - self.commanded.position), _MOST_ERROR)

    def area(self, commanded: Pose, gain: float, *, knows_heading: bool) -> Capsule:
        """Return where the robot's centre may be, whether its base has obeyed or not."""
        origin, reckoned = self.pose.position, self.reckon(commanded, gain).position
        if knows_heading:
            return Capsule(origin, reckoned, self.error(commanded))
        return Capsule(origin, origin, abs(reckoned - origin))
