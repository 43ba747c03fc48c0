"""A robot as a Gazebo model. Its lengths are shares of the base's radius."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element

from distopt_ros.gazebo.sdf import add, add_collision, add_system, add_visual, at
from distopt_ros.scenario.model import Robot
from distopt_ros.simulation.world import ACCELERATION, TURN_ACCELERATION

TRUE_POSE = 'ground_truth'
_POSE_RATE = 25  # Hz
_SMALLEST = 0.03  # m; a base may have no radius, but a body needs one
_WHEEL, _TRACK, _CASTER, _HEIGHT, _FLOOR = 0.3, 1.3, 0.1, 0.6, 0.15
_DARK, _LIGHT = (0.1, 0.1, 0.1), (1.0, 1.0, 1.0)


def gazebo_topic(robot: Robot, name: str) -> str:
    return f'/model/{robot.name}/{name}'


def add_robot(world: Element, robot: Robot, frame: str, colour: Sequence[float]) -> None:
    """Append a round robot at its start: on two wheels, or sliding if it is holonomic."""
    radius = max(robot.base.radius, _SMALLEST)
    reserved = robot.name == 'world' or (robot.name.startswith('__') and robot.name.endswith('__'))
    name = f'robot-{robot.name}' if reserved else robot.name
    x, y = robot.start
    model = add(world, 'model', name, pose=at(x, y, 0, robot.heading))
    if robot.base.type == 'holonomic':
        _add_body(model, radius, colour, ballast=0, caster=0)
        add_system(model, 'velocity-control', topic=gazebo_topic(robot, 'cmd_vel'))
    else:
        # The weight lies between the axle and the caster, so that braking does not tip it.
        _add_body(model, radius, colour, ballast=-0.25 * radius, caster=-0.75 * radius)
        _add_wheels(model, robot, radius)
    add_system(
        model,
        'odometry-publisher',
        odom_topic=gazebo_topic(robot, TRUE_POSE),
        odom_frame=frame,
        robot_base_frame=f'{robot.name}/base_link',
        odom_publish_frequency=_POSE_RATE,
    )


def _add_body(
    model: Element, radius: float, colour: Sequence[float], *, ballast: float, caster: float
) -> None:
    inertial = _inertial(1.0, radius, at(ballast, 0, _WHEEL * radius))
    link = add(model, 'link', 'base_link', inertial=inertial)
    hull = {'radius': radius, 'length': _HEIGHT * radius}
    middle = at(z=(_FLOOR + _HEIGHT / 2) * radius)
    add_collision(link, 'hull-collision', 1, middle, cylinder=hull)
    add_visual(link, 'hull', colour, middle, cylinder=hull)
    foot = at(caster, 0, _CASTER * radius)
    add_collision(link, 'caster', 0, foot, sphere={'radius': _CASTER * radius})
    nose = at(0.55 * radius, 0, (_FLOOR + _HEIGHT) * radius)
    add_visual(link, 'nose', _LIGHT, nose, box={'size': [radius * s for s in (0.7, 0.2, 0.05)]})


def _add_wheels(model: Element, robot: Robot, radius: float) -> None:
    size = _WHEEL * radius
    for side, sign in (('left', 1), ('right', -1)):
        pose = at(0, sign * _TRACK * radius / 2, size)
        link = add(model, 'link', f'{side}_wheel', pose=pose, inertial=_inertial(0.1, size, at()))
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
        topic=gazebo_topic(robot, 'cmd_vel'),
        odom_topic=gazebo_topic(robot, 'odom'),
        frame_id=f'{robot.name}/odom',
        child_frame_id=f'{robot.name}/base_link',
        odom_publish_frequency=_POSE_RATE,
        min_linear_acceleration=-ACCELERATION,
        max_linear_acceleration=ACCELERATION,
        min_angular_acceleration=-TURN_ACCELERATION,
        max_angular_acceleration=TURN_ACCELERATION,
    )


def _inertial(mass: float, radius: float, pose: Sequence[float]) -> dict[str, Any]:
    """Return the inertia of a solid ball."""
    moment = 0.4 * mass * radius**2
    return {'pose': pose, 'mass': mass, 'inertia': dict.fromkeys(('ixx', 'iyy', 'izz'), moment)}
