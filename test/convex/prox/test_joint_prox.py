"""The joint prox of a robot's costs and sets, against planted answers and against CVXPY."""

import math

import numpy as np
import pytest

from distopt_ros.convex.arrival import arrival_problem
from distopt_ros.convex.costs import Distance, Linear, SquaredDistance
from distopt_ros.convex.local import LocalProblem, is_empty
from distopt_ros.convex.prox import newton
from distopt_ros.convex.workspaces import Ball, Box, Ellipsoid, Halfspace
from support.convex_cases import OwnSet, Planted, build
from support.fleets import FRAMES, Site, random_fleet
from support.oracle import cost_at, outside, solve_centrally

LENS = [Ball(center=[0, 0], radius=5), Ball(center=[8, 0], radius=5)]


def assert_finds(case, accuracy, decades=(-3, 3)):
    problem = LocalProblem(case.costs, case.sets, case.dimension)
    for _ in range(3):
        step = case.site.unit * 10 ** case.rng.uniform(*decades)
        x = problem.prox(case.v(step), step)
        assert problem.exact
        assert math.dist(x, case.answer) <= accuracy * case.size
        assert all(math.dist(each.project(x), x) <= 1e-9 * case.size for each in case.sets)


@pytest.mark.parametrize('frame', sorted(set(FRAMES)))
def test_kinks_and_corners_in_any_unit(frame):
    for seed in range(40):
        assert_finds(Planted(seed, frame=frame), 1e-9)


@pytest.mark.parametrize('decades', [(-9, -3), (3, 5)])
def test_extreme_steps(decades):
    for seed in range(25):
        assert_finds(Planted(seed, frame=(1, 0)), 1e-8, decades)


def test_thin_intersections():
    for seed in range(15):
        assert_finds(Planted(seed, frame=(1, 0), wedge=0.01), 1e-8)


def test_many_dimensions():
    for seed in range(8):
        assert_finds(Planted(seed, dimension=20), 1e-9)


@pytest.mark.parametrize('seed', range(25))
def test_a_moving_argument_against_cvxpy(seed):
    site = Site(np.random.default_rng(seed), 2 + seed % 2)
    start, v, step = site.point(), site.point(15), site.unit * 3
    costs = [site.cost() for _ in range(seed % 4)]
    sets = [site.workspace() for _ in range(1 + seed % 3)]
    problem = LocalProblem([build(c, start) for c in costs], list(map(build, sets)), site.dimension)
    for tick in range(20):
        v = v + 0.7**tick * site.unit * site.direction()
        x = problem.prox(v, step)
    robot = {'start': start, 'cost': costs, 'workspace': sets}
    pull = {'start': v, 'cost': {'type': 'squared_distance', 'weight': 0.5 / step}}
    best = solve_centrally({'robots': {'robot': robot, 'pull': pull}})
    nearest = solve_centrally({'robots': {'robot': {**robot, 'cost': []}, 'pull': pull}})
    assert math.dist(x, best.point) <= 2e-4 * site.unit
    assert math.dist(problem.project(v), nearest.point) <= 2e-4 * site.unit
    assert problem.value(v) == pytest.approx(cost_at({'robots': {'robot': robot}}, v))


def test_the_answer_is_not_the_projection_of_the_free_prox():
    cost, wall, v = Distance(to=[0, 0]), Halfspace(normal=[-1, 0], offset=-4), np.array([0, 6.0])
    assert LocalProblem([cost], [wall], 2).prox(v, 5) == pytest.approx([4, 3], abs=1e-10)
    assert wall.project(cost.prox(v, 5)) == pytest.approx([4, 1])


def test_sets_that_only_touch():
    problem = LocalProblem([Distance(to=[1, 1])], [LENS[0], Ball(center=[8, 0], radius=3)], 2)
    for height in (9, 8.9, 8.8):
        assert problem.prox(np.array([3.0, height]), 1) == pytest.approx([5, 0], abs=2e-4)
    assert problem.exact


def test_an_unfinished_answer_says_so_and_is_inside(monkeypatch):
    sets = [LENS[0], Ball(center=[9.99, 0], radius=5)]
    problem = LocalProblem([Distance(to=[1, 1])], sets, 2)
    problem.project(np.array([4.995, 0]))
    monkeypatch.setattr(newton, '_ROUNDS', 1)
    x = problem.prox(np.array([3.0, 9]), 1)
    assert not problem.exact
    assert all(math.dist(each.project(x), x) <= 1e-8 for each in sets)


