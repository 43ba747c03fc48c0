"""The world file: a floor, each workspace's border painted on it, walls and robots."""

from __future__ import annotations

import math
from xml.etree.ElementTree import Element, indent, tostring

from distopt_ros.convex.vectors import Vector, norm
from distopt_ros.floor.grid import Floor
from distopt_ros.floor.rectangles import walls
from distopt_ros.gazebo.robot import add_robot
from distopt_ros.gazebo.scenery import border, colour, extent
from distopt_ros.gazebo.sdf import add, add_collision, add_system, add_visual, at
from distopt_ros.scenario.model import Scenario

NAME = 'distopt'
# Every node wakes for every step's /clock, so steps are as long as the wheels allow.
_STEP = 0.01  # s
_FLOOR = 8.0  # fleet sizes across
_WALL_HEIGHT = 0.5  # m; low, so that the camera sees the robots behind
_PAINT = 2e-4  # m; each border lies this much above the last, so that shared ones do not flicker


def world_text(scenario: Scenario, speed: float) -> str:
    """Return the SDF of a planar scenario. `speed` is the real-time factor to aim for."""
    root = Element('sdf', version='1.9')
    world = add(root, 'world', NAME)
    physics = add(world, 'physics', 'steps', max_step_size=_STEP, real_time_factor=speed)
    physics.set('type', 'ignored')
    for system in ('physics', 'user-commands', 'scene-broadcaster'):
        add_system(world, system)
    add(world, 'scene', ambient=(0.6, 0.6, 0.6, 1), background=(0.8, 0.85, 0.9, 1))
    sun = {'pose': at(z=10), 'diffuse': (0.7, 0.7, 0.7, 1), 'direction': (-0.4, 0.2, -0.9)}
    add(world, 'light', 'the-sun', **sun).set('type', 'directional')
    _add_floor(world, scenario)
    if scenario.floor:
        _add_walls(world, scenario.floor)
    for index, robot in enumerate(scenario.robots):
        add_robot(world, robot, scenario.frame, colour(index))
    indent(root)
    return f'<?xml version="1.0"?>\n{tostring(root, encoding="unicode")}\n'


def _add_floor(world: Element, scenario: Scenario) -> None:
    middle, size = extent(scenario)
    # No robot's name has a hyphen.
    model = add(world, 'model', 'the-floor', static=True, pose=at(*middle.tolist()))
    link = add(model, 'link', 'floor')
    plane = {'normal': (0, 0, 1), 'size': (_FLOOR * size,) * 2}
    add_collision(link, 'ground-collision', 1, at(), plane=plane)
    add_visual(link, 'ground', (0.85, 0.85, 0.85), at(), plane=plane)
    for index, robot in enumerate(scenario.robots):
        for number, (tail, tip) in enumerate(border(scenario, robot)):
            box = {'size': (norm(tip - tail), size / 200, _PAINT)}
            pose = _between(tail - middle, tip - middle, _PAINT * (index + 5))
            add_visual(link, f'workspace-{robot.name}-{number}', colour(index), pose, box=box)


def _add_walls(world: Element, floor: Floor) -> None:
    """Space that was never mapped is raised too, as no robot may enter it."""
    origin = floor.origin
    model = add(world, 'model', 'the-walls', static=True, pose=at(origin.real, origin.imag))
    link = add(model, 'link', 'walls')
    for number, (lower, upper) in enumerate(walls(floor)):
        middle, size = (lower + upper) / 2 - origin, upper - lower
        pose = at(middle.real, middle.imag, _WALL_HEIGHT / 2)
        box = {'size': (size.real, size.imag, _WALL_HEIGHT)}
        add_collision(link, f'wall-{number}-collision', 1, pose, box=box)
        add_visual(link, f'wall-{number}', (0.35, 0.38, 0.42), pose, box=box)


def _between(tail: Vector, tip: Vector, height: float) -> tuple[float, ...]:
    (x, y), (across, up) = (tail + tip) / 2, tip - tail
    return at(x, y, height, math.atan2(up, across))
