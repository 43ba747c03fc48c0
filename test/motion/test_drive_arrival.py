import json
import math
from pathlib import Path

import pytest

from distopt_ros.consensus.view import View
from distopt_ros.errors import InputError
from distopt_ros.motion.driver import State
from distopt_ros.scenario.assembly.drivers import build_driver
from distopt_ros.scenario.files.reader import load
from distopt_ros.simulation.drive import Drive
from support.drives import advance, assert_arrives, drive, fleet, speed
from support.layouts import KINDS, layout

PLANAR = Path(__file__).parents[2] / 'config' / 'planar.yaml'
LINE = {'type': 'box', 'lower': [-9, 0], 'upper': [9, 0]}


@pytest.mark.parametrize('seed', range(len(KINDS)))
@pytest.mark.parametrize(('count', 'loss', 'delay'), [(2, 0, 0), (9, 0, 0), (6, 0.3, 0.2)])
def test_layouts(seed, count, loss, delay):
    _, scenario, point = layout(seed + count * len(KINDS), count)
    assert_arrives(Drive(scenario, point, loss=loss, delay=delay, seed=seed), 300)


def test_twenty_robots_in_a_corner():
    kind, scenario, point = layout(1, 20)
    assert kind == 'corner'
    assert_arrives(Drive(scenario, point), 300)


def test_a_robot_rounds_an_obstacle_without_stopping():
    run = drive((-3, 0), (-1.5, 0))
    run.drivers['r2'].follow(View(takes_part=False))
    speeds = []
    while not (speeds and run.outputs['r1'].arrived):
        advance(run, 0.25)
        speeds.append(speed(run, 'r1'))
    moving = [index for index, each in enumerate(speeds) if each > 0.05]
    assert min(speeds[moving[2] : moving[-5]]) > 0.2
    assert run.time < 1.2 * 3 / 0.22 and run.scorekeeper.summary()['least_separation'] > 0.04


def test_the_planar_scenario_meets_soon():
    score = assert_arrives(Drive(load(PLANAR), (0.7, 0.5)), 25)
    assert max(robot['distance_to_point'] for robot in score['robots'].values()) < 0.5
    assert json.loads(json.dumps(score, allow_nan=False)) == score


def test_a_workspace_moves_the_planar_point():
    cp = pytest.importorskip('cvxpy')
    robots = load(PLANAR).robots
    x = cp.Variable(2)
    total = cp.Minimize(sum(cp.norm(x - robot.start) for robot in robots))
    cp.Problem(total).solve()
    assert math.dist(x.value, (0.7, 0.5)) > 0.8
    cp.Problem(total, [x >= robots[2].workspace[0].lower]).solve()
    assert x.value == pytest.approx([0.7, 0.5], abs=1e-3)
    assert all(robot.workspace[0].project(x.value) == pytest.approx(x.value) for robot in robots)


@pytest.mark.parametrize('base', ['unicycle', 'holonomic', 'nav2'])
@pytest.mark.parametrize('pose', ['odom', 'world'])
def test_a_lone_robot_reaches_the_point_in_the_shared_frame(base, pose):
    robot = {'start': [-2, 0], 'heading': math.pi / 2, 'base': {'type': base, 'pose': pose}}
    run = drive(robot, point=(-1, -1))
    assert assert_arrives(run)['robots']['r1']['distance_to_point'] < 0.02
    assert run.outputs['r1'].fleet_arrived


@pytest.mark.parametrize('base', ['unicycle', 'holonomic'])
@pytest.mark.parametrize(
    'starts',
    [
        pytest.param([(-1, 0), (1, 0)], id='head on'),
        pytest.param([(0.5, 0), (0.75, 0), (1, 0), (1.25, 0)], id='in line'),
        pytest.param([(1, 0), (0, 1), (-1, 0), (0, -1)], id='symmetric'),
        pytest.param(
            [(0.115, 0.115), (-0.115, 0.115), (0.115, -0.115), (-0.115, -0.115)], id='tight'
        ),
    ],
)
def test_deadlocks_resolve(starts, base):
    assert_arrives(drive(*starts, defaults={'base': {'type': base}}))


def test_copies_of_the_point_may_differ_a_little():
    run = drive((-1, 0), (1, 0))
    set_point = run.drivers['r1'].set_point
    run.drivers['r1'].set_point = lambda now, point: set_point(now, (0.001, 0))
    assert_arrives(run)


