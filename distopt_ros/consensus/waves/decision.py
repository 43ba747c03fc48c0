"""What the root of a wave concludes, and the next wave carries to every robot."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from distopt_ros.convex.vectors import Vector


class Phase(IntEnum):
    """What the fleet is doing. From WAITING on it is at rest: no steps, and no further wave."""

    SOLVING = 0
    WAITING = 1
    AGREED = 2
    INFEASIBLE = 3


class Probe(IntEnum):
    """The progress of the search for a clash between workspaces."""

    IDLE = 0
    RUNNING = 1
    CLEARED = 2


@dataclass(frozen=True, kw_only=True, slots=True)
class Decision:
    """The fleet as the last complete wave found it. Sets of robots have one bit for each."""

    point: Vector  # the mean of the estimates; if infeasible, the nearest to all workspaces
    gain: float
    phase: Phase = Phase.SOLVING
    probe: Probe = Probe.IDLE
    members: int = 0  # none, until a wave has come back
    clash: int = 0
    straggler: int = 0  # the robot whose estimate moved most
    cost: float = 0.0
    spread: float = 0.0  # the diagonal of the box around all estimates
    tilt: float = 0.0  # the length of the sum of subgradients, which is zero at the optimum
    gap: float = 0.0  # between the workspaces that clash

    @property
    def at_rest(self) -> bool:
        return self.phase is not Phase.SOLVING

    @property
    def is_verdict(self) -> bool:
        return self.phase >= Phase.AGREED
