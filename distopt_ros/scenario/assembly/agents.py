"""Agents for the robots of a scenario."""

from __future__ import annotations

import math
from importlib import import_module

from distopt_ros.consensus.agent import Agent
from distopt_ros.consensus.layout import Layout
from distopt_ros.consensus.roster import digest, numbered
from distopt_ros.consensus.settings import Settings
from distopt_ros.consensus.surveys.on_map import MapTask
from distopt_ros.consensus.task import Task
from distopt_ros.convex.vectors import Vector
from distopt_ros.scenario.assembly.gains import condition, gain_of, scales_of
from distopt_ros.scenario.assembly.methods import with_gains
from distopt_ros.scenario.identity import layout_text
from distopt_ros.scenario.model import Robot, Scenario

_HAND_OVER = 10.0  # seconds


def settings_of(scenario: Scenario) -> Settings:
    """Return what all agents of the fleet share."""
    scales = scales_of(scenario)
    adaptive = scenario.alpha is None and scenario.step is None
    own = scenario.own_method
    pace = 1.0 if scenario.open else scales.speed  # The files of an open fleet differ.
    return Settings(
        roster=scenario.graph.names,
        fleet=scenario.fleet,
        fleet_id=fleet_id(scenario),
        open=scenario.open,
        auto=scenario.graph.auto,
        on_request=scenario.begin == 'on_request',
        layout=_layout(scenario),
        needs_roster=scenario.open and scenario.quorum == 'all',
        map_id=digest(scenario.floor.digest.hex()) if scenario.floor else 0,
        dimension=scenario.dimension,
        method=scenario.method,
        own_method=own and with_gains(own, alpha=scenario.alpha, step=scenario.step),
        rate=scenario.rate,
        tolerance=scenario.tolerance,
        timeout=scenario.timeout,
        quorum=scenario.quorum_size,
        diameter=scenario.graph.diameter,
        centre=scenario.graph.centre,
        condition=condition(scenario),
        length=scales.length,
        slope=scales.slope,
        gain=gain_of(scenario, scales),
        adaptive=adaptive,
        step=scenario.step,
        hand_over=min(_HAND_OVER, scenario.timeout / 2) if adaptive else math.inf,
        pace=pace if scenario.objective == 'latest_arrival' else None,
    )


def _layout(scenario: Scenario) -> Layout:
    numbers = numbered(scenario.graph.names, open=scenario.open)
    robots = {numbers[robot.name]: robot for robot in scenario.robots}
    return Layout(
        places=scenario.places,
        formation=scenario.formation,
        offsets={number: robot.offset for number, robot in robots.items() if robot.offset},
        faces={number: robot.face for number, robot in robots.items() if robot.face is not None},
    )


def fleet_id(scenario: Scenario) -> int:
    """Return a digest of all that robots must agree on before they can work together."""
    graph, quorum = scenario.graph.digest, scenario.quorum_size
    group = ('open', scenario.quorum) if scenario.open else (graph, quorum)
    shared = (
        *(scenario.fleet, *group, scenario.dimension, scenario.frame),
        *(scenario.method, scenario.objective, scenario.tolerance, scenario.begin),
    )
    code = ''
    if own := scenario.own_method:  # Two packages may use one name.
        code = repr((type(own).__module__, type(own).__qualname__, own.lock_step, *own.shared))
    return digest(repr(shared) + layout_text(scenario.places, scenario.formation) + code)


def task_of(scenario: Scenario, settings: Settings, robot: Robot, *, real_time: bool) -> Task:
    """In `real_time`, the search of a map must not hold up a tick."""
    free_space, speed = scenario.free_space(robot), settings.pace and robot.max_speed
    on_map = MapTask(free_space, robot.cost, speed, aside=real_time) if free_space else None
    relative_speed = settings.pace and robot.max_speed / settings.pace
    return Task(robot.cost, robot.workspace, relative_speed, on_map, robot.multiplier)


def build_agent(
    scenario: Scenario,
    settings: Settings,
    robot: Robot | str,
    incarnation: int,
    position: Vector | None = None,
    *,
    real_time: bool = False,
) -> Agent:
    """Return the agent of a robot, which plans from `position`, or else from its start."""
    robot = scenario.robot(robot) if isinstance(robot, str) else robot
    if real_time and scenario.formation:
        import_module('scipy.optimize')  # Inside a tick, this would cost heartbeats.
    name, places = robot.name, settings.places
    return Agent(
        index=places[name],
        neighbours={places[other]: w for other, w in scenario.graph.neighbours(name).items()},
        settings=settings,
        task=task_of(scenario, settings, robot, real_time=real_time),
        position=robot.start if position is None else position,
        incarnation=incarnation,
    )
