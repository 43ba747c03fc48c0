"""One robot: where it is, what it wants, where it may go, and how it moves."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import numpy.typing as npt

from distopt_ros.convex.costs.cost import Cost
from distopt_ros.convex.local import is_empty
from distopt_ros.convex.vectors import Vector
from distopt_ros.convex.workspaces.situated import anchored
from distopt_ros.convex.workspaces.workspace import Workspace
from distopt_ros.errors import InputError
from distopt_ros.scenario import limits, values
from distopt_ros.scenario.terms import COSTS, WORKSPACES

BASE_CHOICES = {
    'type': ('unicycle', 'holonomic', 'nav2'),
    'pose': ('odom', 'world'),
    'pose_type': ('odometry', 'pose_stamped', 'pose_with_covariance_stamped', 'tf'),
}
NAME_PATTERN = rf'[A-Za-z_][A-Za-z0-9_]{{0,{limits.NAME_LENGTH - 1}}}'
TOPIC_PATTERN = rf'/?{NAME_PATTERN}(/{NAME_PATTERN})*'
_FRAME_PATTERN = r'[^\s/]\S{0,254}'
_ROUGHEST = 5.0  # metres, seconds or radians; more is a slip of the unit
FULL_TURN = 6.3  # 2π as people round it


@dataclass(frozen=True, kw_only=True)
class Roughness:
    """The flaws that the built-in world gives a base. No driver is told of them."""

    noise: float = 0.0
    heading_noise: float = 0.0
    jumps: float = 0.0
    drift: float = 0.0
    delay: float = 0.0
    lag: float = 0.0
    dead_band: float = 0.0
    turn_dead_band: float = 0.0

    def __post_init__(self) -> None:
        for key, value in vars(self).items():
            vars(self)[key] = values.number(value, key, lowest=0, highest=_ROUGHEST)


@dataclass(frozen=True, kw_only=True)
class Base:
    """How a robot moves, and where its pose comes from. Topics are relative to the robot."""

    type: str = 'unicycle'
    radius: float = 0.11
    max_turn_rate: float = 2.8
    braking: float = 0.7
    delay: float = 0.6
    pose_error: float = 0.0
    stamped: bool = False
    pose: str = 'odom'
    pose_type: str = 'odometry'
    pose_topic: str = 'odom'
    cmd_vel_topic: str = 'cmd_vel'
    goal_topic: str = 'goal_pose'
    goal_action: str = 'navigate_to_pose'
    base_frame: str = 'base_link'
    rough: Roughness = Roughness()
    scan_topic: str | None = None
    scan_mount: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        store = vars(self)
        for key, known in BASE_CHOICES.items():
            store[key] = values.choice(store[key], key, known)
        for key in ('pose_topic', 'cmd_vel_topic', 'goal_topic', 'goal_action'):
            values.text(store[key], key, TOPIC_PATTERN, 'a ROS topic name, such as base/odom')
        store['scan_topic'] = None if self.scan_topic == '' else self.scan_topic
        if self.scan_topic is not None:
            meaning = "a ROS topic name, such as scan, or '' for none"
            values.text(self.scan_topic, 'scan_topic', TOPIC_PATTERN, meaning)
        if self.scan_mount is not None:
            with values.within('scan_mount'):
                store['scan_mount'] = _mount(self.scan_mount)
        values.text(self.base_frame, 'base_frame', _FRAME_PATTERN, 'a tf frame, such as base_link')
        if self.pose_type == 'tf':
            store['pose'] = 'world'
        store['radius'] = values.number(self.radius, 'radius', lowest=0)
        store['max_turn_rate'] = values.positive(self.max_turn_rate, 'max_turn_rate')
        store['braking'] = values.number(self.braking, 'braking', lowest=0.01, highest=100)
        store['delay'] = values.number(self.delay, 'delay', lowest=0, highest=_ROUGHEST)
        store['pose_error'] = values.number(self.pose_error, 'pose_error', 0, _ROUGHEST)
        if not isinstance(store['rough'], Roughness):
            with values.within('rough'):
                keys = [field.name for field in fields(Roughness)]
                store['rough'] = Roughness(**values.mapping(self.rough, keys))
        store['stamped'] = values.flag(self.stamped, 'stamped')


@dataclass(frozen=True, init=False, eq=False)
class Robot:
    """One robot. `cost` is a sum of terms, and `workspace` an intersection of sets.

    Each takes one item or a list. `cost` defaults to the distance from the robot; `[]` is no cost.
    `max_speed` is in length per second, and `heading` in radians.
    Its goal is the fleet's point plus `offset`, and there it turns to `face`: an angle, or `point`.
    """

    name: str
    start: Vector
    cost: tuple[Cost, ...]
    workspace: tuple[Workspace, ...]
    max_speed: float
    heading: float
    base: Base
    multiplier: tuple[float, ...]
    offset: tuple[float, ...] | None
    face: float | str | None

    def __init__(
        self,
        name: str,
        start: npt.ArrayLike,
        cost: Cost | Sequence[Cost] | None = None,
        workspace: Workspace | Sequence[Workspace] | None = None,
        max_speed: float = 0.22,
        heading: float = 0.0,
        base: Base | Mapping[str, Any] | None = None,
        multiplier: Sequence[float] = (),
        offset: npt.ArrayLike | None = None,
        face: float | str | None = None,
    ) -> None:
        with values.within(robot=checked_name(name)):
            given = {
                'start': start,
                'cost': {'type': 'distance'} if cost is None else cost,
                'workspace': () if workspace is None else workspace,
                'max_speed': max_speed,
                'heading': heading,
                'base': {} if base is None else base,
                'multiplier': multiplier,
                'offset': offset,
                'face': face,
            }
            vars(self).update(name=name, **checked_properties(given))
            COSTS.check_dimension(self.cost, self.start.size)
            WORKSPACES.check_dimension(self.workspace, self.start.size)
            for key, vector in (('multiplier', self.multiplier), ('offset', self.offset)):
                if vector and len(vector) != self.start.size:
                    raise InputError(
                        f'has {len(vector)} coordinates, but start has {self.start.size}; '
                        'give them the same number',
                        key=key,
                    )
            if self.workspace and is_empty(anchored(self.workspace, self.start), self.start):
                raise InputError(
                    'is empty: no point meets all of its limits. Widen or remove one',
                    key='workspace',
                )


def has_own_cost(robot: Robot) -> bool:
    """Return whether a robot has a cost other than the default one."""
    default = {'type': 'distance', 'weight': 1, 'free_radius': 0}
    described = [default | (COSTS.describe(term) or {'type': None}) for term in robot.cost]
    return described not in ([], [default])


def checked_name(name: object) -> str:
    """Return a robot's name, which must be able to serve as its ROS namespace."""
    if isinstance(name, str) and re.fullmatch(NAME_PATTERN, name):
        return name
    similar = re.sub(r'[^A-Za-z0-9_]+', '_', str(name)).strip('_')
    similar = (similar if similar[:1].isalpha() else f'r{similar}')[: limits.NAME_LENGTH]
    raise InputError(
        f'the name must be a ROS namespace: up to {limits.NAME_LENGTH} ASCII letters, digits and '
        f'underscores, with no digit first. Try {similar!r}',
        robot=values.plain_key(name),
    )


