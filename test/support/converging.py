"""Seeded fleets whose agents choose their links on a lossy network, while the robots converge.

No robot fails, so the point must stand. There are no drivers: each robot moves along its path.
"""

import cmath
import math
import random

import numpy as np

from distopt_ros import Robot, Scenario, SquaredDistance
from support.virtual import Rig

PITCH = 0.4  # metres between parked robots
PARKED = 8.0  # seconds that are watched after the last has parked


class Converging(Rig):
    def __init__(self, seed, loss=0.2):
        self._random = rng = random.Random(f'converging {seed}')
        count, size = rng.randint(6, 16), rng.uniform(4, 12)
        starts = [(rng.uniform(0, size), rng.uniform(0, size)) for _ in range(count)]
        robots = [Robot(f'r{n}', start, SquaredDistance()) for n, start in enumerate(starts)]
        keys = {'method': 'survey', 'rate': rng.choice([10, 20, 20])}
        keys |= rng.choice([{}, {}, {'open': True, 'fleet': 'lab'}])
        faults = {'loss': loss, 'delay': rng.choice([0, 0, 0.1]), 'seed': seed}
        super().__init__(Scenario(robots, 'auto', **keys), **faults)

    def drive(self):
        """Agree, and then yield after each tick of the drive."""
        self.until(self.all_agree)
        point = complex(*self.agents[0].view().point)
        paths = [self._path(agent, rank, point) for rank, agent in enumerate(self.agents)]
        for tick in range(max(map(len, paths)) + round(PARKED * self.settings.rate)):
            for agent, path in zip(self.agents, paths, strict=True):
                place = path[min(tick, len(path) - 1)]
                agent.position = np.array([place.real, place.imag])
            list(self.tick())
            yield

    def all_agree(self):
        decisions = (agent.wave.decision for agent in self.agents)
        return all(it.is_verdict and len(it.members) == len(self.agents) for it in decisions)

    def _path(self, agent, rank, point):
        """Return the robot's place at each tick. It goes round a corner, as among walls."""
        rng, start = self._random, complex(*agent.position)
        spot = point + cmath.rect(0.6 * PITCH * math.sqrt(rank + 1), 2.4 * rank)
        corner = start + (spot - start) * complex(0.5, rng.uniform(-0.6, 0.6))
        along = np.cumsum([0, abs(corner - start), abs(spot - corner)])
        step = rng.uniform(0.3, 0.8) / self.settings.rate
        return np.interp(np.arange(0, along[-1] + step, step), along, [start, corner, spot])
