"""What an agent says about itself, in the names and units that users know."""

from __future__ import annotations

from dataclasses import dataclass

VERDICTS = ('agreed', 'infeasible')
OVERLOADED = 0.3  # of `lag`


@dataclass(frozen=True, kw_only=True)
class LinkStatus:
    """The health of the link to one neighbour."""

    up: bool
    loss: float  # the share of its recent messages that did not arrive
    round_trip: float  # seconds


@dataclass(frozen=True, kw_only=True)
class Status:
    """One robot's state, and the fleet's as far as that robot knows it."""

    robot: str
    state: str  # waiting | solving | agreed | infeasible | timeout
    settled: bool  # at rest, and the neighbours have heard so
    plan: int
    rounds: int
    seconds: float  # since this robot began to look for the present verdict, or until it
    x: list[float]
    multiplier: list[float]
    missing: list[str]
    links: dict[str, LinkStatus]
    dropped: int  # bad messages
    lag: float = 0.0  # the share of its ticks that the robot's computer was too busy to run
    # The rest is None until a wave has crossed the fleet and come back.
    point: list[float] | None = None
    cost: float | None = None
    spread: float | None = None
    tilt: float | None = None
    straggler: str | None = None
    clash: list[str] | None = None
    gap: float | None = None
