"""Seeded drives among rooms, mazes and pillars, where robots that sit out stand in the way."""

import math
import random
from dataclasses import dataclass

import numpy as np

from distopt_ros.consensus.view import View
from distopt_ros.floor.free_space import FreeSpace
from distopt_ros.floor.grid import OCCUPIED, Floor
from distopt_ros.scenario.model import Robot, Scenario
from distopt_ros.simulation.drive import Drive
from support.floors import building, free_places, maze, pillars

WIDEST = 0.22
FLOORS = {
    'rooms': lambda seed: building(seed, door=(0.75, 1.1)),
    'maze': lambda seed: maze(seed, width=(0.8, 1.4)),
    'pillars': pillars,
}


@dataclass
class Gathering:
    """A drive that is judged by the true poses: all but those that sit out must end together."""

    kind: str
    drive: Drive
    sitting_out: tuple = ()
    note: str = ''
    seconds: float = 400.0

    def __post_init__(self):
        for name in self.sitting_out:
            self.drive.drivers[name].follow(View(takes_part=False))

    def run(self):
        """Return the score, and what went wrong."""
        drive = self.drive
        members = [name for name in drive.drivers if name not in self.sitting_out]
        while drive.time < self.seconds:
            drive.step()
            if all(drive.outputs[name].arrived for name in members):
                break
        score = drive.scorekeeper.summary(drive.point)
        late = [name for name in members if not drive.outputs[name].arrived]
        score['arrival_time'] = None if late else drive.time
        faults = [f'{name}: {drive.outputs[name].reason}' for name in late]
        faults += [f'{each["limit"]} {" ".join(each["robots"])}' for each in score['limits_broken']]
        return score, faults or self.misplaced(members)

    def misplaced(self, members):
        """Name the robots that are neither near the point by an open path, nor in a queue."""
        drive = self.drive
        bodies = {
            robot.name: (drive.world.pose(robot.name).position, robot.base.radius)
            for robot in drive.scenario.robots
        }
        floor = without(drive.scenario.floor, [bodies[name] for name in self.sitting_out])
        lengths = FreeSpace(floor, 0.1, margin=0.0).paths_from(complex(*drive.point)).lengths
        pitch = 2 * max(bodies[name][1] + drive.drivers[name].margin for name in members) + 0.1
        queue, faults = [], []
        for length, name in sorted((lengths[floor.cell_of(bodies[n][0])], n) for n in members):
            place = bodies[name][0]
            follows = any(max(abs(place - at), length - its) < pitch + 0.4 for its, at in queue)
            if length <= pitch * (1 + math.sqrt(len(members))) or follows:
                queue.append((length, place))
            else:
                faults.append(f'{name} has arrived alone, {length:.2f} m from the point')
        return faults


def without(floor, bodies):
    """Return a floor on which some discs are walls."""
    states, centres = floor.states.copy(), floor.centre_of(*np.indices(floor.free.shape))
    for centre, radius in bodies:
        states[np.abs(centres - centre) < radius] = OCCUPIED
    return Floor(states, floor.cell_size, floor.origin)


def crowded(seed):
    """Up to three robots stand on the others' shortest paths, but leave each some other path."""
    rng, kind = random.Random(f'crowded {seed}'), list(FLOORS)[seed % len(FLOORS)]
    floor = FLOORS[kind](seed)
    places = free_places(floor, rng.randint(3, 9), seed, room=0.33, apart=0.7)
    point, *starts = (complex(*place) for place in places)
    paths, idlers = FreeSpace(floor, WIDEST).paths_from(point), []
    for start in rng.choices(starts, k=8):
        corner = rng.choice(paths.path_to(start))
        if len(idlers) < 3 and min(abs(corner - at) for at in [point, *starts, *idlers]) > 0.7:
            left = without(floor, [(at, WIDEST) for at in [*idlers, corner]])
            lengths = FreeSpace(left, WIDEST, margin=0.1).paths_from(point).lengths
            if all(lengths[floor.cell_of(each)] < math.inf for each in starts):
                idlers.append(corner)
    robots = [
        Robot(
            f'r{index + 1}',
            [start.real, start.imag],
            base={
                'type': rng.choice(['unicycle', 'holonomic']),
                'radius': rng.uniform(0.1, WIDEST),
            },
            max_speed=rng.uniform(0.3, 0.8),
            heading=rng.uniform(-3, 3),
        )
        for index, start in enumerate(starts)
    ]
    names = tuple(f'idle{index + 1}' for index in range(len(idlers)))
    robots += [
        Robot(name, [at.real, at.imag], base={'radius': WIDEST})
        for name, at in zip(names, idlers, strict=True)
    ]
    scenario = Scenario(robots, map='floor', maps={'floor': floor})
    return Gathering(kind, Drive(scenario, (point.real, point.imag), seed=seed), names)
