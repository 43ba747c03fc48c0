"""What a check can find wrong with the way that a pose moves."""

from __future__ import annotations

import enum
from typing import NamedTuple

from distopt_ros.motion.pose.history import Axis
from distopt_ros.motion.pose.reckoning import Anchor

#: How an operator vouches for a pose.
VOUCH = 'If the pose is right, call resume on this robot'
#: The least and the most of a command that a sound base carries out, over some distance.
SLOWEST, FASTEST = 0.2, 1.15
#: Radians by which a sound base may go off the heading of its pose.
ASKEW = 0.3


class Symptom(enum.Enum):
    """The values follow the name of the pose's source."""

    UNANSWERED = (
        'does not follow the commands. Check that the pose is live, that the base is on and free '
        'to move, and base.delay'
    )
    UNTURNED = (
        'does not follow the commands to turn. Check that the base is on and free to turn, as on '
        'a charger it is not, and that the pose is live and has a heading'
    )
    ASTRAY = (
        'moves otherwise than commanded. Check its heading, its axes and units, and that it is '
        "this robot's"
    )
    TURNED = (
        'turns otherwise than commanded. Check the sign and units of its heading, and that it is '
        "this robot's"
    )
    DRIFT = (
        'drifts away from what was commanded. Check the localiser, its units, and whether the '
        'wheels slip'
    )
    LATE = 'comes later and later. Check the load on the network and on its source'
    SLOW = 'shows a base that is slower than commanded, or goes askew. Measuring the base'
    UNTRIED = 'begins away from the start, or begins anew. Trying it with a small turn'

    @property
    def blames_pose(self) -> bool:
        return self not in (Symptom.SLOW, Symptom.UNTRIED)

    @property
    def may_be_the_base(self) -> bool:
        """Whether it would remain if the pose proved right."""
        return self in (Symptom.UNANSWERED, Symptom.UNTURNED, Symptom.SLOW)


class Fault(NamedTuple):
    symptom: Symptom
    since: Anchor  # the last pose that is above suspicion
    axis: Axis = Axis.FORWARD
    gain: complex = 1  # the measured motion over the commanded, where the check knows it
