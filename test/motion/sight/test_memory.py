"""What a robot keeps of the things that it has seen."""

import math
from dataclasses import replace

import numpy as np

from distopt_ros.floor.free_space import FreeSpace
from distopt_ros.motion.plane import Pose
from distopt_ros.motion.seeing import Sight
from distopt_ros.motion.sight.memory import MOST_CELLS, Memory
from distopt_ros.motion.traffic.presence import Phase, Presence
from distopt_ros.motion.vehicle import Command
from distopt_ros.simulation.solids import Solids
from support.scans import HOME, Lidar, box, disc, map_of, room, vehicle

WALLS = [*room(-2, -1.5, 2.5, 2), box(1, -1.5, 1.1, -0.4), box(1, 0.5, 1.1, 2)]
DOOR, BIN = box(1.02, -0.4, 1.08, 0.5), disc(-1, 0.5, 0.2)


class Watcher:
    def __init__(self, walls=(), **lidar):
        free_space = FreeSpace(map_of(walls), 0.15) if walls else None
        self.sight, self._lidar, self._ticks = (
            Sight(vehicle(free_space=free_space)),
            Lidar(**lidar),
            0,
        )

    def watch(self, seconds, solids, pose=HOME, robots=(), edit=lambda scan: scan):
        """Stand at the origin, believe in `pose`, and return the cells."""
        for _ in range(round(seconds * 5)):
            time = self._ticks / 5
            self.sight.take(time, edit(self._lidar.scan(solids, stamp=time)), 0.0)
            self.sight.locate(time, pose, 0.0, robots)
            self.sight.limit(time, Command(), under_way=True)
            self._ticks += 1
        return self.sight.obstacles.cells


def lie_on(cells, *solids):
    return len(cells) > 3 and all(Solids(solids).distances(cell).min() < 0.07 for cell in cells)


def test_a_thing_is_kept_until_it_is_seen_to_be_gone():
    watcher = Watcher()
    assert not len(watcher.watch(0.2, [BIN]))
    assert lie_on(watcher.watch(1, [BIN]), BIN)
    blinded = watcher.watch(3, [], edit=lambda s: replace(s, ranges=np.r_[0, [math.nan] * 359]))
    assert lie_on(blinded, BIN)
    assert not len(watcher.watch(1.6, []))


def test_a_lidar_without_noise_marks_things_while_the_robot_stands():
    assert lie_on(Watcher(noise=0.0).watch(1, [BIN]), BIN)


def test_a_shut_door_is_an_obstacle_and_the_walls_are_not():
    cells = Watcher(WALLS).watch(2, [*WALLS, DOOR])
    assert lie_on(cells, DOOR) and np.ptp(cells.imag) > 0.55


def test_walls_do_not_thicken_under_a_pose_that_is_a_little_off():
    assert not len(Watcher(WALLS).watch(3, WALLS, Pose(-0.13, 0.1, 0.06)))


def test_nothing_is_marked_by_a_pose_that_does_not_fit():
    watcher = Watcher(WALLS)
    assert not len(watcher.watch(3, [*WALLS, BIN], Pose(0, 0.5, 0)))
    assert watcher.sight.fit.misfit and len(watcher.watch(3, [*WALLS, BIN]))
    watcher.sight.discard()
    assert not len(watcher.sight.obstacles.cells)


def test_a_robot_of_the_fleet_is_no_obstacle():
    robot = Presence(name='b', path=(1 + 0j,), radius=0.2)
    assert lie_on(Watcher().watch(2, [BIN, disc(1, 0, 0.2)], robots=[robot]), BIN)


def test_a_crate_is_an_obstacle_though_another_robot_means_to_drive_through_it():
    crate, path = box(0.6, -0.4, 1.4, 0.4), (0.6 - 0.7j, 0.6 + 1j)
    robot = Presence(name='b', phase=Phase.DRIVING, path=path, radius=0.15)
    cells = Watcher().watch(2, [crate, disc(0.6, -0.7, 0.05)], robots=[robot])
    assert lie_on(cells, crate) and np.ptp(cells.imag) > 0.7


def test_a_robot_that_has_long_stood_forgets_what_is_out_of_view_and_no_more():
    watcher, screen = Watcher(), box(-0.5, -0.3, -0.45, 0.8)
    watcher.watch(2, [BIN])
    assert not lie_on(watcher.watch(5, [screen]), screen)
    assert lie_on(watcher.watch(5, [screen]), screen)


def test_the_newest_cells_are_kept_when_there_are_too_many():
    memory, sweep = Memory(), Lidar().sweep([])
    for time in range(12):
        memory.update(time, sweep, HOME, 10 + time // 2 + 0.05j * np.arange(1000) + 0.02 + 0.02j)
    cells = memory.obstacles.cells
    assert len(cells) == MOST_CELLS and cells.real.min() > 12
