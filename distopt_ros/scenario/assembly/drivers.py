"""The drivers of a scenario's robots."""

from __future__ import annotations

from dataclasses import replace

from distopt_ros.convex.workspaces import Travel
from distopt_ros.errors import InputError
from distopt_ros.motion.driver import Driver
from distopt_ros.motion.plane import Disc, Pose
from distopt_ros.motion.traffic.overlay import thinned
from distopt_ros.motion.traffic.peers import Fleet
from distopt_ros.motion.vehicle import Vehicle
from distopt_ros.scenario.layout import check_room_at_goals
from distopt_ros.scenario.model import Robot, Scenario
from distopt_ros.scenario.terms import WORKSPACES


def build_vehicles(scenario: Scenario) -> list[Vehicle]:
    """Return the body and limits of each robot in the file. Refuses one that is not planar."""
    _check_drivable(scenario)
    return [vehicle_of(scenario, robot) for robot in scenario.robots]


def vehicle_of(scenario: Scenario, robot: Robot) -> Vehicle:
    base = robot.base
    return Vehicle(
        name=robot.name,
        start=Pose(float(robot.start[0]), float(robot.start[1]), robot.heading),
        base=base.type,
        radius=base.radius,
        max_speed=robot.max_speed,
        max_turn_rate=base.max_turn_rate,
        odom_frame=base.pose == 'odom',
        workspace=robot.workspace,
        free_space=scenario.free_space(robot),
        braking=base.braking,
        delay=base.delay,
        pose_error=base.pose_error,
        frame=scenario.frame,
        pose_source=f'the pose of {robot.name}',
        scan_source=f'the scan on {base.scan_topic}' if base.scan_topic else '',
    )


def with_limits(vehicle: Vehicle, scenario: Scenario, robot: Robot) -> Vehicle:
    """Return a vehicle with the speed and workspace that its robot has been given since."""
    vehicle = replace(vehicle, max_speed=robot.max_speed)
    # A range is the agent's business, and may change at every second.
    old, new = (
        [WORKSPACES.describe(each) or each for each in sets if not isinstance(each, Travel)]
        for sets in (vehicle.workspace, robot.workspace)
    )
    if old == new:
        return vehicle
    return replace(vehicle, workspace=robot.workspace, free_space=scenario.free_space(robot))


def build_driver(
    scenario: Scenario, name: str, *, seed: int | None = None, pose_source: str = ''
) -> Driver:
    """Return one robot's driver, from a whole scenario or that robot's split file."""
    _check_drivable(scenario)
    vehicle = vehicle_of(scenario, scenario.robot(name))
    names, neighbours = tuple(scenario.radii), scenario.graph.neighbours(name)
    complete = all(len(scenario.graph.neighbours(each)) == len(names) - 1 for each in names)
    edges = None if complete else [(first, second) for first, second, _ in scenario.graph.edges]
    chosen = scenario.auto_graph  # by the agent, as the robots move
    fleet = Fleet(
        names=names,
        label=scenario.fleet,
        open=scenario.open,
        quorum=scenario.quorum_size,
        starts={r.name: Disc(complex(*r.start), r.base.radius) for r in scenario.robots},
        links={} if chosen else thinned(names, edges),
        neighbours=() if chosen else neighbours,
    )
    return Driver(
        replace(vehicle, pose_source=pose_source or vehicle.pose_source), fleet, seed=seed
    )


def _check_drivable(scenario: Scenario) -> None:
    if scenario.dimension != 2:
        raise InputError(
            f'driving needs starts with 2 coordinates, not {scenario.dimension}; '
            'use a planar scenario, or only agree on the point',
            key='start',
            file=str(scenario.source) if scenario.source else None,
        )
    check_room_at_goals(scenario)