def checked_properties(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return any of a robot's properties as they are stored, each checked by itself."""
    checked = {}
    for key, value in given.items():
        with values.within(key):
            checked[key] = PROPERTIES[key](value)
    return checked


def _start(value: Any) -> Vector:
    if not values.is_list(value) or len(value) == 0:
        raise InputError(
            f'must be a list of coordinates, such as [0, 0], not {values.shown(value)}'
        )
    if len(value) > limits.DIMENSION:
        raise InputError(f'has {len(value):,} coordinates; the limit is {limits.DIMENSION:,}')
    start = np.array([values.number(coordinate, '') for coordinate in value])
    start.flags.writeable = False
    return start


def _multiplier(value: Any) -> tuple[float, ...]:
    return () if values.is_list(value) and not len(value) else tuple(_start(value).tolist())


def checked_heading(value: Any) -> float:
    heading = values.number(value, '')
    if abs(heading) > FULL_TURN:
        raise InputError(
            f'is in radians, and {heading:g} is more than a full turn; '
            f'for {heading:g} degrees write {math.radians(heading):.4f}'
        )
    return heading


def checked_offset(value: Any) -> tuple[float, ...]:
    """Return a step from the fleet's point."""
    return tuple(values.number(x, '', -limits.OFFSET, limits.OFFSET) for x in _start(value))


def _face(value: Any) -> float | str:
    if not isinstance(values.spelled(value, ''), str):
        return checked_heading(value)
    if value.strip().lower() != 'point':
        raise InputError(f'must be point, or an angle in radians, not {values.shown(value)}')
    return 'point'


def _mount(value: Any) -> tuple[float, ...]:
    x, y, yaw = values.numbers(value, '', 3, 'x, y and yaw, such as [-0.04, 0, 1.57]')
    if math.hypot(x, y) > _ROUGHEST:
        raise InputError(f'is {math.hypot(x, y):g} m from the base; give x and y in metres')
    return x, y, checked_heading(yaw)


def _base(value: Any) -> Base:
    if isinstance(value, Base):
        return value
    return Base(**values.mapping(value, [field.name for field in fields(Base)]))


PROPERTIES: dict[str, Any] = {
    'start': _start,
    'cost': COSTS.collect,
    'workspace': WORKSPACES.collect,
    'max_speed': lambda value: values.positive(value, ''),
    'heading': checked_heading,
    'base': _base,
    'multiplier': _multiplier,
    'offset': lambda value: None if value is None else checked_offset(value),
    'face': lambda value: None if value is None else _face(value),
}
