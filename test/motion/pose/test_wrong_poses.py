import random

import pytest

from distopt_ros.motion.driver import State
from distopt_ros.motion.plane import Pose
from distopt_ros.motion.vehicle import Command
from support import wrong_poses
from support.drives import advance, assert_arrives, drive, speed
from support.wrong_poses import moved, spoil


def alone(pose='world', start=(-3, 0)):
    return drive({'start': list(start), 'max_speed': 0.5, 'base': {'pose': pose}})


@pytest.mark.parametrize(
    ('fault', 'words'),
    [
        (wrong_poses.frozen, 'does not follow the commands'),
        (wrong_poses.jumped, 'has jumped'),
        (wrong_poses.late, 'does not follow the commands'),
        (wrong_poses.scrambled, 'has jumped'),
    ],
)
def test_a_wrong_pose_stops_the_robot_until_it_is_right_again(fault, words):
    run = alone()
    spoil(run, 'r1', fault, random.Random(1), 2, 5)
    advance(run, 2)
    blind_from = run.world.pose('r1').x
    advance(run, 2.9)
    assert run.outputs['r1'].state is State.NO_POSE and words in run.outputs['r1'].reason
    assert speed(run, 'r1') == 0 and run.world.pose('r1').x - blind_from < 0.65
    assert_arrives(run, 30)


def test_odometry_that_restarts_is_carried_on_with_a_warning():
    run = alone('odom')
    spoil(run, 'r1', wrong_poses.reset, None, 3)
    assert_arrives(run, 15)
    assert 'as when a base restarts' in run.drivers['r1'].note


@pytest.mark.parametrize('way', [0.1, 0.12])
def test_a_restart_of_odometry_just_after_the_start_is_no_correction(way):
    run = drive((-1, 0))
    while run.world.pose('r1').x < way - 1:
        run.step()
    spoil(run, 'r1', wrong_poses.reset, None, run.time)
    assert assert_arrives(run, 20)['robots']['r1']['distance_to_point'] < 0.04


def test_a_restart_of_odometry_in_the_first_turn_is_no_correction():
    run = drive({'start': [-2, 0], 'heading': -0.33, 'max_speed': 0.5})
    while run.world.pose('r1').heading < -0.03:
        run.step()
    spoil(run, 'r1', wrong_poses.reset, None, run.time)
    assert assert_arrives(run, 20)['robots']['r1']['distance_to_point'] < 0.1


def test_odometry_that_jumps_to_anywhere_but_zero_stops_the_robot():
    run = alone('odom')
    run.senses['r1'] = lambda time, pose: moved(pose, 1j * (3 < time < 6))
    advance(run, 5.9)
    assert 'has jumped' in run.outputs['r1'].reason and speed(run, 'r1') == 0
    assert assert_arrives(run, 20)['robots']['r1']['distance_to_point'] < 0.04


def test_a_pose_that_steps_back_does_not_have_the_last_stretch_driven_twice():
    run = drive((-1.5, 0), (0, 0), defaults={'base': {'pose': 'world'}})
    while run.world.pose('r1').x < -0.33:
        run.step()
    run.senses['r1'] = lambda time, pose: moved(pose, -0.2)
    advance(run, 10)
    assert run.scorekeeper.summary()['least_separation'] > 0.03


def test_odometry_that_is_not_zero_is_refused_until_the_base_is_restarted():
    run = alone('odom')
    run.senses['r1'] = lambda time, pose: moved(pose, 7 * (time < 2))
    advance(run, 1.9)
    assert 'not at zero' in run.outputs['r1'].reason and speed(run, 'r1') == 0
    assert_arrives(run, 20)
    assert run.drivers['r1'].note == ''


def test_a_resume_that_crosses_the_end_of_a_stop_vouches_for_nothing():
    run = drive((-3, 0), (3, 0))
    run.senses['r1'] = lambda time, pose: moved(pose, 7)
    run.drivers['r2'].stop(run.time)
    advance(run, 1)
    run.drivers['r2'].resume(run.time)
    advance(run, 0.5)
    assert run.outputs['r1'].state is State.NO_POSE and not run.drivers['r1'].resume(run.time)
    advance(run, 2)
    assert run.outputs['r1'].state is State.NO_POSE and run.drivers['r1'].resume(run.time)


def test_a_localiser_that_was_never_set_is_refused_until_it_is():
    run = alone()
    run.senses['r1'] = lambda time, pose: pose if time > 2 else Pose(0.0, 0.0, 0.0)
    advance(run, 1.9)
    assert 'never set' in run.outputs['r1'].reason and not run.outputs['r1'].arrived
    assert_arrives(run, 20)


def test_others_keep_off_the_start_of_a_robot_whose_pose_begins_elsewhere():
    run = drive((1, 0), (1.6, 0), defaults={'max_speed': 0.8, 'base': {'pose': 'world'}})
    spoil(run, 'r1', wrong_poses.axes_swapped, None, 0)
    advance(run, 8)
    assert run.scorekeeper.summary()['least_separation'] > 0.03


def test_trials_on_a_position_that_hardly_moves_do_not_add_up_to_a_drive():
    run = alone(start=(-3, 0))
    run.senses['r1'] = lambda time, pose: moved(pose, -0.9 * (pose.position + 3))
    advance(run, 2.5)
    stopped_at = run.world.pose('r1').position
    assert abs(stopped_at + 3) < 0.6
    for _ in range(40):
        advance(run, 1)
        assert abs(run.world.pose('r1').position - stopped_at) < 0.04


def test_a_slow_base_arrives_with_a_warning_about_the_scale():
    run = alone(start=(-1.5, 0))
    run.obeys['r1'] = lambda time, command: Command(*(0.5 * part for part in command))
    assert_arrives(run, 30)
    assert 'taken to be slow' in run.drivers['r1'].note


def test_a_driver_whose_ticks_come_late_does_not_blame_the_pose():
    run = drive({'start': [-3, 0], 'heading': 2.5, 'max_speed': 0.5})
    driver, rng, time = run.drivers['r1'], random.Random(0), 0.0
    for _ in range(80):
        driver.set_pose(time, run.world.odometry('r1'))
        driver.set_point(time, run.point)
        output = driver.tick(time)
        assert output.state is not State.NO_POSE or time < 1.5
        run.world.set_command('r1', output.command)
        run.world.step(seconds := rng.choice([0.05, 0.2, 0.45]))
        time += seconds
    assert output.arrived


def test_odometry_that_stays_at_zero_through_a_stall_has_not_restarted():
    run = drive({'start': [-2, 0], 'heading': 3, 'max_speed': 0.5})
    run.obeys['r1'] = lambda time, command: command if time > 1.2 else Command()
    run.senses['r1'] = lambda time, pose: None if 0.75 < time < 1.2 else pose
    assert_arrives(run, 30)
    assert run.drivers['r1'].note == ''


def test_a_robot_that_a_correction_puts_just_outside_its_workspace_parks_there():
    room = {'type': 'box', 'lower': [-3, -1], 'upper': [0, 1]}
    run = drive({'start': [-1, 0], 'workspace': room, 'base': {'pose': 'world'}})
    run.senses['r1'] = lambda time, pose: moved(pose, 0.1 * (pose.x > -0.03))
    assert_arrives(run, 10)
