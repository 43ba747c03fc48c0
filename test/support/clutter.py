"""Seeded props in the robots' way, which leave each robot room to reach the point."""

from itertools import pairwise

import numpy as np
from scipy import ndimage

from distopt_ros.floor.grid import FREE, OCCUPIED, Floor
from support.layouts import pair
from support.wrong_poses import somewhere

PASSAGE = 0.8  # metres; a body of the soaks is up to 0.44 wide, and its pose may be rough
PARKING = 1.0  # metres round the point
_TRIES = 20


def room(half):
    """Return an empty square room round the origin."""
    states = np.pad(np.full((round(40 * half),) * 2, FREE, np.uint8), 2, constant_values=OCCUPIED)
    return Floor(states, 0.05, -(half + 0.1) * (1 + 1j))


def cluttered(scenario, point, rng, standing, walking=0, aside=0.3):
    """Return the scenario with up to so many props, each within `aside` of some robot's path."""
    point, props = complex(*point), []
    starts = [complex(*robot.start) for robot in scenario.robots]
    floor = scenario.floor or room(max(map(abs, starts)) + 2)
    cells, space = floor.centre_of(*np.indices(floor.free.shape)), floor.room
    paths = [
        free_space.path(start, point)
        if (free_space := scenario.free_space(robot))
        else [start, point]
        for robot, start in zip(scenario.robots, starts, strict=True)
    ]
    kept_clear, margins = np.array([point, *starts]), [PARKING] + [0.5] * len(starts)
    for walks in [False] * standing + [True] * walking:
        for _ in range(_TRIES):
            prop = (_walker if walks else _thing)(rng, _beside(rng.choice(paths), aside, rng))
            if (_distance(prop, kept_clear) < margins).any():
                continue
            left = space if walks else np.minimum(space, _distance(prop, cells))
            if _is_walkable(prop, floor, space) if walks else _joins(left, floor, point, starts):
                props, space = [*props, prop], left
                break
    return scenario.replace(props=props)


def _beside(path, aside, rng):
    legs = list(pairwise(path))
    ((tail, tip),) = rng.choices(legs, [abs(tip - tail) + 1e-9 for tail, tip in legs])
    return tail + rng.random() * (tip - tail) + somewhere(rng, 0, aside)


def _thing(rng, centre):
    if rng.random() < 0.4:
        return {'type': 'ball', 'center': pair(centre), 'radius': rng.uniform(0.05, 0.3)}
    half = complex(rng.uniform(0.1, 0.6), rng.uniform(0.1, 0.6))
    return {'type': 'box', 'lower': pair(centre - half), 'upper': pair(centre + half)}


def _walker(rng, place):
    across = somewhere(rng, 1, 1)
    first, last = (place + side * rng.uniform(0.7, 1.5) * across for side in (-1, 1))
    size = {'radius': rng.uniform(0.12, 0.25), 'speed': rng.uniform(0.3, 1.0)}
    return {'type': 'ball', 'center': pair(first), 'to': pair(last), **size}


def _distance(prop, points):
    """Return how far points are from all that a prop ever covers."""
    if prop['type'] == 'box':
        (left, bottom), (right, top) = prop['lower'], prop['upper']
        return np.abs(points - points.real.clip(left, right) - 1j * points.imag.clip(bottom, top))
    first = complex(*prop['center'])
    leg = complex(*prop.get('to', prop['center'])) - first
    shares = ((points - first) / (leg or 1)).real.clip(0, 1)
    return np.abs(points - first - shares * leg) - prop['radius']


def _is_walkable(prop, floor, space):
    places = np.linspace(complex(*prop['center']), complex(*prop['to']), 30)
    return (space[floor.cell_of(places)] > prop['radius']).all()


def _joins(space, floor, point, starts):
    """The point may be by a wall, so it counts as the nearest place that has room."""
    parts, _ = ndimage.label(space >= PASSAGE / 2)
    rows, columns = np.nonzero(parts)
    places = floor.centre_of(rows, columns)
    nearest = [np.abs(places - each).argmin() for each in (point, *starts)]
    return len(set(parts[rows[nearest], columns[nearest]])) == 1
