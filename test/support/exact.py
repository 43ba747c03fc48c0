"""Seeded fleets that are hard to solve, each built round an optimum that is known exactly."""

import numpy as np


class Plot:
    """Turned and shifted coordinates, in which the optimum is the origin."""

    def __init__(self, seed, dimension):
        self.rng = rng = np.random.default_rng(seed)
        self.dimension = dimension
        self.axes = np.linalg.qr(rng.normal(size=(dimension, dimension)))[0]
        if seed % 3 == 0:
            self.axes = np.eye(dimension)
        self.optimum = rng.uniform(-1, 1, dimension) * rng.choice([20, 20, 20, 4e5])

    def at(self, *place):
        return (self.optimum + np.array(self.way(*place))).tolist()

    def way(self, *direction):
        return (np.array([*direction, 0, 0, 0])[: self.dimension] @ self.axes).tolist()

    def anywhere(self, within=10):
        return self.rng.uniform(-within, within, self.dimension)

    def log_uniform(self, low, high):
        return float(np.exp(self.rng.uniform(np.log(low), np.log(high))))

    def pair(self, direction):
        """Return two equal robots on opposite sides, whose pulls cancel at the origin."""
        cost = {'type': 'distance', 'weight': self.rng.uniform(0.5, 2)}
        ends = self.rng.uniform(2, 25, 2) * [1, -1]
        return [{'start': self.at(*end * np.array(direction)), 'cost': cost} for end in ends]

    def wall(self, *normal):
        normal = self.way(*normal)
        return {'type': 'halfspace', 'normal': normal, 'offset': float(normal @ self.optimum)}

    def ball(self, *centre):
        radius = float(np.linalg.norm(centre))
        robot = {'start': self.at(*centre)}
        return robot | {'workspace': {'type': 'ball', 'center': robot['start'], 'radius': radius}}

    def rail(self, direction):
        ends = [self.at(*end * direction) for end in self.rng.uniform(1, 3, 2) * [1, -1]]
        return {'start': ends[0], 'workspace': {'type': 'segment', 'ends': ends}}


def aisle(plot):
    width = plot.log_uniform(3e-4, 0.05)
    return [r for side in (1, -1) for r in plot.pair([1, side * width, *plot.anywhere(width)])]


def wedge(plot):
    angle = plot.log_uniform(1e-3, 0.2)
    sides = [(0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)][: 2 * plot.dimension - 2]
    robots = [
        {'start': plot.at(9, *side[1:]), 'workspace': plot.wall(-angle, *side[1:])}
        for side in sides
    ]
    return [*robots, {'start': plot.at(-10, 1), 'cost': {'type': 'distance', 'weight': 9}}]


def touching(plot):
    near, far = plot.rng.uniform(1, 10, 2)
    return [plot.ball(-near), plot.ball(far), {'start': plot.at(*plot.anywhere())}]


def touching_ellipsoid(plot):
    axes = plot.rng.uniform(1, 8, plot.dimension)
    plot.axes = np.eye(plot.dimension)
    shape = {'type': 'ellipsoid', 'center': plot.at(axes[0]), 'semi_axes': axes.tolist()}
    others = [{'start': plot.at(*plot.anywhere()), 'workspace': plot.wall(1)}]
    return [{'start': shape['center'], 'workspace': shape}, *others]


def rails_cross(plot):
    return [plot.rail(plot.anywhere()), plot.rail(plot.anywhere())]


def on_a_rail(plot):
    pull = {
        'start': plot.at(0, 7),
        'cost': {'type': 'distance', 'weight': plot.log_uniform(0.01, 9)},
    }
    return [plot.rail(np.array([5.0])) | {'cost': []}, pull, *plot.pair([1, 0.01])]


def pinned(plot):
    spot = {'type': 'ball', 'center': plot.at(), 'radius': 0}
    return [{'start': plot.at(*plot.anywhere()), **own} for own in ({}, {'workspace': spot}, {})]


def on_a_robot(plot):
    cost = {'type': 'distance', 'weight': 1 + plot.log_uniform(1e-4, 1)}
    return [{'start': plot.at(*plot.anywhere())}, {'start': plot.at(), 'cost': cost}]


def far_off(plot):
    """The robots stand together, and a faint curve ends their cost's fall a long way off."""
    away = plot.log_uniform(300, 3e4)
    bowl = {'type': 'squared_distance', 'to': plot.at(away), 'weight': 0.5 / away}
    slope = {'type': 'linear', 'slope': plot.way(1)}
    return [{'start': plot.at(away, 1), 'cost': slope}, {'start': plot.at(away, -2), 'cost': bowl}]


def range_binds(plot):
    reach = plot.log_uniform(1, 300)
    pull = {'start': plot.at(-8), 'cost': {'type': 'distance', 'weight': 1.5}}
    return [plot.ball(reach), pull, *plot.pair([0.3, 1, 0.2])]


def race(plot):
    speeds, seconds = [plot.log_uniform(0.1, 15) for _ in range(2)], plot.rng.uniform(5, 60)
    ends = [speeds[0] * seconds, -speeds[1] * seconds]
    robots = [{'start': plot.at(end), 'max_speed': v} for end, v in zip(ends, speeds, strict=True)]
    return [*robots, {'start': plot.at(*plot.anywhere(2)), 'max_speed': 1.0}]


KINDS = (
    *(aisle, wedge, touching, touching_ellipsoid, rails_cross, on_a_rail),
    *(pinned, on_a_robot, far_off, range_binds, race),
)


def hard_fleet(kind, seed, dimension=2):
    """Return a scenario and its only optimum."""
    plot = Plot(seed, dimension)
    robots = {f'r{index + 1}': robot for index, robot in enumerate(kind(plot))}
    objective = 'latest_arrival' if kind is race else 'total_cost'
    return {'objective': objective, 'graph': 'line', 'robots': robots}, plot.optimum


def level_fleet(seed, dimension=2):
    """Return a scenario with a segment of optima, and that segment's ends."""
    plot = Plot(seed, dimension)
    robots = plot.pair([1])
    ends = [robot['start'] for robot in robots]
    if seed % 2:  # A slope against a wall, in place of a valley.
        sides = [(0, 1, 0), (0, 0, 1)][: dimension - 1]
        robots += [
            {
                'start': plot.at(*plot.anywhere()),
                'cost': {'type': 'linear', 'slope': plot.way(*-np.array(side))},
                'workspace': plot.wall(*side),
            }
            for side in sides
        ]
    return {'robots': {f'r{index + 1}': r for index, r in enumerate(robots)}}, np.array(ends)


def crease_fleet(limit, seed, distance, offset):
    """Return a scenario whose only optimum is on a wall or in a crease, `distance` from robots."""
    plot = Plot(seed, 2)
    plot.optimum = plot.anywhere() + offset
    holders = {
        'wall': {'start': plot.at(2, -1), 'workspace': plot.wall(0, 1)},
        'rail': plot.rail(np.array([5.0])),
        'ball': plot.ball(0, -distance),
    }
    if limit in holders:
        robots = [{'start': plot.at(x, distance)} for x in (3, -3)]
        robots.append(holders[limit] | {'cost': []})
    else:
        robots = [{'start': plot.at(v * distance), 'max_speed': abs(v)} for v in (1, -2)]
    objective = 'total_cost' if limit in holders else 'latest_arrival'
    named = {f'r{index + 1}': robot for index, robot in enumerate(robots)}
    return {'objective': objective, 'robots': named}, plot.optimum
