"""All that a launch file needs to run a scenario in Gazebo."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from distopt_ros.errors import InputError
from distopt_ros.gazebo.bridge import bridge_text
from distopt_ros.gazebo.robot import SCAN
from distopt_ros.gazebo.world import build_world
from distopt_ros.scenario.files.split import split
from distopt_ros.scenario.model import Base, Scenario


class GazeboFiles(NamedTuple):
    world: Path
    bridge: Path
    robots: dict[str, Path]  # split files, whose bases are the simulated ones


def write_files(
    scenario: Scenario, directory: str | os.PathLike[str], speed: float = 1.0
) -> GazeboFiles:
    """Write `world.sdf`, its `pictures/`, `bridge.yaml` and `robots/<robot>.yaml`."""
    source = scenario.source
    if scenario.is_split:
        raise InputError(
            'holds one robot, and a Gazebo world needs them all; give the whole scenario',
            file=str(source),
        )
    robots = [replace(robot, base=_simulated_base(robot.base)) for robot in scenario.robots]
    scenario = scenario.replace(robots=robots, fleet=scenario.fleet)
    world, bridge = Path(directory, 'world.sdf'), Path(directory, 'bridge.yaml')
    sdf, pictures = build_world(scenario, speed)
    texts = {world: sdf, bridge: bridge_text(scenario)}
    if source and source.resolve() in map(Path.resolve, texts):
        raise InputError('is the scenario itself; write into another directory', file=str(source))
    files = GazeboFiles(world, bridge, split(scenario, Path(directory, 'robots')))
    try:
        for path, text in texts.items():
            path.write_text(text, 'utf-8')
        for name, picture in pictures.items():
            path = Path(directory, name)
            path.parent.mkdir(exist_ok=True)
            picture.save(path)
    except OSError as error:
        raise InputError(f'cannot write there: {error.strerror}', file=str(path)) from None
    return files


def _simulated_base(base: Base) -> Base:
    """Return the base that stands in for a real one: the same body, on the default topics.

    No Nav2 runs, so the driver steers such a robot itself. A sliding base has no wheels to count.
    Nothing publishes tf, so a lidar's mount is always stated.
    """
    holonomic = base.type == 'holonomic'
    return Base(
        type='holonomic' if holonomic else 'unicycle',
        radius=base.radius,
        max_turn_rate=base.max_turn_rate,
        stamped=base.stamped,
        pose='world' if holonomic else base.pose,
        scan_topic=base.scan_topic and SCAN,
        scan_mount=(base.scan_mount or (0, 0, 0)) if base.scan_topic else None,
    )
