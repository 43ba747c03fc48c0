"""Seeded drives into lines, circles and blocks of up to 20 robots, every other one on a floor."""

import cmath
import math
import random
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import linear_sum_assignment

from distopt_ros.consensus.view import View
from distopt_ros.motion.plane import wrapped
from distopt_ros.scenario.model import Robot, Scenario
from distopt_ros.simulation.drive import Drive
from support.crowded import Gathering
from support.floors import building, free_places


@dataclass
class Formation(Gathering):
    """Each robot must end within 3 cm of its goal, and within 0.1 rad of its heading."""

    views: dict = field(default_factory=dict)

    def __post_init__(self):
        for name, view in self.views.items():
            self.drive.drivers[name].follow(view)

    def misplaced(self, members):
        faults = []
        for name, view in self.views.items():
            pose = self.drive.world.pose(name)
            miss = abs(pose.position - complex(*view.goal))
            askew = 0.0 if view.heading is None else abs(wrapped(pose.heading - view.heading))
            if miss > 0.03 or askew > 0.1:
                faults.append(f'{name} is {miss:.3f} m and {askew:.2f} rad off')
        return faults


def in_formation(kind, scenario, point, goals, face=None, seed=0):
    """Return the case of a scenario whose robots have these goals, in their order."""
    at = [point.real, point.imag]
    views = {
        robot.name: View(point=at, goal=[goal.real, goal.imag], own_goal=True, face=face)
        for robot, goal in zip(scenario.robots, map(complex, goals), strict=True)
    }
    return Formation(kind, Drive(scenario, at, seed=seed), views=views)


def slots_of(shape, count, spacing):
    places = np.arange(count)
    if shape == 'circle':
        return spacing / (2 * math.sin(math.pi / count)) * np.exp(1j * math.tau * places / count)
    width = count if shape == 'line' else math.ceil(math.sqrt(count))
    slots = places % width + 1j * (places // width)
    return spacing * (slots - slots.mean())  # so that a middle slot is the point exactly


def formation(seed):
    """Slots leave 0.1 to 0.4 m between bodies, so most rows cannot be passed through."""
    rng, shape = random.Random(f'formation {seed}'), ('line', 'circle', 'block')[seed % 3]
    floor, radius = building(seed) if seed % 2 else None, rng.uniform(0.08, 0.18)
    count, spacing = rng.randint(3, 20), 2 * radius + rng.uniform(0.1, 0.4)
    point, slots = 0j, slots_of(shape, count, spacing) * cmath.rect(1, rng.uniform(0, math.tau))
    if floor:
        # The formation shrinks until it fits, with no wall between the point and a goal.
        for tries, place in enumerate(free_places(floor, 400, seed, apart=0.0)):
            point, turn = complex(*place), cmath.rect(1, rng.randrange(8) * math.tau / 8)
            slots = slots_of(shape, max(count - tries // 20, 2), spacing) * turn
            rays = point + slots * np.linspace(0, 1, 60)[:, None]
            if floor.room_at(rays).min() > 0.05 and floor.room_at(rays[-1]).min() > radius + 0.06:
                break
        starts = np.array(
            [complex(*at) for at in free_places(floor, len(slots), seed + 1, 0.3, 0.6)]
        )
    else:
        side = 2 * math.ceil(1.5 + math.sqrt(count))
        cells = np.array(rng.sample(range(side * side), count))
        starts = 0.7 * (cells % side + 1j * (cells // side) - side / 2 * (1 + 1j)) + 0.1 + 0.2j
    _, dealt = linear_sum_assignment(np.abs(starts[:, None] - slots) ** 2)
    robots = [
        Robot(
            f'r{index + 1}',
            [start.real, start.imag],
            base={'type': rng.choice(['unicycle', 'holonomic']), 'radius': radius},
            max_speed=rng.uniform(0.3, 0.8),
            heading=rng.uniform(-3, 3),
        )
        for index, start in enumerate(starts.tolist())
    ]
    scenario = Scenario(robots, **({'map': 'floor', 'maps': {'floor': floor}} if floor else {}))
    face = rng.choice([None, 'point', rng.uniform(-3, 3)])
    kind = f'{shape} on a floor' if floor else shape
    return in_formation(kind, scenario, point, point + slots[dealt], face, seed)