def test_robots_that_must_swap_sides_pass_each_other():
    run = drive(
        {'start': [-1.5, 0], 'workspace': {'type': 'halfspace', 'normal': [-1, 0], 'offset': -0.2}},
        {'start': [1.5, 0], 'workspace': {'type': 'halfspace', 'normal': [1, 0], 'offset': -0.2}},
    )
    assert_arrives(run)
    assert run.world.pose('r1').x >= 0.2 and run.world.pose('r2').x <= -0.2


def test_robots_queue_on_a_workspace_with_no_width():
    robots = [{'start': [1 + 0.4 * place, 0], 'heading': place} for place in range(4)]
    run = drive(*robots, defaults={'workspace': LINE})
    assert_arrives(run)
    assert run.world.pose('r4').x < 3 * 0.32
    assert run.drivers['r4'].arrival_radius == pytest.approx(run.world.pose('r4').x, abs=0.04)


def test_the_arrival_radius_follows_from_number_and_size():
    def radius(count, size=0.11):
        places = [(0.5 + place % 5, place // 5) for place in range(count)]
        run = drive(*places, defaults={'base': {'radius': size}})
        advance(run, 1.5)
        return run.drivers['r1'].arrival_radius

    assert [radius(2), radius(5), radius(20)] == pytest.approx([0.36, 0.65, 1.23])
    assert radius(5, size=0.2) == pytest.approx(1.01)


def test_a_slow_robot_keeps_nobody_waiting_and_is_not_shut_out():
    fast = [{'start': [1.5, 0.5 * (place - 2.5)], 'max_speed': 0.8} for place in range(6)]
    score = assert_arrives(drive({'start': [1.2, 0], 'max_speed': 0.08}, *fast))
    slow, *others = score['robots'].values()
    assert max(robot['arrival_time'] for robot in others) < slow['arrival_time'] < 1.2 / 0.08


def test_a_far_robot_with_a_tiny_workspace_is_left_its_place():
    dock = {'start': [3, 0], 'workspace': {'type': 'ball', 'center': [0, 0], 'radius': 0.05}}
    score = assert_arrives(drive(dock, (1, 0.3), (0, 0), (-1, 0), (0.8, -0.4)))
    assert score['robots']['r1']['distance_to_point'] < 0.05


def test_a_workspace_too_small_for_the_fleet_is_reported():
    run = drive(
        (1, 0), (-2, 0), defaults={'workspace': {'type': 'ball', 'center': [0, 0], 'radius': 0}}
    )
    score = run.run(30)
    assert [output.state for output in run.outputs.values()] == [State.ARRIVED, State.BLOCKED]
    assert not score['arrived'] and not run.outputs['r1'].fleet_arrived


def test_a_new_point_sets_parked_robots_off_but_a_repeat_does_not():
    run = drive((1, 0), (0, 1), (-1, 0))
    assert_arrives(run)
    run.point = None
    assert not advance(run, 1)[-1]['r1'].arrived
    run.point = (0.001, 0)
    assert all(outputs['r1'].arrived for outputs in advance(run, 1))
    run.point = (2, 1)
    assert_arrives(run)


def test_map_coordinates_and_point_robots():
    x, y = 5e5, 5.4e6
    ball = {'type': 'ball', 'center': [x + 1, y], 'radius': 1}
    defaults = {'workspace': ball, 'base': {'radius': 0}}
    starts = [(x + 1, y + 0.5), (x + 1, y - 1), (x + 1.5, y)]
    assert_arrives(drive(*starts, point=(x, y), defaults=defaults))


def test_driving_needs_a_plane():
    with pytest.raises(InputError, match='2 coordinates, not 3'):
        build_driver(fleet((0, 0, 0), (1, 1, 1)), 'r1')


def test_a_nav2_robot_closes_up_behind_another_in_a_corridor():
    corridor = {'type': 'box', 'lower': [-0.1, -0.02], 'upper': [9, 0.02]}
    starts = [(x, 0) for x in (1.2, 1.7, 2.2, 2.7, 3.2, 3.7)]
    run = drive(*starts, defaults={'workspace': corridor, 'base': {'type': 'nav2'}})
    assert_arrives(run)
    assert run.world.pose('r2').x < 1
