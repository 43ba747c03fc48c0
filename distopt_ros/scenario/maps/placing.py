"""Putting a fleet on its map, and refusing what does not fit there or needs one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from distopt_ros.convex.vectors import Vector
from distopt_ros.convex.workspaces import Keepout, Polygon
from distopt_ros.errors import InputError
from distopt_ros.floor.costs import follows_paths
from distopt_ros.floor.free_space import WALL_MARGIN
from distopt_ros.floor.grid import OCCUPIED, Floor
from distopt_ros.scenario import values
from distopt_ros.scenario.maps.map_file import read_map
from distopt_ros.scenario.maps.packed import check_cells
from distopt_ros.scenario.robot import Robot

_FIRST_REACH = 32  # cells round a refused point, in which a free spot is looked for first


def read_maps(
    name: str | None, robots: Sequence[Robot], folder: Path, known: Mapping[str, Floor]
) -> dict[str, Floor]:
    """Return the floor and every keep-out mask, by name. Those in `known` are not read again."""
    if name is None:
        for robot in robots:
            _check_without_map(robot)
        return {}
    if robots[0].start.size != 2:
        raise InputError(
            f'needs starts with 2 coordinates, not {robots[0].start.size}; remove one or the other',
            key='map',
        )
    maps: dict[str, Floor] = {}
    with values.within('map'):
        floor = maps[name] = known.get(name) or read_map(name, folder)
    for robot in robots:
        with values.within(robot=robot.name):
            _check_places(robot, floor)
            for index, each in enumerate(robot.workspace):
                if isinstance(each, Keepout) and each.map not in maps:
                    with values.within(f'{_key("workspace", index, robot.workspace)}.map'):
                        maps[each.map] = known.get(each.map) or read_map(each.map, folder)
                        check_cells(sum(one.states.size for one in maps.values()))
    return maps


def check_on_floor(point: Sequence[float], floor: Floor | None, radius: float) -> None:
    """Refuse a meeting point that is off the map, or on a cell that is not free.

    The refusal names a spot with room for a body of this radius.
    """
    if floor:
        _check_place(np.array(point), '', radius, floor)


def _check_without_map(robot: Robot) -> None:
    for index, each in enumerate(robot.workspace):
        with values.within(_key('workspace', index, robot.workspace), robot=robot.name):
            if isinstance(each, Keepout):
                raise InputError('keepout needs a floor to mask; add a top-level map')
            if isinstance(each, Polygon) and each.dent:
                raise InputError(
                    f'the polygon is not convex: it bends inwards at {each.dent}; '
                    'use a convex part of the area, or add a top-level map',
                    key='vertices',
                )


def _check_places(robot: Robot, floor: Floor) -> None:
    _check_place(robot.start, 'start', robot.base.radius, floor, stands=True)
    for index, cost in enumerate(robot.cost):
        if follows_paths(cost) and (to := vars(cost)['to']) is not None:
            _check_place(to, f'{_key("cost", index, robot.cost)}.to', robot.base.radius, floor)


def _check_place(
    place: Vector, key: str, radius: float, floor: Floor, *, stands: bool = False
) -> None:
    point = complex(*place)
    if not floor.covers(point):
        lower, upper = floor.bounds
        problem = (
            f'is off the map, whose free part spans x from {lower.real:.6g} to {upper.real:.6g} '
            f'and y from {lower.imag:.6g} to {upper.imag:.6g}'
        )
    elif not floor.free[floor.cell_of(point)]:
        wall = floor.states[floor.cell_of(point)] == OCCUPIED
        unmapped = 'is in space that was never mapped, as inside a thick wall or furniture'
        problem = 'is inside a wall' if wall else unmapped
    elif stands and (room := float(floor.room_at(point))) < radius - 1.5 * floor.cell_size:
        problem = f'is {room:.2f} m from a wall, and base.radius is {radius:g}'
    else:
        return
    spot = _nearest_spot(point, radius + WALL_MARGIN + floor.cell_size, floor)
    nearest = '' if spot is None else f' such as the nearest spot with room, {_shown(spot)},'
    raise InputError(
        f'{_shown(point)} {problem}; move it onto free floor,{nearest} '
        "or check the map's origin and resolution",
        key=key,
    )


def _nearest_spot(point: complex, room: float, floor: Floor) -> complex | None:
    """Return a cell's centre, to the millimetre. Only as much of a map is measured as is needed."""
    (row, column), reach, size = floor.cell_of(point), _FIRST_REACH, floor.cell_size
    while True:
        span = reach + int(min(room / size, max(floor.free.shape))) + 1
        bottom, left = max(row - span, 0), max(column - span, 0)
        states = floor.states[bottom : row + span + 1, left : column + span + 1]
        part = Floor(states, size, floor.origin + complex(left, bottom) * size)
        is_all = states.shape == floor.states.shape
        if part.free.any() and len(spots := part.centre_of(*np.nonzero(part.room >= room))):
            spot = spots[np.abs(spots - point).argmin()]
            if is_all or abs(spot - floor.centre_of(row, column)) <= reach * size:
                return complex(round(spot.real, 3), round(spot.imag, 3))
        if is_all:
            return None
        reach *= 4


def _shown(point: complex) -> str:
    return f'[{point.real + 0:.10g}, {point.imag + 0:.10g}]'


def _key(name: str, index: int, terms: Sequence[object]) -> str:
    return f'{name}[{index}]' if len(terms) > 1 else name
