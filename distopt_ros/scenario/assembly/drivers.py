"""The drivers of a scenario's robots."""

from __future__ import annotations

from distopt_ros.errors import InputError
from distopt_ros.motion.driver import Driver
from distopt_ros.motion.plane import Disc, Pose
from distopt_ros.motion.vehicle import Vehicle
from distopt_ros.scenario.model import Scenario


def build_vehicles(scenario: Scenario) -> list[Vehicle]:
    """Return the body and limits of each robot in the file. Refuses one that is not planar."""
    if scenario.dimension != 2:
        raise InputError(
            f'driving needs starts with 2 coordinates, not {scenario.dimension}; '
            'use a planar scenario, or only agree on the point',
            key='start',
            file=str(scenario.source) if scenario.source else None,
        )
    return [
        Vehicle(
            name=robot.name,
            start=Pose(float(robot.start[0]), float(robot.start[1]), robot.heading),
            base=robot.base.type,
            radius=robot.base.radius,
            max_speed=robot.max_speed,
            max_turn_rate=robot.base.max_turn_rate,
            odom_frame=robot.base.pose == 'odom',
            workspace=robot.workspace,
        )
        for robot in scenario.robots
    ]


def build_driver(scenario: Scenario, name: str, *, seed: int | None = None) -> Driver:
    """Return one robot's driver, from a whole scenario or that robot's split file."""
    vehicles = {vehicle.name: vehicle for vehicle in build_vehicles(scenario)}
    return Driver(
        vehicles[scenario.robot(name).name],
        list(scenario.radii),
        quorum=scenario.quorum_size,
        starts={key: Disc(each.start.position, each.radius) for key, each in vehicles.items()},
        seed=seed,
    )
