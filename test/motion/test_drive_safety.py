import math
import random
from collections import deque

import numpy as np
import pytest

from distopt_ros.motion.driver import State
from distopt_ros.motion.plane import Pose, distances
from distopt_ros.motion.vehicle import Command
from distopt_ros.simulation.drive import Drive
from support.drives import advance, assert_arrives, drive, power_off, speed
from support.layouts import corridor, layout

STILL = Command()


def under_way(**settings):
    run = drive(
        (-3, 0), {'start': [3, 0], 'heading': 3.1}, {'start': [0, -3], 'heading': 1.5}, **settings
    )
    advance(run, 4)
    assert all(speed(run, name) > 0.2 for name in run.drivers)
    return run


def tick(run, name, later):
    """Tick one driver with no new pose."""
    return run.drivers[name].tick(run.time - 0.05 + later)


@pytest.mark.parametrize('base', ['unicycle', 'holonomic'])
def test_commands_keep_the_speed_and_turn_limits(base):
    robot = {'start': [2, 1], 'max_speed': 0.3, 'base': {'type': base, 'max_turn_rate': 0.5}}
    commands = [outputs['r1'].command for outputs in advance(drive(robot), 20)]
    assert max(math.hypot(*command[:2]) for command in commands) == pytest.approx(0.3)
    assert max(abs(command.turn) for command in commands) == (0.5 if base == 'unicycle' else 0)


@pytest.mark.parametrize('base', ['unicycle', 'holonomic'])
def test_a_fast_robot_stays_in_its_workspace(base):
    ball = {'type': 'ball', 'center': [3, 0], 'radius': 3}
    robot = {'start': [3, 3], 'heading': 2.5, 'max_speed': 2, 'base': {'type': base}}
    run = drive(robot, (0.5, 0), defaults={'workspace': ball})
    for _ in range(400):
        run.step()
        assert abs(run.world.pose('r1').position - 3) <= 3 + 3e-4
    assert_arrives(run)


def test_a_robot_outside_drives_in_and_does_not_overshoot():
    run = drive({'start': [0, 3], 'max_speed': 1.5, 'workspace': corridor(-2 + 0j, 2 + 0j, 0.02)})
    assert_arrives(run)
    assert abs(run.world.pose('r1').y) <= 0.01


