import numpy as np
import pytest

from distopt_ros import (
    Ball,
    Box,
    Distance,
    Halfspace,
    Linear,
    Quadratic,
    Robot,
    Scenario,
    SquaredDistance,
    solve,
)
from distopt_ros.scenario.files.reader import from_document
from distopt_ros.scenario.model import Scales
from support import kinds
from support.fleets import random_fleet
from support.oracle import solve_centrally
from support.verdicts import fault_in_verdict, with_latest_arrival

pytestmark = pytest.mark.parametrize('method', ['primal_dual', 'admm'])


def fleet(method, *robots, graph='line', **settings):
    named = [Robot(f'r{index + 1}', **keys) for index, keys in enumerate(robots)]
    return Scenario(named, graph, method=method, **settings)


@pytest.mark.parametrize('seed', range(200, 220))
def test_random_fleets_get_the_verdict_of_a_central_solver(method, seed):
    document = random_fleet(seed, feasible=seed % 5 != 0) | {'method': method}
    if seed % 7 == 0:
        document = with_latest_arrival(document, seed)
    result = solve(from_document(document), history=False)
    assert fault_in_verdict(document, result.status, result.point, result.cost) is None


@pytest.mark.parametrize('faults', [{}, {'loss': 0.4, 'delay': 0.1}])
def test_the_point_is_within_the_tolerance_of_a_unique_optimum(method, faults):
    document = kinds.five(1) | {'method': method}
    result = solve(from_document(document), history=False, **faults)
    assert np.linalg.norm(result.point - solve_centrally(document).point) < 1e-3
    assert np.linalg.norm(result.x - result.point, axis=1).max() < 1e-3


def test_rounds_do_not_depend_on_units_or_origin(method):
    def rounds(unit, origin):
        document = kinds.five(2) | {'method': method, 'tolerance': 1e-3 * unit}
        for robot in document['robots'].values():
            start = (origin + unit * np.array(robot['start'])).tolist()
            robot['start'] = robot['workspace']['center'] = start
            robot['workspace']['radius'] *= unit
        return solve(from_document(document), history=False).rounds

    assert [rounds(1000, 0), rounds(1, 5.4e6)] == pytest.approx([rounds(1, 0)] * 2, rel=0.1)


def test_one_slow_robot_does_not_hold_up_the_latest_arrival(method):
    document = with_latest_arrival(random_fleet(141, feasible=True), 141) | {'method': method}
    speeds = [robot['max_speed'] for robot in document['robots'].values()]
    assert max(speeds) > 9 * min(speeds)
    result = solve(from_document(document), history=False)
    assert fault_in_verdict(document, result.status, result.point, result.cost) is None
    assert result.rounds < 1000


def test_a_gain_that_is_far_out_is_corrected_on_the_way(method):
    scenario = from_document(kinds.five(0) | {'method': method})
    usual = solve(scenario, history=False)
    for length in (0.1, 300):
        scales = Scales(length=length, slope=1.0, speed=1.0)
        result = solve(scenario.replace(scales=scales), history=False)
        assert result.point == pytest.approx(usual.point, abs=1e-3)
        assert result.rounds < 6 * usual.rounds


@pytest.mark.parametrize('alpha', [1e-7, 1e6, 1e20])
def test_a_fleet_that_is_only_slow_never_agrees(method, alpha):
    robots = (
        {'start': [0], 'cost': Distance(to=[9])},
        {'start': [0], 'cost': SquaredDistance(to=[5])},
    )
    result = solve(fleet(method, *robots, alpha=alpha, timeout=10))
    assert result.status == 'timeout'
    assert result.point is None
    assert 'leaving out `alpha`' in result.message


def test_a_nearly_flat_cost_is_followed_to_its_end(method):
    robots = {'start': [0]}, {'start': [10], 'cost': Distance(weight=1 + 2e-6)}
    result = solve(fleet(method, *robots, timeout=10))
    assert result.point == pytest.approx([10], abs=1e-3)


