"""The guard alone, between reckless commands and the slowest base that it allows for."""

import cmath
import math
import random
from collections import deque

import pytest

from distopt_ros.motion.control.guard import CREEP, Guard
from distopt_ros.motion.plane import Pose
from distopt_ros.motion.sight.returns import Returns
from distopt_ros.motion.sight.scan import Mount
from distopt_ros.motion.vehicle import Command
from distopt_ros.simulation.solids import Solids
from support.scans import HOME, Lidar, box, disc, room, vehicle

TICK = 0.05
WALL = box(1.5, -2, 1.6, 2)


class Guarded:
    """A base that acts `delay` late and brakes as little as it may. Scans come `age` late."""

    def __init__(self, solids, lidar=None, delay=0.6, age=0.2, **keys):
        self.solids, self.lidar, self.vehicle = solids, lidar or Lidar(), vehicle(**keys)
        self.guard, self.pose, self.gap, self.sent = Guard(self.vehicle), HOME, math.inf, []
        self._returns, self._velocity, self._turn = Returns(), 0j, 0.0
        self._commands = deque([Command()] * round(delay / TICK))
        self._scans = deque([None] * round(age / TICK))

    def run(self, seconds, *command):
        for _ in range(round(seconds / TICK)):
            self._step(len(self.sent) * TICK, Command(*command))
        return self

    def _step(self, time, command):
        due = len(self.sent) % 4 == 0
        self._scans.append(due and self.lidar.scan(self.solids, self.pose, time))
        if scan := self._scans.popleft():
            sweep = self._returns.sweep(
                scan.stamp, scan, self.vehicle.radius, self.vehicle.max_speed
            )
            self.guard.see(scan.stamp, sweep)
        self.sent.append(self.guard.limit(time, command))
        self._commands.append(self.sent[-1])
        forward, left, turn = self._commands.popleft()
        change, before = complex(forward, left) - self._velocity, self._velocity
        self._velocity += cmath.rect(
            min(abs(change), self.vehicle.braking * TICK), cmath.phase(change)
        )
        self._turn += min(max(turn - self._turn, -3 * TICK), 3 * TICK)
        shift = (before + self._velocity) / 2 * cmath.rect(TICK, self._turn * TICK / 2)
        self.pose = self.pose.compose(Pose(shift.real, shift.imag, self._turn * TICK))
        nearest = Solids(self.solids).distances(self.pose.position).min(initial=math.inf)
        self.gap = min(self.gap, nearest - self.vehicle.radius)


@pytest.mark.parametrize('delay', [0.0, 0.3, 0.6])
@pytest.mark.parametrize('speed', [0.2, 1.0])
def test_it_stops_just_short_of_a_wall_and_says_where(speed, delay):
    base = Guarded([WALL], delay=delay, max_speed=speed).run(12, speed)
    assert 0.01 < base.gap < 0.06 and base.sent[-1] == Command()
    assert 'ahead' in base.guard.hold.reason and abs(base.guard.hold.point - 0.19) < 0.08
    assert all(command.forward == 0 or command.forward >= CREEP for command in base.sent)


def test_it_stops_a_base_that_reverses_or_goes_sideways():
    for command, side in (((-0.4,), 'behind'), ((0, 0.4), 'left'), ((0.1, -0.3), 'right')):
        base = Guarded(room(-1, -1, 2, 1), base='holonomic').run(8, *command)
        assert 0.01 < base.gap < 0.06 and side in base.guard.hold.reason


def test_at_a_wall_it_may_turn_back_away_or_drive_along():
    for command in ((0, 0, 2.0), (-0.4, 0, 0), (-0.04, 0.38, 0)):
        base = Guarded([WALL], base='holonomic').run(8, 0.4).run(1, *command)
        assert all(any(sent) for sent in base.sent[-20:]) and set(base.sent[-12:]) == {command}


@pytest.mark.parametrize('beams', [360, 720])
def test_a_door_with_five_centimetres_a_side_costs_no_speed(beams):
    frames = [box(1, 0.2, 1.2, 2), box(1, -2, 1.2, -0.2)]
    base = Guarded(frames, Lidar(beams=beams)).run(6, 0.4)
    assert set(base.sent[11:]) == {(0.4, 0, 0)} and base.pose.x > 1.5


@pytest.mark.parametrize('nothing', [0.0, math.inf, math.nan])
@pytest.mark.parametrize('declared', [None, (0.0, 100.0)])
def test_it_remembers_what_has_come_nearer_than_the_lidar_measures(nothing, declared):
    least = 0.16 if declared else 0.45
    lidar = Lidar(least=least, declared=declared, too_near=nothing)
    base = Guarded([disc(1.2, 0, 0.02)], lidar, radius=0.1).run(30, 0.4)
    assert 0 < base.gap < 0.2 and base.guard.hold
    base.solids = [box(3, -1, 3.1, 1)]  # It has left, and the beams reach a wall.
    assert base.run(1, 0.4).guard.hold is None


def test_a_thing_that_the_lidar_calls_too_near_stops_it_though_it_was_never_measured():
    base = Guarded([disc(0.3, 0, 0.05)], Lidar(least=0.45, too_near=-math.inf)).run(2, 0.4)
    assert base.pose == HOME and base.guard.hold
    assert base.run(2, -0.4).pose.x < -0.3


def test_it_goes_on_when_legs_that_it_stood_before_have_left_an_open_floor():
    legs = [disc(1, side, 0.06) for side in (-0.1, 0.1)]
    base = Guarded(legs, delay=0.0).run(12, 0.4)
    base.solids = []
    assert base.gap < 0.06 and base.run(3, 0.4).pose.x > 1.5


def test_it_creeps_where_the_lidar_does_not_look_and_remembers_what_it_saw_there():
    base = Guarded([box(0.6, -2, 0.7, 2)], Lidar(span=(-1.5, 1.5)), delay=0.1).run(1)
    base.run(math.pi, 0, 0, 1).run(1).run(10, -0.4)
    assert min(command.forward for command in base.sent) == pytest.approx(-CREEP)
    assert 0 < base.gap < 0.1


def test_it_goes_no_faster_than_it_can_stop_within_the_lidars_range():
    base = Guarded([box(6, -2, 7, 2)], Lidar(most=1.2), max_speed=2.0).run(16, 2.0)
    assert 0.01 < base.gap < 0.06


@pytest.mark.parametrize('seed', [*range(4), 11, 26, 51, 93])
def test_no_commands_bring_it_to_touch_anything(seed):
    rng = random.Random(seed)
    spots = [cmath.rect(rng.uniform(0.6, 1.3), rng.uniform(0, 7)) for _ in range(5)]
    things = [disc(at.real, at.imag, rng.choice([0.015, 0.1, 0.25])) for at in spots]
    lidar = Lidar(seed, mount=Mount(-0.04, 0, 1.57))
    holonomic, top = seed % 2, rng.choice([0.25, 0.5, 0.8])
    base = Guarded(
        [*room(-1.5, -1.5, 1.5, 1.5), *things],
        lidar,
        delay=rng.uniform(0, 0.6),
        age=rng.uniform(0, 0.3),
        max_speed=top,
    )
    for _ in range(12):
        velocity = cmath.rect(top, rng.uniform(0, 7)) if holonomic else rng.choice([top, top, -top])
        base.run(rng.uniform(0.3, 3), velocity.real, velocity.imag, rng.uniform(-0.9, 0.9))
    assert 0 < base.gap < 0.15
