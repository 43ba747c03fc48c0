"""Agents for the robots of a scenario."""

from __future__ import annotations

import hashlib

from distopt_ros.consensus.agent import Agent
from distopt_ros.consensus.network.records import WORD_BITS
from distopt_ros.consensus.settings import Settings
from distopt_ros.consensus.task import Task
from distopt_ros.convex.vectors import Vector
from distopt_ros.scenario.assembly.gains import condition, connectivity, gain_of, scales_of
from distopt_ros.scenario.model import Scenario

_SHADOW_GAIN = 0.3


def settings_of(scenario: Scenario) -> Settings:
    """Return what all agents of the fleet share."""
    scales = scales_of(scenario)
    return Settings(
        roster=scenario.graph.names,
        fleet_id=fleet_id(scenario),
        dimension=scenario.dimension,
        method=scenario.method,
        rate=scenario.rate,
        tolerance=scenario.tolerance,
        timeout=scenario.timeout,
        quorum=scenario.quorum_size,
        diameter=scenario.graph.diameter,
        condition=condition(scenario),
        length=scales.length,
        slope=scales.slope,
        gain=gain_of(scenario, scales),
        adaptive=scenario.alpha is None and scenario.step is None,
        step=scenario.step,
        shadow_gain=_SHADOW_GAIN / connectivity(scenario),
        pace=scales.speed if scenario.objective == 'latest_arrival' else None,
    )


def fleet_id(scenario: Scenario) -> int:
    """Return a digest of all that robots must agree on before they can work together."""
    graph = scenario.graph
    shared = (
        *(scenario.fleet, graph.names, graph.edges, scenario.dimension, scenario.frame),
        *(scenario.method, scenario.objective, scenario.tolerance, scenario.quorum_size),
    )
    return int.from_bytes(hashlib.sha256(repr(shared).encode()).digest()[: WORD_BITS // 8], 'big')


def build_agent(
    scenario: Scenario,
    settings: Settings,
    name: str,
    incarnation: int,
    position: Vector | None = None,
) -> Agent:
    """Return the agent of robot `name`, which plans from `position`, or else from its start."""
    robot, places = scenario.robot(name), settings.places
    relative_speed = settings.pace and robot.max_speed / settings.pace
    return Agent(
        index=places[name],
        neighbours={places[other]: w for other, w in scenario.graph.neighbours(name).items()},
        settings=settings,
        task=Task(robot.cost, robot.workspace, relative_speed),
        position=robot.start if position is None else position,
        incarnation=incarnation,
    )
