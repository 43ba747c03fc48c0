"""A robot as a Gazebo model. Its lengths are shares of the base's radius."""

from __future__ import annotations

import math
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from distopt_ros.gazebo.sdf import (
    add,
    add_collision,
    add_solid,
    add_system,
    add_visual,
    at,
    inertial,
)
from distopt_ros.scenario.model import Robot, Scenario
from distopt_ros.simulation import lidar
from distopt_ros.simulation.world import ACCELERATION, TRUE_POSE_TOPIC, TURN_ACCELERATION

SCAN = 'scan'
#: Gazebo's topic for all that touches any robot's hull. It is silent while nothing does.
CONTACTS = '/contacts'
_POSE_RATE = 25  # Hz
_SMALLEST = 0.03  # m; a base may have no radius, but a body needs one
_WHEEL, _TRACK, _CASTER, _HEIGHT, _FLOOR = 0.3, 1.3, 0.1, 0.6, 0.15
_BEAM_CLEARANCE = 0.05  # m from the beams down to the tallest hull, and up to the top of a mast
_DARK, _LIGHT = (0.2, 0.2, 0.2), (1.0, 1.0, 1.0)


def gazebo_topic(model: str, name: str) -> str:
    return f'/model/{model}/{name}'


def beam_height(scenario: Scenario) -> float:
    """Return the height at which all lidars scan. As in a real fleet, they miss the hulls."""
    return (_FLOOR + _HEIGHT) * max(*scenario.radii.values(), _SMALLEST) + _BEAM_CLEARANCE


def add_robot(world: Element, scenario: Scenario, robot: Robot, colour: Sequence[float]) -> Element:
    """Append a round robot at its start: on two wheels, or sliding if it is holonomic."""
    radius = max(robot.base.radius, _SMALLEST)
    reserved = robot.name == 'world' or (robot.name.startswith('__') and robot.name.endswith('__'))
    name = f'robot-{robot.name}' if reserved else robot.name
    x, y = robot.start
    model = add(world, 'model', name, pose=at(x, y, 0, robot.heading))
    if robot.base.type == 'holonomic':
        link = _add_body(model, radius, colour, ballast=0, caster=0)
        add_system(model, 'velocity-control', topic=gazebo_topic(robot.name, 'cmd_vel'))
    else:
        # The weight lies between the axle and the caster, so that braking does not tip it.
        link = _add_body(model, radius, colour, ballast=-0.25 * radius, caster=-0.75 * radius)
        _add_wheels(model, robot, radius)
    if any(each.base.scan_topic for each in scenario.robots):
        _add_mast(link, robot, radius, beam_height(scenario))
    add_true_pose(model, robot.name, scenario.frame)
    return model


def add_true_pose(model: Element, name: str, frame: str) -> None:
    add_system(
        model,
        'odometry-publisher',
        odom_topic=gazebo_topic(name, TRUE_POSE_TOPIC),
        odom_frame=frame,
        robot_base_frame=f'{name}/base_link',
        odom_publish_frequency=_POSE_RATE,
    )


def _add_body(
    model: Element, radius: float, colour: Sequence[float], *, ballast: float, caster: float
) -> Element:
    mass = inertial(1.0, radius, at(ballast, 0, _WHEEL * radius))
    link = add(model, 'link', 'base_link', inertial=mass)
    hull = {'radius': radius, 'length': _HEIGHT * radius}
    add_solid(link, 'hull', colour, at(z=(_FLOOR + _HEIGHT / 2) * radius), cylinder=hull)
    felt = {'collision': 'hull-collision', 'topic': CONTACTS}
    add(link, 'sensor', 'bumper', contact=felt).set('type', 'contact')
    foot = at(caster, 0, _CASTER * radius)
    add_collision(link, 'caster', 0, foot, sphere={'radius': _CASTER * radius})
    nose = at(0.55 * radius, 0, (_FLOOR + _HEIGHT) * radius)
    add_visual(link, 'nose', _LIGHT, nose, box={'size': [radius * s for s in (0.7, 0.2, 0.05)]})
    return link


def _add_mast(link: Element, robot: Robot, radius: float, height: float) -> None:
    """Append what other lidars see of a robot, and its own lidar, which looks out of it."""
    x, y, yaw = robot.base.scan_mount or (0, 0, 0)
    top = height + _BEAM_CLEARANCE
    mast = {'radius': lidar.SEEN_SHARE * radius, 'length': top}
    add_visual(link, 'mast', _DARK, at(x, y, top / 2), cylinder=mast)
    if not robot.base.scan_topic:
        return
    last = math.pi - math.tau / lidar.BEAMS
    beams = {
        'scan': {'horizontal': {'samples': lidar.BEAMS, 'min_angle': -math.pi, 'max_angle': last}},
        'range': {'min': lidar.RANGE_MIN, 'max': lidar.RANGE_MAX},
        'noise': {'type': 'gaussian', 'stddev': lidar.RANGE_NOISE},
    }
    add(
        link,
        'sensor',
        'lidar',
        pose=at(x, y, height, yaw),
        topic=gazebo_topic(robot.name, SCAN),
        update_rate=lidar.SCAN_RATE,
        lidar=beams,
    ).set('type', 'gpu_lidar')


def _add_wheels(model: Element, robot: Robot, radius: float) -> None:
    size = _WHEEL * radius
    for side, sign in (('left', 1), ('right', -1)):
        pose = at(0, sign * _TRACK * radius / 2, size)
        link = add(model, 'link', f'{side}_wheel', pose=pose, inertial=inertial(0.1, size, at()))
        # A cylinder touches the ground with its rims, and then turns the robot too fast.
        add_collision(link, 'tyre-collision', 1, at(), sphere={'radius': size})
        tyre = {'radius': size, 'length': size / 2}
        add_visual(link, 'tyre', _DARK, (0, 0, 0, math.pi / 2, 0, 0), cylinder=tyre)
        axle = {'parent': 'base_link', 'child': f'{side}_wheel', 'axis': {'xyz': (0, 1, 0)}}
        add(model, 'joint', f'{side}_axle', **axle).set('type', 'revolute')
    add_system(
        model,
        'diff-drive',
        left_joint='left_axle',
        right_joint='right_axle',
        wheel_separation=_TRACK * radius,
        wheel_radius=size,
        topic=gazebo_topic(robot.name, 'cmd_vel'),
        odom_topic=gazebo_topic(robot.name, 'odom'),
        frame_id=f'{robot.name}/odom',
        child_frame_id=f'{robot.name}/base_link',
        odom_publish_frequency=_POSE_RATE,
        min_linear_acceleration=-ACCELERATION,
        max_linear_acceleration=ACCELERATION,
        min_angular_acceleration=-TURN_ACCELERATION,
        max_angular_acceleration=TURN_ACCELERATION,
    )
