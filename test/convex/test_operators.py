"""The identities that every projection and prox must satisfy, on seeded random instances."""

import math

import numpy as np
import pytest

from distopt_ros.convex.costs import COSTS, Distance, Huber, Quadratic
from distopt_ros.convex.workspaces import WORKSPACES, Ball, Box, Ellipsoid, Polygon, Polytope
from distopt_ros.convex.workspaces.flat import Polyhedron
from support.convex_cases import build
from support.fleets import COST_TYPES, WORKSPACE_TYPES, Site
from support.oracle import cost_at, outside


def sites(kind):
    for seed in range(25):
        rng = np.random.default_rng(seed)
        site = Site(rng, 2 if kind == 'polygon' else int(rng.choice([1, 2, 3, 6])))
        yield site, 1e-11 * site.unit + 1e-14 * np.linalg.norm(site.origin)


def assert_firmly_nonexpansive(a, b, image_a, image_b, rounding):
    moved = image_a - image_b
    assert moved @ moved <= moved @ (a - b) + rounding * np.linalg.norm(a - b)


def test_the_random_sites_draw_every_built_in_type():
    assert set(COST_TYPES) == set(COSTS)
    assert {*WORKSPACE_TYPES, 'segment', 'travel', 'keepout'} == set(WORKSPACES)  # tested alone


def test_a_segment_has_the_faces_of_its_projection():
    for site, rounding in sites('segment'):
        first, v = site.point(), site.point(15)
        for last in (site.point(), first):
            rail = WORKSPACES['segment'](ends=[first, last])
            along = np.linspace(first, last, 2001)
            nearest = np.linalg.norm(rail.project(v) - v)
            assert nearest == pytest.approx(
                np.linalg.norm(along - v, axis=1).min(), abs=site.unit / 50
            )
            assert Polyhedron.project(rail, v) == pytest.approx(rail.project(v), abs=10 * rounding)


@pytest.mark.parametrize('kind', WORKSPACE_TYPES)
def test_projections(kind):
    for site, rounding in sites(kind):
        spec = site.workspace(kind)
        project, document = build(spec).project, {'robots': {'r': {'workspace': spec}}}
        assert np.array_equal(project(site.shared), site.shared)
        for _ in range(10):
            a, b = site.point(30), site.point(6)
            on_a, on_b = project(a), project(b)
            assert outside(document, 'r', on_a) <= rounding
            assert np.array_equal(on_b, b) == (outside(document, 'r', b) == 0)
            assert math.dist(project(on_a), on_a) <= rounding
            assert (a - on_a) @ (on_b - on_a) <= 100 * site.unit * rounding
            assert_firmly_nonexpansive(a, b, on_a, on_b, rounding)


@pytest.mark.parametrize('kind', COSTS)
def test_costs(kind):
    for site, rounding in sites(kind):
        spec, start = site.cost(kind), site.point()
        cost = build(spec, start)
        document = {'robots': {'r': {'start': start, 'cost': spec}}}
        for _ in range(10):
            a, b, step = site.point(), site.point(), site.unit * 10 ** site.rng.uniform(-2, 2)
            slack = 100 * rounding + 1e-14 * abs(cost.value(a))
            assert cost.value(a) == pytest.approx(cost_at(document, a), abs=slack)
            assert cost.value(b) >= cost.value(a) + cost.subgradient(a) @ (b - a) - slack
            x = cost.prox(a, step)
            # (a − x) / step is a subgradient at x, seen from afar and from close by.
            for y in (b, x + 1e-3 * (b - x), x - 1e-3 * (b - x)):
                assert cost.value(y) >= cost.value(x) + (a - x) @ (y - x) / step - slack
            assert_firmly_nonexpansive(a, b, x, cost.prox(b, step), rounding)


def test_anchoring_fills_in_only_an_omitted_target_and_changes_nothing():
    free, fixed = Huber(delta=2, weight=3), Distance(to=[1, 1])
    anchored = free.anchored(np.array([4.0, 5.0]))
    assert repr(anchored) == 'Huber(delta=2.0, to=[4.0, 5.0], weight=3.0)'
    assert (free.to, free.dimension, anchored.dimension) == (None, None, 2)
    assert fixed.anchored(np.array([4.0, 5.0])).to.tolist() == [1, 1]


def test_a_set_keeps_its_own_copy_of_its_keys():
    center = np.zeros(2)
    ball = Ball(center=center, radius=1)
    center += 5
    assert ball.project([3, 0]).tolist() == [1, 0]


@pytest.mark.parametrize(
    'vertices',
    [
        [[0, 0], [2, 0], [2, 2], [0, 2]],
        [[0, 2], [2, 2], [2, 0], [0, 0], [0, 2]],
        [[1, 0], [2, 0], [2, 0], [2, 0.7], [2, 2], [0, 2], [0, 0]],
    ],
)
@pytest.mark.parametrize('origin', [0, 5411932.3])
def test_a_square_however_it_is_listed(vertices, origin):
    square = Polygon(vertices=np.add(vertices, origin))
    for v, nearest in [([3, 3], [2, 2]), ([1, -1], [1, 0]), ([1, 1], [1, 1])]:
        assert square.project(np.add(v, origin)) - origin == pytest.approx(nearest, abs=1e-8)


@pytest.mark.parametrize(
    ('workspace', 'nearest'),
    [
        (Ball(center=[1, 2], radius=0), [1, 2]),
        (Box(lower=[1, -math.inf], upper=[1, math.inf]), [1, 4]),
        (
            Polytope(normals=[[1, 1], [-1, -1], [2, 2]], offsets=[0.3, -0.1 - 0.2, 0.6]),
            [-0.35, 0.65],
        ),
        (Ellipsoid(center=[0, 0], semi_axes=[1e3, 1e-9], angle=math.pi / 2), [0, 4]),
    ],
)
def test_sets_without_an_interior(workspace, nearest):
    assert workspace.project([3, 4]) == pytest.approx(nearest, abs=1e-8)


def test_a_singular_matrix_leaves_its_flat_direction_alone():
    cost = Quadratic(matrix=[[1, 1], [1, 1]])
    assert cost.prox(np.array([3.0, 1.0]), 1e9) == pytest.approx([1, -1], abs=1e-6)
