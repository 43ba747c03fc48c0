"""Every `agreed` is held against an optimum that is known exactly."""

import numpy as np
import pytest

from distopt_ros import Ball, Cost, InputError, Robot, Scenario, Travel, Workspace, solve
from distopt_ros.consensus.surveys.region import Region
from distopt_ros.scenario.files.reader import from_document
from support import exact, kinds
from support.fleets import random_fleet
from support.verdicts import fault_in_verdict

AISLE = {'a': [0, 0], 'b': [5, 0.01], 'c': [12, -0.01], 'd': [20, 0.005]}


def solved(document, **settings):
    return solve(from_document(document | settings), history=False)


@pytest.mark.parametrize('dimension', [2, 3])
@pytest.mark.parametrize('kind', exact.KINDS, ids=lambda kind: kind.__name__)
def test_a_survey_finds_flat_sharp_thin_and_far_optima(kind, dimension):
    for seed in range(5):
        document, optimum = exact.hard_fleet(kind, seed, dimension)
        result = solved(document, method='survey')
        assert result.status == 'agreed', seed
        assert np.linalg.norm(result.point - optimum) <= 1e-3, seed


@pytest.mark.parametrize('method', ['primal_dual', 'admm'])
@pytest.mark.parametrize('kind', exact.KINDS, ids=lambda kind: kind.__name__)
def test_a_flow_is_right_or_is_relieved_by_a_survey(kind, method):
    document, optimum = exact.hard_fleet(kind, 7)
    result = solved(document, method=method, timeout=8)
    assert result.status == 'agreed'
    assert np.linalg.norm(result.point - optimum) <= 1e-3
    assert np.linalg.norm(result.x[:, :2] - result.point, axis=1).max() <= 1e-3
    assert result.surveyed == ('a survey finished the job' in result.message)
    assert result.converged == (not result.surveyed)


@pytest.mark.parametrize('settings', [{'method': 'survey'}, {}, {'method': 'admm', 'alpha': 0.3}])
@pytest.mark.parametrize('seed', range(4))
def test_where_many_points_are_optimal_the_point_is_near_one(settings, seed):
    document, (first, last) = exact.level_fleet(seed)
    result = solved(document, **settings)
    along = np.clip((result.point - first) @ (last - first) / np.sum((last - first) ** 2), 0, 1)
    assert np.linalg.norm(first + along * (last - first) - result.point) <= 1e-3


def test_a_flow_that_is_studied_is_left_alone_and_claims_nothing_false():
    document = {'robots': {name: {'start': start} for name, start in AISLE.items()}}
    result = solved(document)
    assert result.surveyed and result.point == pytest.approx([7.816092, 0.001954], abs=1e-3)
    studied = solved(document, alpha=0.04, timeout=15)
    assert studied.status == 'timeout'
    assert 'so that a survey may finish the job' in studied.message


@pytest.mark.parametrize('seed', range(12))
def test_a_survey_gives_the_verdict_of_a_central_solver(seed):
    document = random_fleet(seed, dimension=1 + seed % 3, feasible=seed % 4 != 0)
    result = solved(document, method='survey')
    assert fault_in_verdict(document, result.status, result.point, result.cost) is None


@pytest.mark.parametrize('dimension', [4, 9])
def test_a_clash_is_proved_in_any_dimension(dimension):
    ends = np.outer([0, 1], np.ones(dimension) * 5 / dimension**0.5)
    robots = [Robot(f'r{i}', x, workspace=Ball(center=x, radius=2)) for i, x in enumerate(ends)]
    result = solve(Scenario([*robots, Robot('free', -ends[1])]))
    assert (result.status, result.clash) == ('infeasible', ('r0', 'r1'))
    assert result.gap == pytest.approx(1, rel=0.01)
    with pytest.raises(InputError, match='up to 3 dimensions'):
        Scenario(robots, method='survey')


def test_a_survey_takes_a_users_own_cost_and_workspace():
    class Bowl(Cost):
        def value(self, x):
            return float(np.sum((x - [6, 8]) ** 2))

        def subgradient(self, x):
            return 2 * (x - [6, 8])

    class Disc(Workspace):
        def project(self, v):
            return v * 5 / max(np.linalg.norm(v), 5)

    robots = [Robot('a', [1, 1], Bowl()), Robot('b', [0, 2], [], Disc())]
    assert solve(Scenario(robots, method='survey')).point == pytest.approx([3, 4], abs=1e-3)


@pytest.mark.parametrize('method', ['primal_dual', 'survey'])
def test_travel_is_a_ball_round_the_robot(method):
    robots = [Robot('a', [1, 1], [], Travel(at_most=2)), Robot('b', [9, 1])]
    assert solve(Scenario(robots, method=method)).point == pytest.approx([3, 1], abs=1e-3)


@pytest.mark.parametrize('method', ['primal_dual', 'survey'])
def test_a_tolerance_below_the_rounding_error_is_named_and_never_claimed(method):
    result = solved(kinds.five(0), method=method, tolerance=1e-16, timeout=2)
    assert result.status == 'timeout'
    assert 'lost in rounding errors' in result.message


@pytest.mark.parametrize('limit', ['wall', 'rail', 'ball', 'race'])
@pytest.mark.parametrize(('distance', 'tolerance'), [(1000, 1e-3), (10, 1e-5)])
def test_utm_coordinates_cost_no_accuracy_along_a_wall(limit, distance, tolerance):
    for seed in range(4):
        document, optimum = exact.crease_fleet(limit, seed, distance, 5e6)
        result = solved(document, method='survey', tolerance=tolerance)
        assert np.linalg.norm(result.point - optimum) <= tolerance, seed


@pytest.mark.parametrize('limit', ['wall', 'rail', 'ball', 'race'])
def test_what_rounding_hides_along_a_wall_is_not_claimed_and_the_remedy_works(limit):
    document, optimum = exact.crease_fleet(limit, 2, 10, 0)
    result = solved(document, method='survey', tolerance=1e-8, timeout=2)
    assert result.status == 'timeout'
    enough = float(result.message.split('make it at least ')[1].rstrip('.'))
    result = solved(document, method='survey', tolerance=enough)
    assert np.linalg.norm(result.point - optimum) <= enough < 1e-5


def test_a_flow_that_settles_finer_than_can_be_proved_says_so():
    document, optimum = exact.crease_fleet('wall', 2, 10, 0)
    result = solved(document, method='admm', tolerance=1e-8)
    assert np.linalg.norm(result.point - optimum) <= 1e-8
    assert 'proved only to within' in result.message


@pytest.mark.parametrize('dimension', [2, 4])
def test_a_sum_of_distances_is_never_said_to_fall_for_ever(dimension):
    far = [0.0] * (dimension - 2)
    walls = [{'type': 'halfspace', 'normal': [-0.02, y, *far], 'offset': -4} for y in (1, -1)]
    robots = {f'r{i}': {'start': [0, i, *far], 'workspace': wall} for i, wall in enumerate(walls)}
    result = solved({'robots': robots}, method='admm', alpha=50, timeout=3)
    assert result.status == 'timeout'
    assert 'for ever' not in result.message


def test_cuts_that_graze_a_thin_region_do_not_multiply_its_corners():
    rng, region = np.random.default_rng(0), Region(3, 50.0)
    normal = np.array([1.0, 2.0, 2.0]) / 3
    for _ in range(60):
        normals = normal * rng.choice([-1, 1], (10, 1)) + 1e-16 * rng.normal(size=(10, 3))
        region.cut(normals, 1e-15 * rng.random(10))
        assert len(region.corners) <= 2 * len(region.walls[1]) < 200
