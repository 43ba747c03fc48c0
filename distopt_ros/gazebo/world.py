"""The world file: a floor with each robot's limits painted on it, walls, props and robots."""

from __future__ import annotations

import math
from xml.etree.ElementTree import Element, indent, tostring

from PIL.Image import Image

from distopt_ros.convex.vectors import Vector, norm
from distopt_ros.floor.grid import Floor
from distopt_ros.floor.rectangles import walls
from distopt_ros.gazebo.pictures import name_plate, travel_ranges
from distopt_ros.gazebo.robot import add_robot, add_true_pose, beam_height, gazebo_topic
from distopt_ros.gazebo.scenery import PROP_COLOUR, border, extent
from distopt_ros.gazebo.sdf import (
    add,
    add_collision,
    add_picture,
    add_solid,
    add_system,
    add_visual,
    at,
    inertial,
)
from distopt_ros.gazebo.window import add_window, view
from distopt_ros.outcome.colours import colour
from distopt_ros.scenario.model import Scenario

NAME = 'distopt'
# Every node wakes for every step's /clock, so steps are as long as the wheels allow.
_STEP = 0.01  # s
_FLOOR = 8.0  # fleet sizes across
_WALL_HEIGHT = 0.5  # m; low, so that the camera sees the robots behind
_PAINT = 2e-4  # m; each border lies this much above the last, so that shared ones do not flicker
_WALKER_MASS = 1000.0  # kg, which no robot can push aside
_WALKER_LIFT = 0.003  # m above the floor, which would drag it
_NAME_HEIGHT = 1 / 50  # of the view's width
_FLOOR_COLOUR, _WALL_COLOUR = (0.95, 0.95, 0.95), (0.4, 0.44, 0.5)


def build_world(scenario: Scenario, speed: float) -> tuple[str, dict[str, Image]]:
    """Return the SDF of a planar scenario, and the pictures that it names, by relative path.

    `speed` is the real-time factor to aim for.
    """
    root = Element('sdf', {'version': '1.9', 'xmlns:gz': 'http://gazebosim.org/schema'})
    world = add(root, 'world', NAME)
    physics = add(world, 'physics', 'steps', max_step_size=_STEP, real_time_factor=speed)
    physics.set('type', 'ignored')
    for system in ('physics', 'user-commands', 'scene-broadcaster', 'contact'):
        add_system(world, system)
    if any(robot.base.scan_topic for robot in scenario.robots):  # Only they need a renderer.
        add_system(world, 'sensors', render_engine='ogre2')
    add_window(world, scenario)
    add(world, 'scene', ambient=(0.6, 0.6, 0.6, 1), background=(0.8, 0.85, 0.9, 1), grid=False)
    sun = {'pose': at(z=10), 'diffuse': (1, 1, 1, 1), 'direction': (-0.4, 0.2, -0.9)}
    add(world, 'light', 'the-sun', **sun).set('type', 'directional')
    pictures = _add_floor(world, scenario)
    height = max(_WALL_HEIGHT, 2 * beam_height(scenario))
    if scenario.floor:
        _add_walls(world, scenario.floor, height)
    _add_props(world, scenario, height)
    pictures |= _add_robots(world, scenario, height)
    indent(root)
    return f'<?xml version="1.0"?>\n{tostring(root, encoding="unicode")}\n', pictures


def prop_topic(index: int, name: str) -> str:
    """Return a walking prop's topic in the fleet's namespace, where no robot can have it."""
    return f'props/prop_{index}/{name}'


def prop_model(index: int) -> str:
    return f'prop-{index}'  # No robot's name has a hyphen.


