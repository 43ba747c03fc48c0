"""Bases and localisers as sites have them, whose poses are right."""

import cmath
import math
import random

import pytest

from distopt_ros.motion.driver import State
from distopt_ros.motion.plane import Pose, clamped
from distopt_ros.motion.pose.fixes import Reading
from distopt_ros.motion.vehicle import Command
from support.drives import advance, assert_arrives, drive
from support.wrong_poses import moved


def alone(heading=0.0, props=(), **base):
    robot = {'start': [-4, 0], 'heading': heading, 'max_speed': 0.5, 'base': base}
    return drive(robot, props=list(props))


def assert_arrives_unblamed(run, seconds=60):
    advance(run, 0.6)
    while not run.outputs['r1'].arrived and run.time < seconds:
        run.step()
        assert run.outputs['r1'].state is not State.NO_POSE, run.outputs['r1'].reason
    assert run.outputs['r1'].arrived
    assert abs(run.world.pose('r1').position) < 0.25


def smoother(acceleration, braking, turn_acceleration):
    last = Command()

    def obey(time, command):
        nonlocal last
        limit = acceleration if abs(command.forward) > abs(last.forward) else braking
        change = clamped(command.forward - last.forward, limit / 20)
        turn = last.turn + clamped(command.turn - last.turn, turn_acceleration / 20)
        last = Command(last.forward + change, 0.0, turn)
        return last

    return obey


def test_a_heavy_base_with_gentle_ramps():
    run = alone(2.0, radius=0.4, braking=0.25, max_turn_rate=0.8)
    run.obeys['r1'] = smoother(0.25, 0.25, 0.5)
    assert_arrives_unblamed(run)


@pytest.mark.parametrize('acceleration', [0.15, 0.3])
def test_a_smoother_that_the_scenario_does_not_mention(acceleration):
    run = alone(1.0)
    run.obeys['r1'] = smoother(acceleration, 1.0, 3.0)
    assert_arrives_unblamed(run)


@pytest.mark.parametrize('share', [0.3, 0.6])
def test_a_slow_down_zone(share):
    run = alone()
    run.obeys['r1'] = lambda time, command: (
        Command(*(share * part for part in command))
        if -3 < run.world.pose('r1').x < -2
        else command
    )
    assert_arrives_unblamed(run)


@pytest.mark.parametrize('step', [-20, -1, 1, 20])
def test_a_clock_that_is_set_on_the_way(step):
    run = alone()
    driver = run.drivers['r1']
    take = driver.set_pose

    def set_pose(now, pose):
        age = 0.01 + step * (now > 3)
        take(now, Reading(now - age, pose, ''), age)

    driver.set_pose = set_pose
    assert_arrives_unblamed(run, 12)


@pytest.mark.parametrize('seed', range(3))
def test_a_localiser_that_corrects_itself_every_quarter_metre(seed):
    run, error = alone(1.0, pose='world'), random.Random(seed).gauss
    fixed_at, shift, turn = math.inf, 0j, 0.0

    def sense(time, pose):
        nonlocal fixed_at, shift, turn
        if abs(pose.position - fixed_at) > 0.25:
            fixed_at, shift = pose.position, complex(error(0, 0.04), error(0, 0.04))
            turn = error(0, 0.03)
        carried = (pose.position - fixed_at) * (cmath.rect(1, turn) - 1)
        return Reading(time, moved(pose, shift + carried, turn), '', 0.07, 0.07)

    run.senses['r1'] = sense
    assert_arrives_unblamed(run, 20)


@pytest.mark.parametrize(('deviation', 'goes_on'), [(0.5, True), (0.05, False)])
def test_a_clicked_pose_may_be_corrected_by_as_much_as_it_stated(deviation, goes_on):
    run = alone(pose='world')

    def sense(time, pose):
        if pose.x > -3:
            return Reading(time, pose, '', 0.05, 0.05)
        return Reading(time, moved(pose, 0.7j), '', deviation, deviation / 2)

    run.senses['r1'] = sense
    run.run(25)
    assert run.outputs['r1'].arrived == goes_on
    assert goes_on or 'has jumped' in run.outputs['r1'].reason


