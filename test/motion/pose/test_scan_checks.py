"""A scan finds the wrong poses that follow every command, and clears right ones."""

import pytest

from distopt_ros.motion.driver import State
from distopt_ros.motion.pose.fixes import Reading
from distopt_ros.motion.vehicle import Command
from distopt_ros.scenario.model import Robot, Scenario
from distopt_ros.simulation.drive import Drive
from support.drives import advance, assert_arrives
from support.floors import drawn
from support.soaks import on_floor
from support.wrong_poses import moved

ROOM = drawn(
    """
############
#....#.....#
#..........#
#..........#
#.#......#.#
############
"""
)
LOWER, UPPER = ROOM.bounds
START, POINT = (
    LOWER + 0.15 * (UPPER - LOWER).real + 0.5j * (UPPER - LOWER).imag,
    (LOWER + UPPER) / 2,
)


def in_room(sense, scan_topic='scan'):
    base = {'pose': 'world'} | ({'scan_topic': scan_topic} if scan_topic else {})
    robot = Robot('r1', [START.real, START.imag], max_speed=0.4, base=base)
    run = Drive(on_floor(ROOM, [robot]), (POINT.real, POINT.imag))
    run.senses['r1'] = sense
    return run


def test_a_constant_offset_is_found_and_its_end_needs_no_operator():
    run = in_room(lambda time, pose: moved(pose, 0.5j * (time < 8)))
    advance(run, 7.9)
    assert run.outputs['r1'].state is State.NO_POSE
    assert 'does not fit the map' in run.outputs['r1'].reason
    assert abs(run.world.pose('r1').position - START) < 0.5
    assert assert_arrives(run, 20)['robots']['r1']['distance_to_point'] < 0.1


def test_an_operator_may_overrule_the_map():
    run = in_room(lambda time, pose: moved(pose, 0.28j))
    advance(run, 4)
    assert 'does not fit the map' in run.outputs['r1'].reason
    assert run.drivers['r1'].resume(run.time)
    run.run(20)
    assert run.outputs['r1'].arrived


def test_a_scan_that_fits_replaces_the_trial():
    def time_with_a_push(scan_topic):
        run = in_room(lambda time, pose: pose, scan_topic)
        run.obeys['r1'] = lambda time, command: Command(turn=1.0) if 2 < time < 3 else command
        return assert_arrives(run, 30)['arrival_time']

    assert time_with_a_push('scan') < time_with_a_push(None) - 1.5


@pytest.mark.parametrize(('scan_topic', 'margin'), [('scan', 0.05), (None, 0.3)])
def test_a_scan_that_fits_narrows_the_margin_of_a_wide_covariance(scan_topic, margin):
    run = in_room(lambda time, pose: Reading(time, pose, '', 0.15, 0.05), scan_topic)
    advance(run, 8)
    assert run.drivers['r1'].margin == pytest.approx(margin, abs=0.03)


def test_wheels_that_spin_are_found_without_a_map():
    crates = [
        {'type': 'box', 'lower': [x, y], 'upper': [x + 0.8, y + 0.8]}
        for x in (-3.5, -2, -0.5)
        for y in (-1.8, 1)
    ]
    robot = Robot('r1', [-3, 0], max_speed=0.4, base={'scan_topic': 'scan'})
    run, spun = Drive(Scenario([robot], props=crates), (0, 0)), 0.0

    def obey(time, command):
        nonlocal spun
        spun += command.forward / 20 * (time > 3)
        return command if time <= 3 else Command()

    run.obeys['r1'], run.senses['r1'] = obey, lambda time, pose: moved(pose, spun)
    advance(run, 20)
    assert 'wheels spin' in run.outputs['r1'].reason and spun < 0.9