def _add_floor(world: Element, scenario: Scenario) -> dict[str, Image]:
    middle, size = extent(scenario)
    model = add(world, 'model', 'the-floor', static=True, pose=at(*middle.tolist()))
    link = add(model, 'link', 'floor')
    lower, upper = view(scenario)
    plane = {'normal': (0, 0, 1), 'size': (_FLOOR * max(size, abs(upper - lower)),) * 2}
    add_collision(link, 'ground-collision', 1, at(), plane=plane)
    add_visual(link, 'ground', _FLOOR_COLOUR, at(), plane=plane)
    for index, robot in enumerate(scenario.robots):
        for number, (tail, tip) in enumerate(border(scenario, robot)):
            box = {'size': (norm(tip - tail), size / 200, _PAINT)}
            pose = _between(tail - middle, tip - middle, _PAINT * (index + 10))
            add_visual(link, f'workspace-{robot.name}-{number}', colour(index), pose, box=box)
    if not scenario.floor or not (ranges := travel_ranges(scenario, _FLOOR_COLOUR)):
        return {}
    lower, upper = scenario.floor.bounds
    place, span, file = (lower + upper) / 2 - complex(*middle), upper - lower, 'pictures/ranges.png'
    add_picture(
        link, 'ranges', file, at(place.real, place.imag, 5 * _PAINT), (span.real, span.imag)
    )
    return {file: ranges}


def _add_walls(world: Element, floor: Floor, height: float) -> None:
    """Space that was never mapped is raised too, as no robot may enter it."""
    origin = floor.origin
    model = add(world, 'model', 'the-walls', static=True, pose=at(origin.real, origin.imag))
    link = add(model, 'link', 'walls')
    for number, (lower, upper) in enumerate(walls(floor)):
        middle, size = (lower + upper) / 2 - origin, upper - lower
        pose = at(middle.real, middle.imag, height / 2)
        box = {'size': (size.real, size.imag, height)}
        add_solid(link, f'wall-{number}', _WALL_COLOUR, pose, box=box)


def _add_props(world: Element, scenario: Scenario, height: float) -> None:
    """A ball is a ball of the plane, so an upright cylinder."""
    for index, prop in enumerate(scenario.props):
        name, middle = prop_model(index), at(z=height / 2)
        pose = at(*prop.center, _WALKER_LIFT if prop.to else 0)
        model = add(world, 'model', name, static=not prop.to, pose=pose)
        mass = inertial(_WALKER_MASS, max(prop.size), middle)
        link = add(model, 'link', 'body', gravity=False, inertial=mass)
        if prop.type == 'ball':
            cylinder = {'radius': prop.radius, 'length': height}
            add_solid(link, 'prop', PROP_COLOUR, middle, cylinder=cylinder)
        else:
            add_solid(link, 'prop', PROP_COLOUR, middle, box={'size': (*prop.size, height)})
        if prop.to:
            add_system(model, 'velocity-control', topic=gazebo_topic(name, 'cmd_vel'))
            add_true_pose(model, name, scenario.frame)


def _add_robots(world: Element, scenario: Scenario, height: float) -> dict[str, Image]:
    """Each carries its name above the walls, on a pivot with no friction: it keeps facing south."""
    lower, upper = view(scenario)
    tall, plates = _NAME_HEIGHT * (upper - lower).real, {}
    for index, robot in enumerate(scenario.robots):
        model = add_robot(world, scenario, robot, colour(index))
        file = f'pictures/name-{robot.name}.png'
        plate = plates[file] = name_plate(robot.name, colour(index))
        pose, mass = at(heading=-robot.heading), inertial(0.001, 1.0, at())
        link = add(model, 'link', 'name_plate', pose=pose, inertial=mass)
        place = at(0, robot.base.radius + tall / 2, height + 10 * _PAINT * (index + 1))
        add_picture(link, 'name', file, place, (tall * plate.width / plate.height, tall))
        pivot = {'parent': 'base_link', 'child': 'name_plate', 'axis': {'xyz': (0, 0, 1)}}
        add(model, 'joint', 'name_pivot', **pivot).set('type', 'revolute')
    return plates


def _between(tail: Vector, tip: Vector, height: float) -> tuple[float, ...]:
    (x, y), (across, up) = (tail + tip) / 2, tip - tail
    return at(x, y, height, math.atan2(up, across))