def test_a_pose_that_wanders_is_only_rough():
    run, error, shift = alone(pose='world'), random.Random(0).gauss, 0j

    def sense(time, pose):
        nonlocal shift
        shift += complex(error(0, 0.008), error(0, 0.008)) - 0.05 * shift
        return moved(pose, shift)

    run.senses['r1'] = sense
    assert_arrives(run, 60)
    assert run.drivers['r1'].margin >= 0.03


def test_a_base_drives_off_its_charger_before_it_turns():
    run = alone(1.0)
    run.obeys['r1'] = lambda time, command: (
        command if abs(run.world.pose('r1').position + 4) > 0.15 else command._replace(turn=0.0)
    )
    advance(run, 3)
    assert 'to turn' in run.outputs['r1'].reason
    assert_arrives(run, 30)


def test_a_base_that_never_turns_leaves_its_charger_only_once():
    run = alone(1.0)
    run.obeys['r1'] = lambda time, command: command._replace(turn=0.0)
    advance(run, 60)
    assert 'to turn' in run.outputs['r1'].reason
    assert abs(run.world.pose('r1').position + 4) < 0.3


def test_a_robot_that_is_held_neither_swings_nor_backs_away_and_soon_goes_on():
    run = alone()
    run.obeys['r1'] = lambda time, command: (
        command._replace(forward=min(command.forward, 0.0)) if 3 < time < 60 else command
    )
    advance(run, 4)
    held_at = run.world.pose('r1')
    for _ in range(56):
        advance(run, 1)
        assert math.dist(run.world.pose('r1'), held_at) < 0.05
    assert_arrives(run, 25)


def test_pushes_against_a_pallet_thin_out_and_end():
    run = alone(pose='world', props=[{'type': 'box', 'lower': [-3, -1], 'upper': [-2.5, 1]}])
    advance(run, 4)
    pushes = [
        sum(outputs['r1'].command.forward > 0 for outputs in advance(run, 60)) / 20
        for _ in range(7)
    ]
    assert pushes[1] < pushes[0] < 3 and pushes[-1] == 0
    assert 'call resume' in run.outputs['r1'].reason
    assert run.drivers['r1'].resume(run.time)
    assert any(outputs['r1'].command.forward > 0 for outputs in advance(run, 2))


def test_trials_thin_out_though_the_point_comes_and_goes():
    run = alone(pose='world', props=[{'type': 'box', 'lower': [-3, -1], 'upper': [-2.5, 1]}])
    run.point_of = lambda name: None if run.time % 6 > 5.8 else run.point
    advance(run, 60)
    assert 0 < sum(outputs['r1'].command.forward > 0 for outputs in advance(run, 60)) / 20 < 2


def test_a_pose_without_a_heading_is_not_tried_for_ever():
    run = alone(1.0, pose='world')
    run.senses['r1'] = lambda time, pose: Pose(pose.x, pose.y, 2.0)
    advance(run, 330)
    assert not any(any(outputs['r1'].command) for outputs in advance(run, 30))
    assert 'heading' in run.outputs['r1'].reason
    assert abs(run.world.pose('r1').position + 4) < 0.05


@pytest.mark.parametrize('paused_at', [0.8, 1.3, 2, 4])
def test_a_simulator_that_is_paused_while_the_clock_runs_on(paused_at):
    run = alone(1.0)
    advance(run, paused_at)
    run.senses['r1'], run.world.step = lambda time, pose: None, lambda seconds: None
    advance(run, 2)
    del run.senses['r1'], run.world.step
    assert_arrives_unblamed(run, 16)
    assert run.drivers['r1'].note == ''
