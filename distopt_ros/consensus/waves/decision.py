"""What the root of a wave concludes, and the next wave carries to every robot."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

from distopt_ros.consensus.roster import NOBODY, Robots
from distopt_ros.convex.vectors import Vector


class Phase(IntEnum):
    """What the fleet is doing. From WAITING on it is at rest: no steps, and no further wave."""

    SOLVING = 0
    WAITING = 1
    AGREED = 2
    INFEASIBLE = 3
    IDLE = 4  # there is no meeting, or nobody takes part


class Note(IntEnum):
    """What the survey has to add."""

    NONE = 0
    SURVEYED = 1  # the point is the survey's: no flow has reached it
    RUNAWAY = 2  # the cost still falls at the edge of the widest search
    BLURRED = 3  # rounding errors let the place be proved only to within `gap`


class Decision(NamedTuple):
    """The fleet as the last complete wave found it."""

    point: Vector  # the best guess; if infeasible, the nearest to all workspaces
    gain: float
    phase: Phase = Phase.SOLVING
    note: Note = Note.NONE
    entitled: bool = False  # robots outside the group have had time to withdraw their verdicts
    members: Robots = NOBODY  # none, until a wave has come back
    sitting_out: Robots = NOBODY  # with those that did so when last seen
    clash: Robots = NOBODY
    straggler: int = 0  # the robot whose estimate moved most
    cost: float = 0.0
    spread: float = 0.0  # of the estimates; with `survey`, how far off the optimum may be
    tilt: float = 0.0  # the length of the sum of subgradients, which is zero at the optimum
    gap: float = 0.0  # between the workspaces that clash; or from a flow's mean to a survey's point

    @property
    def at_rest(self) -> bool:
        return self.phase is not Phase.SOLVING

    @property
    def is_verdict(self) -> bool:
        return self.phase is Phase.AGREED or self.phase is Phase.INFEASIBLE
