"""Solving a scenario in one process, with the same agents that run on robots."""

from __future__ import annotations

from collections.abc import Callable

from distopt_ros.errors import InputError
from distopt_ros.outcome.result import Result, result_of
from distopt_ros.outcome.trace import HistoryRecorder, TraceWriter
from distopt_ros.scenario.assembly.stability import check_step
from distopt_ros.scenario.model import Scenario
from distopt_ros.simulation.fleet import VirtualFleet
from distopt_ros.simulation.network import Network


def solve(
    scenario: Scenario,
    *,
    loss: float = 0.0,
    delay: float = 0.0,
    seed: int = 0,
    history: bool = True,
) -> Result:
    """Run the fleet on virtual time until it has a verdict.

    Each message is lost with probability `loss`, or delayed by `delay` seconds ± 50%.
    Without `history`, memory does not grow with the length of the run.
    """
    if not isinstance(scenario, Scenario):
        raise InputError('solve() takes a Scenario; read a file with load() first')
    check_step(scenario)
    fleet = VirtualFleet(scenario, Network(loss, delay, seed))
    if not history:
        run_to_verdict(fleet)
        return result_of(scenario, fleet.statuses())
    recorder = HistoryRecorder(fleet.agents)
    run_to_verdict(fleet, after_tick=lambda: recorder.record(fleet.now))
    return result_of(scenario, fleet.statuses(), recorder.history())


def run_to_verdict(
    fleet: VirtualFleet,
    trace: TraceWriter | None = None,
    after_tick: Callable[[], None] = lambda: None,
) -> None:
    """Tick until the robots have a verdict, or their time is up."""
    if fleet.settings.on_request:
        fleet.agents[0].meet()
    while True:
        for agent in fleet.tick():
            if trace:
                trace.record(fleet.now, agent)
        after_tick()
        if fleet.has_verdict():
            return
