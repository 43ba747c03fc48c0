"""How a meeting has ended: the agents' verdict, and what the drivers made of it."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from distopt_ros.convex.vectors import Vector
from distopt_ros.outcome.result import Result
from distopt_ros.outcome.score_words import outcome

_MOVED = 0.005  # metres


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    """`status` is arrived, infeasible, timeout (no verdict), blocked (no progress) or cancelled."""

    status: str
    result: Result
    score: dict[str, Any]
    #: For each robot, rows of time, x, y and heading, at the same moments.
    paths: Mapping[str, Vector] = field(default_factory=dict, repr=False)
    #: Where the robots saw something that the map lacks, as x + iy.
    seen: Collection[complex] = field(default=(), repr=False)

    @property
    def message(self) -> str:
        """The verdict and the score in words."""
        return f'{self.result.message}\n{self.score_in_words}'

    @property
    def score_in_words(self) -> str:
        moved = any(entry['distance_driven'] > _MOVED for entry in self.score['robots'].values())
        return (
            outcome(self.score)
            if moved or self.status in ('arrived', 'blocked')
            else 'No robot has moved.'
        )

    def as_json(self) -> dict[str, Any]:
        """Return plain data that is strict JSON."""
        return self.result.as_json() | {'drive': self.score}


def outcome_of(result: Result, score: dict[str, Any], timeout: float) -> Outcome:
    """In a `Result`, an agreement that the robots did not carry out is a timeout."""
    robots = {
        name: entry | _goal_entry(result.goals.get(name), entry['position'])
        for name, entry in score['robots'].items()
    }
    score = score | {'robots': robots}
    if result.status != 'agreed':
        return Outcome(status=result.status, result=result, score=score)
    if score['arrived']:
        return Outcome(status='arrived', result=result, score=score)
    stalled = f'But for {timeout:g} s (`timeout`) no robot has come any nearer to it.'
    result = replace(result, status='timeout', message=f'{result.message} {stalled}')
    return Outcome(status='blocked', result=result, score=score)


def cancelled(result: Result, score: dict[str, Any]) -> Outcome:
    result = replace(result, status='cancelled', message='The meeting was cancelled.')
    return outcome_of(result, score | {'arrived': False, 'arrival_time': None}, math.inf)


def _goal_entry(goal: Vector | None, position: list[float] | None) -> dict[str, Any]:
    if goal is None:
        return {'goal': None, 'distance_to_goal': None}
    return {'goal': goal.tolist(), 'distance_to_goal': position and math.dist(goal, position)}
