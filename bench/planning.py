"""Measures ticks and arrivals on maps: generated ones, or the files that are named.

Fleets meet where their paths add up to the least. Exits 1 if a drive fails.
"""

from __future__ import annotations

import argparse
import gc
import random
import time
from pathlib import Path

import numpy as np
from figures import heading, limit
from scipy import ndimage

from distopt_ros.floor.free_space import FreeSpace
from distopt_ros.floor.grid import OCCUPIED, Floor
from distopt_ros.motion.driver import RATE, Driver
from distopt_ros.scenario.maps.map_file import read_map
from distopt_ros.scenario.model import Robot, Scenario
from distopt_ros.simulation.drive import Drive
from support.crowded import FLOORS, Gathering
from support.floors import free_places

RADII = (0.11, 0.17, 0.25)


def fleet_on(floor: Floor, count: int, seed: int) -> tuple[Drive, float]:
    """Return a drive, and the seconds that the slowest robot's path takes at its top speed."""
    rng, widest = random.Random(f'{count} {seed}'), FreeSpace(floor, RADII[-1])
    parts, _ = ndimage.label(widest.passable)
    largest = parts == np.bincount(parts[parts > 0]).argmax()
    within = Floor(np.where(largest, floor.states, OCCUPIED), floor.cell_size, floor.origin)
    robots = [
        Robot(
            f'r{index + 1}',
            start,
            base={'type': rng.choice(['unicycle', 'holonomic']), 'radius': rng.choice(RADII)},
            max_speed=rng.uniform(0.3, 0.6),
            heading=rng.uniform(-3, 3),
        )
        for index, start in enumerate(free_places(within, count, seed, room=0.01, apart=0.7))
    ]
    scenario = Scenario(robots, map='floor', maps={'floor': floor})
    lengths = [
        scenario.free_space(robot).paths_from(complex(*robot.start)).lengths for robot in robots
    ]
    cell = np.unravel_index(sum(lengths).argmin(), floor.free.shape)
    point = floor.centre_of(*cell)
    least = max(each[cell] / robot.max_speed for each, robot in zip(lengths, robots, strict=True))
    return Drive(scenario, (point.real, point.imag), seed=seed), float(least)


def time_ticks(driver: Driver, shares: list[float]) -> None:
    tick = driver.tick

    def timed(now: float):
        began = time.thread_time()
        output = tick(now)
        shares.append((time.thread_time() - began) * RATE)
        return output

    driver.tick = timed


def measure(floor: Floor, count: int, seed: int, shares: list[float]) -> float:
    """Return how many times as long as the slowest robot's path the drive took."""
    drive, least = fleet_on(floor, count, seed)
    for driver in drive.drivers.values():
        time_ticks(driver, shares)
    gc.collect()
    gc.freeze()  # A real driver does not collect a whole fleet's garbage.
    score, faults = Gathering('', drive, seconds=60 + 4 * least).run()
    gc.unfreeze()
    if faults:
        print(f'FAIL {count} robots, seed {seed}: {faults}', flush=True)
    return np.inf if faults else score['arrival_time'] / least


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('maps', nargs='*', type=Path, metavar='MAP.yaml')
    parser.add_argument('--robots', type=int, nargs='+', default=[4, 8, 16])
    parser.add_argument('--fleets', type=int, default=2, help='of each size, on each map')
    parser.add_argument('--seed', type=int, default=0)
    options = parser.parse_args()
    floors = {path.stem: read_map(path.name, path.parent) for path in options.maps}
    floors = floors or {name: make(options.seed) for name, make in FLOORS.items()}
    seeds = range(options.seed, options.seed + options.fleets)
    print('| map | arrivals, over the slowest path | 999 ticks in 1,000 | longest tick |')
    print('|---|---|---|---|')
    ratios, ticks = [], []
    for name, floor in floors.items():
        shares: list[float] = []
        found = [measure(floor, count, seed, shares) for count in options.robots for seed in seeds]
        ratios += found
        ticks.append(np.quantile(shares, [0.999, 1]))
        listed = ', '.join(f'{ratio:.2f}' for ratio in found)
        print(f'| {name} | {listed} | {ticks[-1][0]:.0%} | {ticks[-1][1]:.0%} |', flush=True)
    heading('measured', 'against')
    usual, longest = 100 * np.max(ticks, axis=0)
    limit('999 ticks in 1,000, on the worst map', usual, '% of the period', 20)
    limit('the longest tick', longest, '% of the period', 50)
    limit("the median arrival, over the slowest robot's path", np.median(ratios), 'times', 1.15)
    limit('the worst arrival', max(ratios), 'times', 2)
    return int(max(ratios) == np.inf)


if __name__ == '__main__':
    raise SystemExit(main())
