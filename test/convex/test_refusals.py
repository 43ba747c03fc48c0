"""Each mistake in a cost or a workspace is refused with its key and a remedy."""

import math

import numpy as np
import pytest

from distopt_ros.convex.costs import Distance, Huber, Linear, Manhattan, MaxAffine, Quadratic
from distopt_ros.convex.local import LocalProblem
from distopt_ros.convex.workspaces import (
    Ball,
    Box,
    Ellipsoid,
    Halfspace,
    Polygon,
    Polytope,
    Segment,
)
from distopt_ros.errors import InputError

INF = math.inf
STAR = [[math.cos(k * 0.8 * math.pi), math.sin(k * 0.8 * math.pi)] for k in range(5)]
TRIANGLE = [[0, 0], [1, 0], [0, 1]]


# The faulty key comes first.
@pytest.mark.parametrize(
    ('kind', 'keys', 'word'),
    [
        (Distance, {'weight': -1}, 'negative'),
        (Distance, {'weight': True}, 'not a number'),
        (Distance, {'weight': '2'}, 'not a number'),
        (Distance, {'weight': None}, 'empty value'),
        (Distance, {'weight': [1]}, 'not a number'),
        (Distance, {'weight': 10**400}, 'too large'),
        (Distance, {'free_radius': math.nan}, 'finite'),
        (Manhattan, {'to': [0, INF]}, 'finite'),
        (Manhattan, {'to': '12'}, 'list'),
        (Manhattan, {'to': []}, 'list'),
        (Manhattan, {'to': {'x': 1}}, 'list'),
        (Manhattan, {'to': np.array([True, False])}, 'not a number'),
        (Huber, {'delta': 0}, 'positive'),
        (Linear, {'slope': 3}, 'list'),
        (Quadratic, {'matrix': [[1, 2], [2, 1]]}, 'not convex'),
        (Quadratic, {'matrix': [[1e-12, 0], [0, -1e-13]]}, 'not convex'),
        (Quadratic, {'matrix': [[1, 1], [0, 1]]}, 'symmetric'),
        (Quadratic, {'matrix': [[1, 0]]}, 'square'),
        (Quadratic, {'matrix': [[1, 0], [1]]}, 'same length'),
        (Quadratic, {'matrix': [1, 1]}, 'list of lists'),
        (Quadratic, {'slope': [1, 2], 'matrix': [[1]]}, 'length 2'),
        (MaxAffine, {'offsets': [0], 'slopes': [[1], [2]]}, 'per row'),
        (Ball, {'radius': -1, 'center': [0]}, 'negative'),
        (Box, {'lower': [0, 2], 'upper': [1, 1]}, 'empty'),
        (Box, {'lower': [INF], 'upper': [INF]}, 'empty'),
        (Box, {'lower': [math.nan], 'upper': [1]}, 'finite'),
        (Box, {'upper': [1], 'lower': [0, 0]}, 'length 1'),
        (Halfspace, {'normal': [0, 0], 'offset': 1}, 'zero'),
        (Polytope, {'normals': [[1], [0]], 'offsets': [1, 1]}, 'normal 2 is zero'),
        (Polytope, {'offsets': [0, 0, -1], 'normals': [[1, 0], [0, 1], [-1, -1]]}, 'empty'),
        (Polytope, {'offsets': [5e6, -5e6 - 1e-3], 'normals': [[1, 0], [-1, 0]]}, 'empty'),
        (Polygon, {'vertices': [[0, 0], [9, 0], [9, 4], [3, -1], [3, -2], [-1, 6]]}, 'crosses'),
        (Segment, {'ends': TRIANGLE}, '2 ends, not 3'),
        (Polygon, {'vertices': STAR}, 'not convex'),
        (Polygon, {'vertices': [[0, 0], [1, 1], [1, 0], [0, 1]]}, 'crosses itself'),
        (Polygon, {'vertices': TRIANGLE * 2}, 'once around'),
        (Polygon, {'vertices': [[0, 0], [2, 0], *TRIANGLE[1:]]}, 'not convex'),
        (Polygon, {'vertices': [[0, 0], [1, 1], [2, 2]]}, '3 corners'),
        (Polygon, {'vertices': [[0, 0]]}, '3 corners'),
        (Polygon, {'vertices': np.eye(3)}, 'polytope'),
        (Ellipsoid, {'semi_axes': [1, 0], 'center': [0, 0]}, 'positive'),
        (Ellipsoid, {'semi_axes': [1], 'center': [0, 0]}, 'length 1'),
        (Ellipsoid, {'angle': 1, 'center': [0, 0, 0], 'semi_axes': [1, 1, 1]}, '2 dimensions'),
    ],
)
def test_refusal(kind, keys, word):
    with pytest.raises(InputError) as refusal:
        kind(**keys)
    assert refusal.value.key == next(iter(keys))
    assert word in refusal.value.problem
    assert '; ' in refusal.value.problem, 'a remedy follows the problem'


def test_a_cost_without_a_target_cannot_be_evaluated():
    with pytest.raises(InputError, match='anchored'):
        Distance().value(np.zeros(2))


def test_a_set_of_another_dimension():
    with pytest.raises(InputError, match='Ball has 3 coordinates'):
        LocalProblem([], [Ball(center=[0, 0, 0], radius=1)], 2)
