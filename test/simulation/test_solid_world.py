"""What stops a body in the built-in world, and what its lidar shows."""

import cmath
import math

import numpy as np
import pytest

from distopt_ros.motion.plane import ring
from distopt_ros.motion.vehicle import Command
from distopt_ros.outcome.score_words import outcome
from distopt_ros.scenario.model import Robot, Scenario
from distopt_ros.simulation.drive import Drive
from distopt_ros.simulation.solids import Solid, Solids, walls_of
from distopt_ros.simulation.world import GIVE, World
from support.drives import advance, fleet
from support.floors import building, drawn, free_places

ROOM = {'map': 'room', 'maps': {'room': drawn('#######\n#.....#\n#.....#\n#.....#\n#######')}}
PALLET = {'type': 'box', 'lower': [2, 0.8], 'upper': [2.4, 1.2]}
POST = {'type': 'ball', 'center': [2.2, 1], 'radius': 0.2}
PERSON = {'type': 'ball', 'center': [2, 0], 'radius': 0.2, 'to': [-2, 0], 'speed': 1}


@pytest.mark.parametrize(
    ('others', 'keys', 'limit', 'stops_at', 'words'),
    [
        ([], ROOM, 'wall', 2.89, 'r1 touched a wall at 3.'),
        ([], {'props': [PERSON, PALLET]}, 'prop', 1.89, 'r1 touched props[1] at 2.'),
        ([], {'props': [POST]}, 'prop', 1.89, 's, at (1.89, 1.00).'),
        ([Robot('r2', [2, 1])], {}, 'contact', 1.78, 'r1 and r2 touched at 1.9 s'),
    ],
)
def test_a_body_is_stopped_while_its_wheels_run_on(others, keys, limit, stops_at, words):
    run = Drive(Scenario([Robot('r1', [1, 1], max_speed=0.6), *others], **keys), None)
    run.obeys['r1'] = lambda *_: Command(0.55 if limit == 'wall' else 0.5)
    advance(run, 6)
    assert run.world.pose('r1') == pytest.approx((stops_at + GIVE, 1, 0))
    assert run.world.odometry('r1').x > 2.8
    score = run.scorekeeper.summary()
    (contact,) = score['limits_broken']
    assert contact['limit'] == limit
    assert contact['position'] == pytest.approx([stops_at + 0.11 * bool(others), 1], abs=0.003)
    for entry in score['robots'].values():
        entry['reason'] = ''
    assert words in outcome(score)
    run.obeys['r1'] = lambda *_: Command(-0.2)
    advance(run, 2)
    assert run.world.pose('r1').x < stops_at - 0.2


def test_a_pose_in_the_world_frame_stays_true():
    world = World.of(fleet({'start': [1, 1], 'base': {'pose': 'world'}}, props=[PALLET]))
    world.set_command('r1', Command(1))
    world.step(5)
    assert world.odometry('r1') == world.pose('r1') == pytest.approx((1.89 + GIVE, 1, 0))


def test_a_walker_waits_for_a_robot_and_then_turns_back():
    world, places = World.of(fleet((0, 0), props=[PERSON])), []
    for _ in range(100):
        world.step(0.05)
        places.append(world.props()[0].centre.real)
    assert 0.41 <= min(places) < 0.47
    assert places.count(min(places)) == pytest.approx(40, abs=2)
    assert places[-1] > 1.7 and not world.bumped


@pytest.mark.parametrize('lead', np.arange(0.5, 3, 0.25))
def test_a_walker_never_steps_in_front_of_a_robot_that_could_not_stop(lead):
    """The robot brakes as late as its figures allow, once the walker is in its path."""
    crossing = PERSON | {'center': [lead, 2], 'to': [lead, -2]}
    world, brakes_at = World.of(fleet((0, 0), props=[crossing])), math.inf
    for _ in range(160):
        walker = world.props()[0].centre
        if abs(walker.imag) < 0.31 and walker.real > world.pose('r1').x:
            brakes_at = min(brakes_at, world.time + 0.8)
        world.set_command('r1', Command(0.8 * (world.time < brakes_at)))
        world.step(0.05)
        assert not world.bumped


def test_a_scan_is_taken_from_its_mount_and_shows_little_of_another_robot():
    base = {'scan_topic': 'scan', 'scan_mount': [-0.1, 0, math.pi / 2]}
    seeing = {'start': [0, 1], 'heading': math.pi, 'base': base}
    world = World.of(fleet(seeing, {'start': [0.1, 0], 'base': {'radius': 0.3}}, props=[PALLET]))
    scan = world.scan('r1')
    assert world.scan('r2') is None
    assert scan.ranges[[0, 90]] == pytest.approx([0.9, 1.9], abs=0.04)
    assert scan.ranges[[7, 180, 270]].tolist() == [math.inf] * 3
    assert (scan.mount.x, len(scan.ranges) * scan.angle_increment) == (-0.1, math.tau)


def test_a_drive_gives_five_scans_a_second_through_its_hook():
    run, stamps = Drive(fleet({'start': [0, 0], 'base': {'scan_topic': 'scan'}}), None), []
    run.scans['r1'] = lambda _, scan: stamps.append(scan.stamp)
    advance(run, 1)
    assert stamps == pytest.approx([0, 0.2, 0.4, 0.6, 0.8])


@pytest.mark.parametrize('seed', range(3))
def test_rays_end_on_the_first_cell_that_is_not_free(seed):
    floor, directions = building(seed), ring(72)
    origin = complex(*free_places(floor, 1, seed)[0]) + 0.013 + 0.007j
    steps = np.arange(0, 20, 0.001)
    blocked = ~floor.free[floor.cell_of(origin + directions[:, None] * steps)]
    ranges = Solids(walls_of(floor)).cast(origin, directions, 20)
    assert ranges == pytest.approx(steps[blocked.argmax(axis=1)], abs=0.0011)


@pytest.mark.parametrize('half', [0.2 + 0.2j, 1 + 0.1j, 0.01 + 2j])
def test_a_row_of_discs_covers_a_box(half):
    discs, shares = Solid(1 + 1j, half).cover(), np.linspace(-1, 1, 21)
    for point in (1 + 1j + shares[:, None] * half.real + 1j * shares * half.imag).flat:
        assert any(cmath.isclose(point, at, abs_tol=radius + 1e-9) for at, radius in discs)
