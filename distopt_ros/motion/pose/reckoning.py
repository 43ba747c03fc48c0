"""Dead reckoning: where the commands have led since a pose that was believed."""

from __future__ import annotations

from typing import NamedTuple

from distopt_ros.motion.plane import Capsule, Pose

_ERROR = 0.15  # of the distance driven
_MOST_ERROR = 0.3  # metres; a wider area would shut the others out of any corridor


class Anchor(NamedTuple):
    """A pose, the command log's pose at that moment, and the share of commands carried out."""

    pose: Pose
    commanded: Pose
    gain: float = 1.0

    def reckon(self, commanded: Pose) -> Pose:
        x, y, turn = commanded.relative_to(self.commanded)
        return self.pose.compose(Pose(self.gain * x, self.gain * y, turn))

    def error(self, commanded: Pose) -> float:
        return min(_ERROR * abs(commanded.position - self.commanded.position), _MOST_ERROR)

    def area(self, commanded: Pose, *, knows_heading: bool) -> Capsule:
        """Return where the robot's centre may be, whether its base has obeyed or not."""
        origin, reckoned = self.pose.position, self.reckon(commanded).position
        if knows_heading:
            return Capsule(origin, reckoned, self.error(commanded))
        return Capsule(origin, origin, abs(reckoned - origin))