@pytest.mark.parametrize('seed', [1, 3, 4, 7, 8, 10])
def test_it_recovers_from_a_diverging_argument(seed):
    case = Planted(seed)
    problem = LocalProblem(case.costs, case.sets, case.dimension)
    with np.errstate(all='ignore'):
        for far in (1e9, 1e60, 1e300, math.inf, math.nan):
            problem.prox(case.answer + far * case.site.direction(), 1.0)
    x = problem.prox(case.v(case.site.unit), case.site.unit)
    assert math.dist(x, case.answer) <= 1e-9 * case.size


def test_no_cost_and_no_set():
    problem = LocalProblem([Distance(to=[1, 1], weight=0)], [], 2)
    assert problem.prox(np.array([3.0, 4]), 2).tolist() == [3, 4]
    assert not problem.constrained
    assert problem.slopes(np.zeros(2), 1) == (0, 0)


@pytest.mark.parametrize('unit', [1e-3, 1, 1e3])
def test_slopes_follow_the_unit_and_see_past_flat_ground(unit):
    costs = [
        Distance(to=[0, 0], weight=2),
        Distance(to=[0, 0], free_radius=50 * unit, weight=0.5),
        SquaredDistance(to=[0, 0], weight=1 / unit),
        Linear(slope=[0, 0]),
    ]
    assert LocalProblem(costs, [], 2).slopes(np.zeros(2), 3 * unit) == pytest.approx((0.5, 8.5))


@pytest.mark.parametrize('frame', [(1, 0), (1e-3, 0), (1, 5.3e6)])
@pytest.mark.parametrize(('gap', 'empty'), [(-1e-3, False), (0, False), (1e-5, True), (3, True)])
def test_emptiness(frame, gap, empty):
    site = Site(np.random.default_rng(1), 2, frame)
    out, unit = site.direction(), site.unit
    ball = Ball(center=site.shared - 3 * unit * out, radius=3 * unit)
    oval = Ellipsoid(
        center=site.shared + (2 + gap) * unit * out,
        semi_axes=[2 * unit, 5 * unit],
        angle=math.atan2(out[1], out[0]),
    )
    assert is_empty([ball, OwnSet(oval)], site.point()) == empty
    left = Box(lower=site.shared - unit, upper=site.shared)
    right = Box(lower=site.shared + gap * unit, upper=site.shared + 9 * unit)
    assert is_empty([left, right], site.point()) == empty


def test_sets_that_meet_only_in_pairs_are_empty():
    discs = [Ball(center=[math.cos(k * 2.1), math.sin(k * 2.1)], radius=0.9) for k in range(3)]
    assert is_empty(discs, np.zeros(2))
    assert not any(is_empty([discs[k - 1], discs[k]], np.zeros(2)) for k in range(3))


@pytest.mark.parametrize('seed', range(15))
def test_the_arrival_problem_against_cvxpy(seed):
    cp = pytest.importorskip('cvxpy')
    rng = np.random.default_rng(seed)
    origin = np.array([4e5, 5e6, 0]) * (seed % 2)
    start, speed, v = rng.uniform(-9, 9, 2), 10 ** rng.uniform(-1, 1), rng.uniform(-15, 15, 3)
    ball = Ball(center=origin[:2], radius=5)
    sets = [
        OwnSet(ball) if seed % 4 == 0 else ball,
        Box(lower=origin[:2] - 4, upper=origin[:2] + 9),
        Box(lower=[-math.inf] * 2, upper=[math.inf] * 2),
    ]
    problem = arrival_problem(origin[:2] + start, speed, sets, 0.7)
    found = problem.prox(origin + v, 2) - origin
    z = cp.Variable(3)
    limits = [cp.norm(z[:2] - start) <= speed * z[2], cp.norm(z[:2]) <= 5, z[:2] >= -4]
    cp.Problem(cp.Minimize(0.7 * z[2] + cp.sum_squares(z - v) / 4), limits).solve('CLARABEL')
    assert problem.exact
    assert found == pytest.approx(z.value, abs=1e-3)
    assert problem.value(origin + found) == pytest.approx(0.7 * found[2])


@pytest.mark.parametrize('seed', range(20))
def test_random_fleets_are_as_feasible_as_asked(seed):
    document = random_fleet(seed, feasible=seed % 3 > 0)
    optimum = solve_centrally(document)
    assert optimum.status == ('optimal' if seed % 3 else 'infeasible')
    if seed % 3:
        worst = max(outside(document, name, optimum.point) for name in document['robots'])
        assert worst <= 1e-3 * document['tolerance']
