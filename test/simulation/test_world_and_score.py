import json
import math

import pytest

from distopt_ros.motion.plane import Pose
from distopt_ros.motion.vehicle import Command
from distopt_ros.outcome.scorekeeper import Scorekeeper
from distopt_ros.scenario.assembly.drivers import build_vehicles
from distopt_ros.scenario.model import Robot, Scenario
from distopt_ros.simulation.world import World
from support.drives import fleet
from support.floors import drawn


@pytest.mark.parametrize(('base', 'left'), [('unicycle', 0), ('holonomic', 0.8)])
def test_a_base_accelerates_and_keeps_its_last_command(base, left):
    robot = {'start': [-2, 0], 'heading': math.pi / 2, 'base': {'type': base}}
    world = World(build_vehicles(fleet(robot)))
    world.set_command('r1', Command(0.6, 0.8, 0))
    world.set_command('r1', Command(math.nan, 0, 0))
    world.step(3)
    seconds = 3 - math.hypot(0.6, left) / 2
    assert world.velocity('r1') == pytest.approx((0.6, left, 0))
    assert world.odometry('r1') == pytest.approx((0.6 * seconds, left * seconds, 0))
    assert world.pose('r1') == pytest.approx((-2 - left * seconds, 0.6 * seconds, math.pi / 2))


def score(path):
    """Score r1 along a path of 2 s, with r2 standing at (1, 0)."""
    room = {'type': 'box', 'lower': [-0.3, -0.3], 'upper': [2, 2]}
    keeper = Scorekeeper(build_vehicles(fleet({'start': [0, 0], 'workspace': room}, (1, 0))))
    keeper.observe(100, 'r2', Pose(1, 0, 0))
    for step in range(41):
        keeper.observe(100 + step / 20, 'r1', Pose(*path(step / 20)))
    return keeper


@pytest.mark.parametrize(
    ('path', 'limit', 'excess'),
    [
        (lambda t: (0, 0.3 * t, 0), 'speed', 0.08),
        (lambda t: (0, 0, math.remainder(3.3 * t, math.tau)), 'turn', 0.5),
        (lambda t: (-0.2 * t, 0, 0), 'workspace', 0.1),
        (lambda t: (0.4 + 0.2 * t, 0, 0), 'contact', 0.02),
    ],
)
def test_each_broken_limit_is_noticed(path, limit, excess):
    (broken,) = score(path).summary()['limits_broken']
    assert (broken['limit'], broken['excess']) == (limit, pytest.approx(excess))


def test_the_score_tells_where_a_body_met_a_wall_and_how_deep_it_went():
    room = {'map': 'room', 'maps': {'room': drawn('#### #..# ####')}}
    keeper = Scorekeeper(build_vehicles(Scenario([Robot('r1', [1, 0.75])], **room)))
    for step in range(45):
        keeper.observe(step / 20, 'r1', Pose(1.001 + step / 100, 0.75, 0))
    (broken,) = keeper.summary()['limits_broken']
    assert (broken['limit'], broken['time']) == ('wall', 1.95)
    assert [broken['excess'], *broken['position']] == pytest.approx([0.051, 1.391, 0.75])


def test_a_clean_drive_into_the_workspace():
    keeper = score(lambda t: (-0.4 + 0.2 * t, 0, 0))
    keeper.observe(102, 'r1', Pose(math.nan, 0, 0))
    keeper.set_arrived(101, 'r2', True)
    assert keeper.summary()['arrival_time'] is None
    keeper.set_arrived(102, 'r1', True)
    keeper.set_arrived(103, 'r1', True)
    summary = json.loads(json.dumps(keeper.summary((0, 1)), allow_nan=False))
    assert (summary['arrival_time'], summary['limits_broken']) == (2, [])
    assert summary['least_separation'] == pytest.approx(0.78)
    assert summary['robots']['r1']['distance_driven'] == pytest.approx(0.4)
    assert summary['robots']['r1']['distance_to_point'] == pytest.approx(1)


def test_a_reset_is_not_a_drive():
    keeper = score(lambda t: (0.2 * t, 0, 0))
    keeper.observe(0, 'r1', Pose(0, 0, 0))
    assert keeper.summary()['robots']['r1']['distance_driven'] == pytest.approx(0.4)


def test_a_summary_before_any_pose_is_strict_json():
    summary = Scorekeeper(build_vehicles(fleet((0, 0)))).summary((0, 0))
    assert json.loads(json.dumps(summary, allow_nan=False))['least_separation'] is None


@pytest.mark.parametrize(('from_starts', 'distance'), [(True, 0.6), (False, 0.1)])
def test_a_first_pose_that_comes_late_loses_no_distance_and_is_no_speeding(from_starts, distance):
    keeper = Scorekeeper(build_vehicles(fleet((1, 0))), from_starts=from_starts)
    keeper.observe(100, 'r1', Pose(1.5, 0, 0))
    keeper.observe(101, 'r1', Pose(1.6, 0, 0))
    assert keeper.summary()['robots']['r1']['distance_driven'] == pytest.approx(distance)
    assert keeper.summary()['limits_broken'] == []
