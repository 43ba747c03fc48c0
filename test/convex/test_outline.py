"""Outlines of planar workspaces."""

import math

import numpy as np
import pytest

from distopt_ros.convex.outline import outline
from distopt_ros.convex.workspaces import Ball, Box, Ellipsoid, Halfspace, Polygon
from support.convex_cases import OwnSet


def area(corners):
    x, y = (corners - corners[0]).T
    return (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def test_flat_sets_get_exact_corners():
    sets = [Box(lower=[0, 0], upper=[math.inf, 3]), Halfspace(normal=[1, 1], offset=6)]
    corners = sorted(outline(sets, [-5, -5], [5, 5]).tolist())
    assert np.allclose(corners, [[0, 0], [0, 3], [3, 3], [5, 0], [5, 1]], rtol=0, atol=1e-14)


@pytest.mark.parametrize('origin', [0, 5.3e6])
def test_areas(origin):
    centre = np.full(2, origin)
    for sets, expected in [
        ([], 400),
        ([Ball(center=centre, radius=0.05)], math.pi * 0.0025),
        ([Ball(center=centre + 10, radius=4)], math.pi * 4),
        ([Ellipsoid(center=centre, semi_axes=[6, 2], angle=1)], math.pi * 12),
        ([Ball(center=centre, radius=2), Halfspace(normal=[1, 0], offset=origin)], math.pi * 2),
        ([OwnSet(Polygon(vertices=centre + np.array([[0, 0], [4, 1], [1, 3]])))], 5.5),
    ]:
        assert area(outline(sets, centre - 10, centre + 10)) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ('sets', 'count'),
    [
        ([Ball(center=[9, 9], radius=1)], 0),
        ([Ball(center=[-2, 0], radius=1), Ball(center=[2, 0], radius=1)], 0),
        ([Halfspace(normal=[1, 0], offset=-6), Ball(center=[0, 0], radius=1)], 0),
        ([Box(lower=[1, 1], upper=[1, 1])], 1),
        ([Box(lower=[1, 1], upper=[1, 2])], 2),
    ],
)
def test_nothing_a_point_and_a_segment(sets, count):
    assert outline(sets, [-5, -5], [5, 5]).shape == (count, 2)
