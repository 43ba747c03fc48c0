"""What the root of a wave concludes, and the next wave carries to every robot."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple, TypeAlias

from distopt_ros.consensus.roster import NOBODY, Robots
from distopt_ros.convex.vectors import Vector

Coordinates: TypeAlias = tuple[float, ...]

MOST_MISSES = 3  # places that a verdict of infeasible explains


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
    NO_SLOT = 4  # more robots take part than the formation has slots


class Fallback(IntEnum):
    """What the fleet looks for, when a driver has had no route. Each is tried if the last fails."""

    NONE = 0  # a point to which every driver has a route
    OLD_POINT = 1  # the point that it had, as far as the robots' limits still allow
    ANY_POINT = 2  # the best point, as if every driver had a route


class Miss(NamedTuple):
    """A candidate for the point, by its index, and the robots that cannot reach it."""

    place: int
    robots: Robots


class Terms(NamedTuple):
    """What places, a formation or a driver without a route add to a decision."""

    at: Coordinates = ()  # the point, if the meeting was called to one
    named: int = 0  # the number of that place, from 1, if it was called by name
    dealt: tuple[int, ...] = ()  # the robots that take part, in the order of the slots
    old_point: Coordinates = ()  # the first that a driver had no route to
    fallback: Fallback = Fallback.NONE
    hindered: Robots = NOBODY  # those whose drivers have had no route
    misses: tuple[Miss, ...] = ()  # if infeasible: the nearest

    def reopened(self) -> Terms:
        """Return what a new search starts from."""
        return Terms(self.at, self.named, old_point=self.old_point)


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
    terms: Terms = Terms()

    def reopened(self) -> Decision:
        """Return this decision with any verdict withdrawn."""
        return self._replace(phase=Phase.SOLVING, note=Note.NONE, terms=self.terms.reopened())

    @property
    def at_rest(self) -> bool:
        return self.phase is not Phase.SOLVING

    @property
    def is_verdict(self) -> bool:
        return self.phase is Phase.AGREED or self.phase is Phase.INFEASIBLE
