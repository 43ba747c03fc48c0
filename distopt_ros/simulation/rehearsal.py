"""A whole meeting on virtual time: the real agents agree, and the real drivers go there."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from tempfile import TemporaryFile

import numpy as np

from distopt_ros.consensus.agent import Agent
from distopt_ros.errors import InputError
from distopt_ros.motion.sight.obstacles import Obstacles
from distopt_ros.outcome.drive_record import DriveRecord, DriverReport
from distopt_ros.outcome.ending import Outcome, outcome_of
from distopt_ros.outcome.path_log import PathLog
from distopt_ros.outcome.result import result_of, shared_verdict
from distopt_ros.outcome.trace import TraceWriter
from distopt_ros.scenario.assembly.stability import check_step
from distopt_ros.scenario.assembly.starts import check_starts
from distopt_ros.scenario.model import Scenario
from distopt_ros.simulation.drive import Drive
from distopt_ros.simulation.fleet import VirtualFleet
from distopt_ros.simulation.network import Network


class AgentDrive(Drive):
    """Each driver follows its own agent of `fleet`, whose network the bulletins suffer too.

    Between steps a caller may change `agents` too.
    """

    def __init__(
        self, scenario: Scenario, fleet: VirtualFleet, *, seed: int = 0, wire: bool = False
    ) -> None:
        self.fleet = fleet
        self.agents = {agent.name: agent for agent in fleet.agents}
        self.trace: TraceWriter | None = None
        self._agent_ticks = 0
        self._views = {name: agent.view() for name, agent in self.agents.items()}
        loss, delay = fleet.network.loss, fleet.network.delay
        super().__init__(scenario, None, loss=loss, delay=delay, seed=seed, wire=wire)

    def point_of(self, name: str) -> Sequence[float] | None:
        return self._views[name].point

    def instruct(self, name: str) -> None:
        self.drivers[name].follow(self._views[name])
        super().instruct(name)

    def step(self) -> None:
        """Run the agents, at their own rate, up to the present; then the drivers and the world."""
        self.fleet.agents = list(self.agents.values())
        for name, agent in self.agents.items():
            if self.drivers[name].has_pose and (pose := self.drivers[name].pose):
                agent.position = np.array(pose[:2])
        while self._agent_ticks <= self.time * self.fleet.settings.rate + 1e-6:
            self._agent_ticks += 1
            for agent in self.fleet.tick():
                if self.trace:
                    self.trace.record(self.fleet.now, agent)
        self._views.update((name, agent.view()) for name, agent in self.agents.items())
        super().step()
        for name, agent in self.agents.items():
            agent.hinder(self.outputs[name].no_route)


class Rehearsal(AgentDrive):
    """One meeting from the starts, which ends and is scored as that of `distopt run --drive`."""

    def __init__(self, scenario: Scenario, fleet: VirtualFleet, *, seed: int = 0) -> None:
        check_starts(scenario, simulated=True)
        super().__init__(scenario, fleet, seed=seed)
        self.record = DriveRecord(self.scorekeeper, 0.0)
        self._obstacles: dict[str, Obstacles] = {}
        if fleet.settings.on_request:
            fleet.agents[0].meet()

    def finish(self, after_step: Callable[[], None] = lambda: None) -> Outcome:
        """Step until the robots have arrived, have stalled, or have no point to drive to."""
        with TemporaryFile('w+', newline='') as scratch:
            log, is_over = PathLog(scratch), False
            while not is_over:
                time = self.time
                for name in self.drivers:
                    log.record(time, name, self.world.pose(name))
                self.step()
                self._take_notes(time)
                after_step()
                is_over = self._is_over()
            paths = log.paths()
        result = result_of(self.scenario, self.fleet.statuses())
        outcome = outcome_of(result, self.record.score(), self.scenario.timeout)
        return replace(outcome, paths=paths, seen=self.record.seen)

    def _take_notes(self, time: float) -> None:
        for name, driver in self.drivers.items():
            said, point = self.outputs[name], self.point_of(name)
            bound_for = (point[0], point[1]) if point else None
            report = DriverReport(
                said.state, said.reason, said.arrived, said.fleet_arrived, bound_for
            )
            self.record.hear(time, time, name, report)
            self.record.locate(time, name, self.world.pose(name).position)
            if driver.obstacles is not self._obstacles.get(name):
                self._obstacles[name] = driver.obstacles
                self.record.seen.update(driver.obstacles.cells.tolist())

    def _is_over(self) -> bool:
        if self.record.stalled_for(self.time) > self.scenario.timeout:
            return True
        arrived = self.record.arrived
        if not (arrived or any(agent.state == 'infeasible' for agent in self.fleet.agents)):
            return False
        verdict = shared_verdict(self.fleet.statuses(), self.agents)
        return verdict is not None and (arrived or verdict.state == 'infeasible')


def leave_out(scenario: Scenario, agents: Sequence[Agent], names: Collection[str]) -> None:
    """Have these robots stand where they are, and only relay."""
    chosen = {scenario.robot(name).name for name in ([names] if isinstance(names, str) else names)}
    if len(chosen) == len(agents):
        raise InputError('every robot sits out; leave at least one to take part')
    for agent in agents:
        if agent.name in chosen:
            agent.take_part(False)


def drive(
    scenario: Scenario,
    *,
    sit_out: Collection[str] = (),
    loss: float = 0.0,
    delay: float = 0.0,
    seed: int = 0,
) -> Outcome:
    """Agree on the point and drive there, in the built-in world and on virtual time.

    Each message is lost with probability `loss`, or delayed by `delay` seconds ± 50%.
    """
    if not isinstance(scenario, Scenario):
        raise InputError('drive() takes a Scenario; read a file with load() first')
    check_step(scenario)
    fleet = VirtualFleet(scenario, Network(loss, delay, seed))
    leave_out(scenario, fleet.agents, sit_out)
    return Rehearsal(scenario, fleet, seed=seed).finish()
