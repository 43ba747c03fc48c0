import cmath
import math

import pytest

from distopt_ros.consensus.view import View
from distopt_ros.motion.driver import State
from distopt_ros.scenario.model import Robot, Scenario
from support.drives import advance, assert_arrives, drive, fleet
from support.floors import drawn
from support.formations import in_formation

CLOSET = drawn("""
    ############
    #.....######
    #..........#
    #.....######
    ############
""")
CROSS = [cmath.rect(0.32, quarter * math.pi / 2) for quarter in range(4)]


def scenario_of(starts, base='unicycle'):
    defaults = {'max_speed': 0.6, 'base': {'type': base}}
    return fleet(*[(start.real, start.imag) for start in starts], defaults=defaults)


@pytest.mark.parametrize('base', ['unicycle', 'holonomic'])
def test_robots_cross_over_to_their_goals_and_face_the_point(base):
    case = in_formation('', scenario_of([-4 * goal for goal in CROSS], base), 0j, CROSS, 'point')
    assert case.run()[1] == []
    assert case.drive.outputs['r1'].reason.endswith('m from its goal')


def test_the_inner_goal_is_filled_first_though_its_robot_is_the_furthest():
    case = in_formation('', scenario_of([*(3 * goal for goal in CROSS), 2 + 2j]), 0j, [*CROSS, 0j])
    assert advance(case.drive, 2)[-1]['r1'].reason == 'waiting for r5, whose goal is further in'
    score, faults = case.run()
    *outer, inner = score['robots'].values()
    assert faults == [] and inner['arrival_time'] < min(each['arrival_time'] for each in outer)
    assert max(each['distance_driven'] for each in outer) < 0.7


def test_a_dead_end_is_filled_from_its_far_end():
    starts = [[2.4, 1.25], [1.6, 0.8], [0.9, 1.6]]
    robots = [Robot(f'r{n}', at, max_speed=0.6) for n, at in enumerate(starts, 1)]
    scenario = Scenario(robots, map='floor', maps={'floor': CLOSET})
    goals = [x + 1.25j for x in (4.2, 4.7, 5.2)]
    assert in_formation('', scenario, goals[1], goals).run()[1] == []


@pytest.mark.parametrize('second', [2.4, 4.7], ids=['from outside', 'from inside'])
def test_two_robots_back_out_of_a_dead_end_to_change_places(second):
    robots = [Robot(f'r{n}', [x, 1.25], max_speed=0.6) for n, x in enumerate([5.2, second], 1)]
    scenario = Scenario(robots, map='floor', maps={'floor': CLOSET})
    assert in_formation('', scenario, 5 + 1.25j, [4.7 + 1.25j, 5.2 + 1.25j]).run()[1] == []


def test_nav2_gets_its_goal_with_the_heading():
    case = in_formation('', scenario_of([2 + 0j, -2 + 0j], 'nav2'), 0j, [0.4, -0.4], face=1.0)
    sent = [outputs['r1'].goal for outputs in advance(case.drive, 2) if outputs['r1'].goal]
    assert sent == [pytest.approx((0.4, 0, 1.0))]
    assert case.run()[1] == []


def test_a_robot_with_no_goal_of_its_own_leaves_anothers_free_and_faces_the_point():
    run = drive((3, 0), (1, 0))
    run.drivers['r1'].follow(View(point=[0, 0], goal=[0, 0], own_goal=True))
    run.drivers['r2'].follow(View(point=[0, 0], goal=[0, 0], face='point'))
    assert assert_arrives(run)['robots']['r1']['distance_to_point'] < 0.03
    x, y, heading = run.world.pose('r2')
    assert abs(cmath.rect(1, heading) + complex(x, y) / math.hypot(x, y)) < 0.1


def test_a_goal_on_which_a_robot_sits_out_is_no_arrival():
    case = in_formation('', scenario_of([2 + 0j, 0.5 + 0j]), 0j, [0.4, -0.4])
    case.drive.drivers['r2'].follow(View(takes_part=False))
    output = advance(case.drive, 3)[-1]['r1']
    assert output.state is State.BLOCKED and output.reason.endswith('its goal; in the way: r2')


def test_robots_with_rough_poses_reach_their_goals_within_their_error():
    base = {'rough': {'noise': 0.02, 'heading_noise': 0.03, 'lag': 0.2, 'turn_dead_band': 0.3}}
    scenario = fleet((1.5, 0.5), (-1, 1), defaults={'max_speed': 0.5, 'base': base})
    run = in_formation('', scenario, 0j, [0.4, -0.4], face=2.0).drive
    score = run.run(40)
    assert score['arrived'] and score['limits_broken'] == []
    for name, goal in ('r1', 0.4), ('r2', -0.4):
        pose = run.world.pose(name)
        assert abs(pose.position - goal) < 0.03 + run.drivers[name].margin
        assert pose.heading == pytest.approx(2.0, abs=0.2)
