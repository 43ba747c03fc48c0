"""Several methods on one problem, each unaided, and measured against the optimum."""

from __future__ import annotations

import copy
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from distopt_ros.consensus.agent import Agent
from distopt_ros.consensus.network.message import Message
from distopt_ros.consensus.surveys.convex import MOST_DIMENSIONS
from distopt_ros.convex.vectors import Vector, norm
from distopt_ros.errors import InputError
from distopt_ros.outcome.result import Result, result_of
from distopt_ros.scenario.assembly.agents import settings_of
from distopt_ros.scenario.model import Scenario
from distopt_ros.simulation.fleet import VirtualFleet
from distopt_ros.simulation.network import Network
from distopt_ros.simulation.solve import solve

_FINER = 10  # times the tolerance: a run ends there, so that it is seen to stay within it


@dataclass(frozen=True, eq=False)
class Trial:
    """One run. Each array has a value for each round from 0. Floats and CPU add up."""

    error: Vector  # the distance from the optimum to the farthest estimate
    floats: Vector
    cpu: Vector  # seconds
    rounds: int | None  # from which the error stays within the tolerance
    failure: str | None  # why a user's method could not go on

    def as_json(self) -> dict[str, Any]:
        rounds = self.rounds
        return {
            'rounds_to_tolerance': rounds,
            'floats_to_tolerance': None if rounds is None else int(self.floats[rounds]),
            'cpu_to_tolerance': None if rounds is None else float(self.cpu[rounds]),
            'rounds_run': len(self.error) - 1,
            'final_error': float(self.error[-1]),
            'failure': self.failure,
        }


def reference(scenario: Scenario) -> Result:
    """Solve the problem far more finely than its tolerance, as far as rounding allows."""
    method = 'survey' if scenario.dimension <= MOST_DIMENSIONS else 'admm'
    plain = scenario.replace(method=method, alpha=None, step=None, quorum='all', rate=50)
    for finer in (_FINER**2, _FINER):
        result = solve(plain.replace(tolerance=scenario.tolerance / finer), history=False)
        if result.status != 'timeout':
            break
    return result


def run_trial(scenario: Scenario, network: Network, optimum: Vector, most_rounds: int) -> Trial:
    """Run until a survey has proved that the method is well there, or for `most_rounds`."""
    fleet = _MeasuredFleet(scenario, copy.deepcopy(network))  # The next method draws the same.
    size, failure = scenario.dimension, None
    estimates: list[Vector] = []
    costs: list[tuple[int, float]] = []
    while len(costs) <= most_rounds and not fleet.has_verdict():
        try:
            list(fleet.tick())
        except InputError as error:
            if not (scenario.own_method and costs):
                raise
            failure = str(error)
            break
        estimates.append(np.array([agent.solver.offer().x[:size] for agent in fleet.agents]))
        costs.append((fleet.floats, fleet.cpu))
    proved = result_of(scenario, fleet.statuses()).point
    if proved is not None and norm(proved - optimum) > 2 * scenario.tolerance / _FINER:
        optimum = proved  # It has found another of many optima.
    errors = np.linalg.norm(np.array(estimates) - optimum, axis=2).max(axis=1)
    rounds = int(np.flatnonzero(errors > scenario.tolerance).max(initial=-1)) + 1
    floats, cpu = np.transpose(costs)
    # A round uses what was sent in the one before.
    floats = np.append(0, floats[:-1])
    return Trial(errors, floats, cpu, None if failure or rounds == len(errors) else rounds, failure)


def median_of(trials: Sequence[Trial]) -> Trial:
    """Return the middle one by rounds, the worse of two, or else one that failed."""
    ranked = sorted(trials, key=lambda it: (it.rounds is None, it.rounds or 0, it.error[-1]))
    return next((it for it in trials if it.failure), ranked[len(ranked) // 2])


class _MeasuredFleet(VirtualFleet):
    """Counts the method's own floats and CPU time, and not the protocol's or the proof's."""

    def __init__(self, scenario: Scenario, network: Network) -> None:
        settings = replace(
            settings_of(scenario),
            tolerance=scenario.tolerance / _FINER,
            hand_over=math.inf,
            timeout=math.inf,
            quorum=len(scenario.robots),
            on_request=False,
        )
        super().__init__(scenario, network, settings)
        self.floats, self.cpu = 0, 0.0
        for agent in self.agents:
            owner, work = (agent, 'tick') if scenario.method == 'survey' else (agent.solver, 'step')
            setattr(owner, work, self._timed(getattr(owner, work)))

    def send(self, agent: Agent, message: Message, now: float) -> None:
        super().send(agent, message, now)
        self.floats += len(agent.neighbours) * self._floats_on_a_link(message)

    def _floats_on_a_link(self, message: Message) -> int:
        offer, method = message.offer, self.settings.method
        if offer.shared:
            return offer.shared.arrays[0].size
        if method == 'survey':
            batch = message.tally.answers if message.tally else message.wave.questions
            return 0 if batch is None else batch.size
        return 2 * offer.x.size + (method == 'admm')  # x and λ; or x, a force and a penalty

    def _timed(self, work: Callable[..., Any]) -> Callable[..., Any]:
        def timed(*arguments: Any) -> Any:
            began = time.process_time()
            result = work(*arguments)
            self.cpu += time.process_time() - began
            return result

        return timed
