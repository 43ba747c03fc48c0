"""The outcome of a run, put together from what the robots say about themselves."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from distopt_ros.consensus.status import VERDICTS, Status
from distopt_ros.convex.vectors import Vector
from distopt_ros.outcome.trace import History
from distopt_ros.outcome.verdict_words import best_informed, explain
from distopt_ros.scenario.model import Scenario


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """A verdict and its evidence. `x` and `multipliers` have a row for each of `robots`."""

    status: str  # agreed | infeasible | timeout
    message: str  # the verdict in words
    point: Vector | None  # None unless agreed
    cost: float | None
    rounds: int
    seconds: float
    robots: tuple[str, ...]
    x: Vector
    multipliers: Vector
    spread: float | None  # the diagonal of the box around the estimates
    tilt: float | None  # the length of the sum of subgradients
    surveyed: bool = False  # the point is a survey's: the method is `survey`, or a flow was slow
    converged: bool = False  # the method itself reached the point, within `rounds`
    missing: tuple[str, ...]  # robots that took no part
    clash: tuple[str, ...]  # if infeasible: whose workspaces share no point,
    gap: float | None  # about how far apart they are,
    nearest: Vector | None  # and the point that misses them least
    place: str | None = None  # the name of the point, if it is one of `places`
    #: Where each robot goes: the point, plus its offset or slot. None if it takes no part.
    goals: dict[str, Vector | None] = field(default_factory=dict)
    #: If infeasible: the places that are missed least, and who cannot reach each.
    misses: dict[str, list[str]] = field(default_factory=dict)
    history: History | None = field(default=None, repr=False)

    def as_json(self) -> dict[str, Any]:
        """Return plain data that is strict JSON."""
        keys = 'status point cost rounds seconds message spread tilt surveyed missing clash gap'
        data = {key: _plain(getattr(self, key)) for key in (*keys.split(), 'nearest', 'converged')}
        data |= {'place': self.place, 'misses': self.misses}
        data['robots'] = {
            name: {
                'x': _plain(x),
                'lambda': _plain(multiplier),
                'goal': _plain(self.goals.get(name)),
            }
            for name, x, multiplier in zip(self.robots, self.x, self.multipliers, strict=True)
        }
        return data


def result_of(
    scenario: Scenario | None, statuses: Sequence[Status], history: History | None = None
) -> Result:
    """Return the verdict that all its members among `statuses` hold, or else a timeout.

    Without the scenario, the message is that of an agent's node.
    """
    verdict = shared_verdict(statuses, [each.robot for each in statuses])
    status = verdict.state if verdict else 'timeout'
    voice = verdict or best_informed(statuses)
    agreed, infeasible = status == 'agreed', status == 'infeasible'
    has_gap = infeasible and not (voice.on_map or voice.no_slot)
    goals = {each.robot: each.goal for each in statuses if agreed and each.point == voice.point}
    return Result(
        status=status,
        message=explain(scenario, status, voice, statuses) if scenario else voice.message,
        point=np.array(voice.point) if agreed else None,
        cost=voice.cost if agreed else None,
        rounds=max(each.rounds for each in statuses),
        seconds=max(each.seconds for each in statuses),
        robots=tuple(each.robot for each in statuses),
        x=np.array([each.x for each in statuses]),
        multipliers=np.array([each.multiplier for each in statuses]),
        spread=voice.spread,
        tilt=voice.tilt,
        surveyed=agreed and voice.surveyed,
        converged=agreed and voice.converged,
        missing=tuple(voice.missing),
        clash=tuple(voice.clash or ()),
        gap=voice.gap if has_gap else None,
        nearest=np.array(voice.point) if has_gap else None,
        place=voice.place if agreed else None,
        goals={
            each.robot: np.array(goal) if (goal := goals.get(each.robot)) else None
            for each in statuses
        },
        misses=voice.misses if infeasible else {},
        history=history,
    )


def is_over(statuses: Collection[Status], robots: Collection[str]) -> bool:
    """Return whether `robots` have a verdict, or have all run out of time."""
    timed_out = sum(each.state == 'timeout' for each in statuses) == len(robots)
    return timed_out or shared_verdict(statuses, robots) is not None


def shared_verdict(statuses: Iterable[Status], robots: Iterable[str]) -> Status | None:
    """Return a status whose verdict is held by every member of its group among `robots`."""
    groups: dict[tuple[object, ...], list[Status]] = {}
    for each in statuses:
        if each.state in VERDICTS:
            groups.setdefault((each.state, each.plan, *(each.point or ())), []).append(each)
    for holders in groups.values():
        if len(holders) == len(set(robots).difference(holders[0].missing)):
            return holders[0]
    return None


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