def test_steep_costs_that_cancel_do_not_hide_the_optimum(method):
    steep = [Quadratic(matrix=[[1]], slope=[slope]) for slope in (3e3, -3e3 - 8)]
    result = solve(
        fleet(method, {'start': [0], 'cost': steep[0]}, {'start': [1], 'cost': steep[1]})
    )
    assert result.point == pytest.approx([4], abs=1e-3)


def test_limits_that_meet_at_a_sharp_angle_give_their_corner(method):
    walls = [Halfspace(normal=[0.15, side], offset=0) for side in (1, -1)]
    robots = [{'start': [5, y], 'workspace': wall} for y, wall in zip((1, -1), walls, strict=True)]
    result = solve(fleet(method, *robots, timeout=600), history=False)
    assert result.point == pytest.approx([0, 0], abs=1e-3)


@pytest.mark.parametrize(('overlap', 'status'), [(2e-3, 'agreed'), (-5e-3, 'infeasible')])
def test_millimetres_decide_between_agreed_and_infeasible(method, overlap, status):
    left = {'start': [-4, 0], 'workspace': Box(lower=[-6, -6], upper=[overlap, 6])}
    right = {'start': [5, 1], 'workspace': Box(lower=[0, -6], upper=[6, 6])}
    assert solve(fleet(method, left, {'start': [-3, 5]}, right)).status == status


def test_one_stubborn_robot_is_no_clash(method):
    heavy = {
        'start': [-5, 0],
        'cost': Distance(weight=1e4),
        'workspace': Ball(center=[-5, 0], radius=8),
    }
    light = {'start': [5, 0], 'workspace': Ball(center=[5, 0], radius=4)}
    result = solve(fleet(method, heavy, {'start': [2, -2]}, light))
    assert result.point == pytest.approx([1, 0], abs=1e-3)


def test_a_clash_names_the_robots_and_the_gap(method):
    robots = [
        {'start': [x, 0], 'workspace': Ball(center=[x, 0], radius=r)}
        for x, r in ((0, 2), (3, 9), (5, 2.5))
    ]
    result = solve(fleet(method, *robots))
    assert (result.status, result.clash) == ('infeasible', ('r1', 'r3'))
    assert result.gap == pytest.approx(0.5, rel=0.01)
    assert result.nearest == pytest.approx([2.25, 0], abs=0.01)
    assert 'r1, r3' in result.message and '0.5' in result.message


def test_workspaces_that_overlap_only_in_pairs_clash(method):
    centres = [[5 * np.cos(angle), 5 * np.sin(angle)] for angle in (0.3, 2.4, 4.5)]
    robots = [{'start': c, 'workspace': Ball(center=c, radius=4.7)} for c in centres]
    assert solve(fleet(method, *robots)).clash == ('r1', 'r2', 'r3')


def test_a_cost_that_falls_for_ever_is_a_timeout_that_says_so(method):
    robots = {'start': [0, 0], 'cost': Linear(slope=[1, 0])}, {'start': [1, 1], 'cost': []}
    result = solve(fleet(method, *robots, timeout=10))
    assert result.status == 'timeout'
    assert 'fall for ever' in result.message


def test_one_robot_alone_finds_its_own_optimum(method):
    robot = {
        'start': [9, 9],
        'cost': Linear(slope=[0, 1]),
        'workspace': Ball(center=[0, 0], radius=50),
    }
    assert solve(fleet(method, robot)).point == pytest.approx([0, -50], abs=1e-3)


def test_latest_arrival_carries_the_time_as_a_last_coordinate(method):
    robots = {'start': [0, 0], 'max_speed': 1}, {'start': [12, 0], 'max_speed': 0.5}
    result = solve(fleet(method, *robots, objective='latest_arrival'))
    assert result.point == pytest.approx([8, 0], abs=1e-3)
    assert result.cost == pytest.approx(8, abs=2e-3)
    assert result.x == pytest.approx(np.array([[8, 0, 8]] * 2), abs=2e-3)