@pytest.mark.parametrize('seed', range(4))
def test_no_contact_whatever_the_network_does(seed):
    """Fast robots cross paths as the point jumps about, and links come and go."""
    rng = random.Random(seed)
    robots = [
        {'start': [place % 3, place // 3], 'base': {'type': rng.choice(['unicycle', 'holonomic'])}}
        for place in range(6)
    ]
    run = drive(*robots, defaults={'max_speed': 1}, loss=0.4, delay=0.15 * seed, seed=seed)
    for driver in run.drivers.values():
        driver.set_point = _with_own_point(driver.set_point, rng)
    for _ in range(40):
        run.cut = {tuple(rng.sample(sorted(run.drivers), 2)) for _ in range(rng.randrange(2))}
        advance(run, 1.5)
    score = run.scorekeeper.summary()
    assert score['least_separation'] > 0.03
    assert sum(robot['distance_driven'] for robot in score['robots'].values()) > 15


def _with_own_point(set_point, rng):
    points = [(rng.uniform(-1, 3), rng.uniform(-1, 2)) for _ in range(7)]
    return lambda now, point: set_point(now, points[int(now / 10)])


@pytest.mark.parametrize('seed', [0, 1, 4])
def test_late_noisy_slow_poses_and_a_base_that_lags(seed):
    _, scenario, point = layout(seed, 5)
    run, rng = Drive(scenario, point), random.Random(seed)
    for driver in run.drivers.values():
        driver.set_pose = _poor_sensor(driver.set_pose, rng)
    run.world.set_command = _poor_base(run.world.set_command)
    assert assert_arrives(run, 200)['least_separation'] > 0.02


def _poor_sensor(set_pose, rng):
    readings = deque(maxlen=2)

    def sense(now, reading):
        readings.append(Pose(*(part + rng.gauss(0, 0.002) for part in reading)))
        if round(now * 20) % 4 == 0:
            set_pose(now, readings[0])

    return sense


def _poor_base(set_command):
    waiting = {}

    def obey(name, command):
        set_command(name, waiting.get(name, STILL))
        waiting[name] = command._replace(turn=0.9 * command.turn + 0.03 * command.forward)

    return obey


def test_nobody_moves_until_every_robot_is_heard():
    run = drive((1, 0), (0, 1), (-1, 0))
    late = run.drivers.pop('r3')
    assert all(outputs['r1'].command == STILL for outputs in advance(run, 5))
    assert run.outputs['r1'].reason == 'waiting to hear the position of r3'
    run.drivers['r3'] = late
    assert_arrives(run)


def test_a_robot_that_is_not_heard_does_not_move():
    run = drive((1, 0), (0, 1))
    run.cut = {('r1', 'r2')}
    assert all(outputs['r1'].command == STILL for outputs in advance(run, 5))
    assert run.outputs['r1'].reason == 'not heard by r2'


def test_a_silent_robot_halts_the_fleet_until_it_has_rebooted():
    run = under_way()
    power_off(run, 'r2')
    advance(run, 2.5)
    assert speed(run, 'r1') == 0 and run.outputs['r1'].reason == 'out of touch with r2'
    run.restart('r2')
    assert_arrives(run)


@pytest.mark.parametrize('seconds', [0, 2.5])
@pytest.mark.parametrize('failure', ['power', 'radio'])
def test_a_quorum_goes_round_a_silent_robot(seconds, failure):
    run = drive((-3, 0), (-2, 0), (0, 2), quorum='majority')
    advance(run, seconds)
    if failure == 'radio':
        run.cut = {pair for other in ('r1', 'r3') for pair in (('r2', other), (other, 'r2'))}
        advance(run, 8)
        assert run.outputs['r2'].state is State.WAITING
    power_off(run, 'r2')
    assert_arrives(run)
    assert run.world.pose('r2').x < -1 and run.outputs['r1'].fleet_arrived


@pytest.mark.parametrize('quorum', ['all', 'majority'])
def test_robots_that_lose_each_other_go_on_through_a_third(quorum):
    run = under_way(quorum=quorum)
    run.cut = {('r1', 'r2'), ('r2', 'r1')}
    assert_arrives(run, 20)


def test_half_of_a_fleet_never_drives():
    run = drive((1, 0), (0, 1), (-1, 0), (0, -1), quorum=2)
    del run.drivers['r3'], run.drivers['r4']
    assert all(outputs['r1'].command == STILL for outputs in advance(run, 5))


def test_a_restarted_robot_learns_from_the_others_where_a_silent_one_is():
    run = drive((-4, 0), (-3, 0), (0, 3), quorum='majority')
    advance(run, 4)
    power_off(run, 'r2')
    advance(run, 0.1)
    run.restart('r1')
    assert_arrives(run)
    assert -2.8 < run.world.pose('r2').x < -1


def test_zero_when_odometry_is_half_a_second_old():
    run = under_way()
    assert tick(run, 'r1', 0.1).command.forward > 0
    output = tick(run, 'r1', 0.5)
    assert (output.command, output.state) == (STILL, State.NO_POSE)
    assert_arrives(run)


def test_a_robot_without_odometry_reserves_the_area_where_it_may_have_stopped():
    run = under_way()
    run.drivers['r1'].set_pose = lambda now, reading: None
    advance(run, 3)
    presence = run.drivers['r1'].presence
    position = run.world.pose('r1').position
    assert abs(position - presence.position) > 0.1
    assert distances(np.array([position]), presence.lane)[0] < 0.015


@pytest.mark.parametrize('bad', [math.nan, math.inf, 1e300])
@pytest.mark.parametrize('part', Pose._fields)
def test_zero_when_odometry_is_not_finite(part, bad):
    run = under_way()
    run.drivers['r1'].set_pose(run.time, Pose(0, 0, 0)._replace(**{part: bad}))
    output = tick(run, 'r1', 0.05)
    assert (output.command, output.reason) == (STILL, 'odometry is not finite')
    assert all(map(math.isfinite, run.drivers['r1'].pose))


@pytest.mark.parametrize('lost', [None, (math.nan, 0)])
def test_zero_when_agreement_is_lost(lost):
    run = under_way()
    run.point = lost
    for outputs in advance(run, 1):
        assert {(each.command, each.state) for each in outputs.values()} == {(STILL, State.WAITING)}
    run.point = (0, 0)
    assert_arrives(run)


def test_clocks_may_be_far_apart_and_jump_back():
    run = drive((-2, 0), (2, 0))
    driver = run.drivers['r2']
    for method in ('set_pose', 'set_point', 'hear', 'tick'):
        setattr(driver, method, _on_another_clock(getattr(driver, method)))
    assert_arrives(run)


def _on_another_clock(method):
    return lambda now, *rest: method(now + 96 * 86400 if now < 5 else now - 5, *rest)


def test_a_pose_from_before_a_jump_back_is_not_used():
    output = under_way().drivers['r1'].tick(0.0)
    assert (output.command, output.state) == (STILL, State.NO_POSE)
