"""The checks of `places`, `formation`, the robots' offsets and `meet --at`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from distopt_ros.consensus.layout import Formation
from distopt_ros.consensus.waves.decision import Coordinates, Terms
from distopt_ros.errors import InputError
from distopt_ros.scenario import limits, values
from distopt_ros.scenario.maps.placing import check_on_floor
from distopt_ros.scenario.robot import checked_heading, checked_offset

if TYPE_CHECKING:
    from distopt_ros.scenario.model import Scenario

SHAPES = ('line', 'circle')
FORMATION_KEYS = ('shape', 'spacing', 'slots', 'heading')
#: Metres between two bodies at their goals, besides the errors of their poses.
PARKING_GAP = 0.1
_FARTHEST = 1e6  # fleet sizes; robots take a message about a point much farther for absurd


def checked_places(given: Any, scenario: Scenario) -> dict[str, Coordinates]:
    """Return each place under its name."""
    if not isinstance(given, Mapping):
        raise InputError(
            f'must map names to points, as in {{dock: [9.5, 1]}}, not {values.shown(given)}'
        )
    if len(given) > limits.PLACES:
        raise InputError(f'has {len(given):,} entries; the limit is {limits.PLACES:,}')
    places, reach = {}, _reach(scenario) if given else 0.0
    for name, point in given.items():
        with values.within(values.plain_key(name)):
            fits = isinstance(name, str) and len(name) <= limits.PLACE_NAME_LENGTH
            if not (fits and name.strip() and name.isprintable()):
                raise InputError(
                    f'the name must be one line of up to {limits.PLACE_NAME_LENGTH} characters'
                )
            places[name] = _point(point, scenario, reach)
    return places


def terms_at(at: str, scenario: Scenario) -> Terms:
    """Return the terms of a meeting at a place, at coordinates with commas between, or anywhere."""
    if at in scenario.places:
        return Terms(scenario.places[at], named=list(scenario.places).index(at) + 1)
    if not at:
        return Terms()
    try:
        point = [float(part) for part in at.strip('[]() ').split(',')]
    except ValueError:
        point = []
    if len(point) > 1 or len(point) == scenario.dimension:
        return Terms(_point(point, scenario, _reach(scenario)))
    example = ','.join('XYZ'[: scenario.dimension]) + ',…' * (scenario.dimension > 3)
    known = values.suggestion(at, scenario.places) if scenario.places else 'the scenario has none'
    raise InputError(f'{values.shown(at)} is neither {example} nor one of `places`; {known}')


def _point(given: Any, scenario: Scenario, reach: float) -> Coordinates:
    size = scenario.dimension
    point = values.numbers(given, '', size, f'{size} coordinate(s), as each start has')
    check_on_floor(point, scenario.floor, scenario.robots[0].base.radius)
    if (distance := math.dist(point, scenario.robots[0].start)) > reach:
        raise InputError(f'is {distance:.3g} from the fleet; check its unit and frame')
    return tuple(x + 0.0 for x in point)


def _reach(scenario: Scenario) -> float:
    starts = np.array([robot.start for robot in scenario.robots])
    size = scenario.scales.length if scenario.scales else float(starts.std(axis=0).max())
    return _FARTHEST * max(size, 1e3 * scenario.tolerance)


def checked_formation(given: Any, scenario: Scenario) -> Formation:
    """Return the formation, which must have a slot for every robot that the scenario names."""
    if isinstance(given, Formation):
        given = {key: value for key, value in vars(given).items() if value is not None}
    with values.within('formation'):
        formation = _formation(values.mapping(given, FORMATION_KEYS), scenario.dimension)
        if (count := len(scenario.radii)) > formation.capacity:
            raise InputError(
                f'has too few slots: {formation.capacity} for {count} robots; add more, '
                'or use a shape',
                key='slots',
            )
    for robot in scenario.robots:
        if robot.offset:
            raise InputError(
                'cannot stand beside formation, which deals each robot its slot; remove one',
                robot=robot.name,
                key='offset',
            )
    return formation


def _formation(given: dict[str, Any], dimension: int) -> Formation:
    if dimension < 2:
        raise InputError('needs starts with 2 coordinates or more; give each robot an offset')
    with values.within('heading'):
        heading = checked_heading(given.get('heading', 0.0))
    if 'slots' not in given:
        if 'shape' not in given:
            raise InputError('needs slots, or a shape, as in {shape: circle, spacing: 0.8}')
        shape = values.choice(given['shape'], 'shape', SHAPES)
        spacing = values.mapping(given, FORMATION_KEYS, ['spacing'])['spacing']
        spacing = values.number(values.positive(spacing, 'spacing'), 'spacing', 0, limits.OFFSET)
        return Formation(shape=shape, spacing=spacing, heading=heading)
    for key in sorted(given.keys() & {'shape', 'spacing'}):
        raise InputError('cannot stand beside slots; remove one or the other', key=key)
    with values.within('slots'):
        return Formation(slots=_slots(given['slots'], dimension), heading=heading)


def _slots(given: Any, dimension: int) -> tuple[Coordinates, ...]:
    if not values.is_list(given) or not len(given):
        raise InputError(f'must be a list such as [[0, 0], [1, 0]], not {values.shown(given)}')
    slots = []
    for index, entry in enumerate(given):
        with values.within(f'[{index}]'):
            slot = checked_offset(entry)
            if len(slot) not in (2, dimension):
                wanted = 'x and y' + f', or all {dimension}' * (dimension > 2)
                raise InputError(f'has {len(slot)} coordinate(s); give {wanted}')
            slots.append(slot + (0.0,) * (dimension - len(slot)))
    return tuple(slots)


def check_room_at_goals(scenario: Scenario) -> None:
    """Refuse goals so close that the bodies and their margins cannot fit, in the plane."""
    sizes = scenario.radii | {r.name: r.base.radius + r.base.pose_error for r in scenario.robots}
    if formation := scenario.formation:
        # Any two robots may be dealt neighbouring slots, and an open fleet may fill them all.
        count = (len(formation.slots or ()) or 2) if scenario.open else len(sizes)
        goals = formation.offsets(count, 2)
        radii = np.full(count, np.mean(sorted(sizes.values())[-2:]))
    else:
        robots = [robot for robot in scenario.robots if robot.offset]
        goals = np.array([robot.offset for robot in robots]).reshape(-1, 2)
        radii = np.array([sizes[robot.name] for robot in robots])
    for second in range(1, len(goals)):
        apart = np.hypot(*(goals[:second] - goals[second]).T)
        needed = radii[:second] + radii[second] + PARKING_GAP
        first = int((apart - needed).argmin())
        if apart[first] >= needed[first] * (1 - 1e-9):
            continue
        if formation:
            key, robot = 'formation.slots' if formation.slots else 'formation.spacing', None
            pair = f'slots {first + 1} and {second + 1}'
        else:
            key, robot = 'offset', robots[second].name
            pair = f'the goals of {robots[first].name} and {robot}'
        raise InputError(
            f'{pair} are {apart[first]:.3g} m apart, and the bodies with their margins need '
            f'{needed[first]:.3g} m to drive there; move them apart',
            key=key,
            robot=robot,
            file=str(scenario.source) if scenario.source else None,
        )
