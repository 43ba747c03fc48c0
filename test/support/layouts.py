"""Seeded fleets to drive: 2 to 20 robots of mixed bases, sizes and speeds, and a point for them."""

import cmath
import math
import random
from typing import NamedTuple

from distopt_ros.scenario.files.reader import from_document
from distopt_ros.scenario.model import Scenario


class Layout(NamedTuple):
    kind: str
    scenario: Scenario
    point: tuple[float, float]


def pair(point):
    return [point.real, point.imag]


def polygon(*corners):
    return {'type': 'polygon', 'vertices': [pair(corner) for corner in corners]}


def corridor(tail, tip, width):
    side = 0.5j * width * (tip - tail) / abs(tip - tail)
    return polygon(tail - side, tip - side, tip + side, tail + side)


# Each kind takes a generator, the fleet's size and a length that gives the fleet room, and returns
# a function that proposes a robot's start and workspace, for a meeting at the origin.


def open_floor(rng, count, size):
    return lambda index: (cmath.rect(size * math.sqrt(rng.random()), rng.uniform(0, 7)), [])


def circle(rng, count, size):
    """Evenly spaced, so that opposite robots meet head on."""
    return lambda index: (cmath.rect(size, math.tau * index / count), [])


def convoy(rng, count, size):
    """In one straight line behind each other."""
    return lambda index: (1 + 0.55 * index + 0j, [])


def corner(rng, count, size):
    """The point is the tip of a wedge that all share."""
    angle = rng.uniform(0.5, 1.7)
    reach = size * math.sqrt(2.5 / angle)
    wedge = polygon(0j, 2 * reach + 0j, cmath.rect(2 * reach, angle))
    return lambda index: (
        cmath.rect(reach * math.sqrt(rng.random()), rng.uniform(0, angle)),
        wedge,
    )


def narrow(rng, count, size):
    """One corridor, mostly too narrow to pass in, with the point at its end or inside."""
    width = rng.choice([0.02, 0.1, 0.3, 0.5, 0.9])
    length = 1 + 0.8 * count
    tail = rng.choice([0, -0.1, -0.5]) * length
    walls = corridor(tail + 0j, tail + length + 0j, width)
    return lambda index: (
        complex(tail + length * rng.random(), width * (rng.random() - 0.5)),
        walls,
    )


def crossing(rng, count, size):
    """Each robot has a corridor of its own through the point."""

    def propose(index):
        start = cmath.rect(rng.uniform(0.5, 1.2) * size, rng.uniform(0, 7))
        return start, corridor(-0.3 * start, 1.5 * start, rng.choice([0.05, 0.3, 0.8]))

    return propose


def mixed(rng, count, size):
    """Each robot has sets of its own, often with the point on an edge. Some start outside."""

    def propose(index):
        start = cmath.rect(size * math.sqrt(rng.uniform(0.05, 1)), rng.uniform(0, 7))
        centre = cmath.rect(rng.uniform(0.6, 1) * size, cmath.phase(start) + rng.uniform(-1.2, 1.2))
        spare = rng.choice([0, 0.3])
        ball = {'type': 'ball', 'center': pair(centre), 'radius': abs(centre) + spare}
        half = {'type': 'halfspace', 'normal': pair(-centre), 'offset': spare}
        ellipse = {
            'type': 'ellipsoid',
            'center': pair(centre),
            'semi_axes': [abs(centre) + spare, 0.5 * size],
            'angle': cmath.phase(centre),
        }
        return start, rng.choice([[], ball, half, ellipse, [ellipse, half]])

    return propose


KINDS = (open_floor, corner, narrow, mixed, circle, crossing, convoy)


def layout(seed, count=None, *, kinds=KINDS, adapt=None, gap=0.05, **settings):
    """Return a layout. Seeds in a row go through the kinds in turn. `adapt` changes each robot."""
    rng = random.Random(seed)
    kind = kinds[seed % len(kinds)]
    count = count or rng.randint(2, 20)
    propose = kind(rng, count, 1 + 0.6 * math.sqrt(count))
    alike = rng.random() < 0.3
    bases = ['unicycle', 'holonomic'] * 2 + ['nav2'] * (rng.random() < 0.4)
    robots, refused = {}, 0
    while len(robots) < count:
        start, workspace = propose(len(robots))
        start *= 1 + 0.01 * max(refused - 100, 0)  # A convoy may have no room for the gap.
        robot = {'start': pair(start), 'workspace': workspace, 'heading': rng.uniform(-3.1, 3.1)}
        robot['base'] = {'radius': 0.11}
        if not alike:
            robot['max_speed'] = rng.uniform(0.15, 0.8)
            robot['base'] = {
                'type': rng.choice(bases),
                'radius': rng.uniform(0.06, 0.22),
                'max_turn_rate': rng.uniform(0.8, 3),
                'pose': rng.choice(['odom', 'world']),
            }
        if adapt:
            adapt(robot)
        if all(_gap(robot, other) > gap for other in robots.values()):
            robots[f'r{len(robots) + 1}'], refused = robot, 0
        else:
            refused += 1
    return Layout(kind.__name__, from_document({'robots': robots, **settings}), (0.0, 0.0))


def _gap(one, other):
    return math.dist(one['start'], other['start']) - one['base']['radius'] - other['base']['radius']
