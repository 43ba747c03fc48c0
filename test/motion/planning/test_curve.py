"""The corners that a robot announces cover the whole curve that it drives."""

import pytest

from distopt_ros.motion.plane import distances
from distopt_ros.motion.planning.curve import Curve


@pytest.mark.parametrize('through', [[0, 0.2, -1], [0, 1.2, 1], [0, 1, 1 + 1j], [0, 1, 0]])
def test_no_part_of_a_curve_is_left_out_even_if_it_doubles_back(through):
    curve = Curve(through)
    assert distances(curve.points, curve.corners(0, curve.length)).max() < 0.005
