"""What a robot tells its neighbours at each tick. Nothing in a message is changed once sent."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from distopt_ros.consensus.surveys.survey import Batch
from distopt_ros.consensus.waves.decision import Decision
from distopt_ros.consensus.waves.tally import Tally
from distopt_ros.convex.vectors import Vector


class Rank(NamedTuple):
    """Where two waves meet, the one of higher rank goes on."""

    request: int  # rises with each `meet` and `dismiss`, and is even during a meeting
    plan: int
    number: int
    root: int  # negated
    incarnation: int  # of the root

    @property
    def meeting(self) -> bool:
        return not self.request % 2


class Wave(NamedTuple):
    """A sweep over the fleet and back."""

    rank: Rank
    decision: Decision
    questions: Batch | None = None

    @property
    def plan(self) -> int:
        return self.rank.plan


class Shared(NamedTuple):
    """The arrays of a user's method."""

    starts: int  # how often it has started again during this plan
    round: int  # since then
    degree: int
    arrays: tuple[Vector, ...]  # a row for each name: of this round, and in lock-step the last


class Offer(NamedTuple):
    """A method's variables. Those of admm have a row for each of the sender's neighbours."""

    x: Vector
    multiplier: Vector
    forces: Vector = np.empty(0)
    penalties: Vector = np.empty(0)
    shared: Shared | None = None


class Message(NamedTuple):
    """The sender's whole state, so that the newest message makes up for any that were lost."""

    sender: int
    incarnation: int  # drawn anew each time the robot starts
    sequence: int
    clock: float  # seconds since the sender started: only ever returned to it, never compared
    period: float
    urgent: bool  # asks resting neighbours for an answer
    sits_out: bool
    partial: bool  # `neighbours` holds only some of them; the others have their turn later
    neighbours: Sequence[int]
    # For each neighbour, the incarnation, sequence and clock (plus the time since) last heard.
    receipts: Sequence[Sequence[float]]
    offer: Offer
    wave: Wave
    parent: int  # in the wave's tree; the root names itself
    tally: Tally | None  # of the sender's branch, once complete
    mention: str = ''  # in an open fleet: the name of some member
