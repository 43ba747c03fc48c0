import math
import random

import numpy as np
import pytest

from distopt_ros.motion.plane import Pose, distances
from distopt_ros.motion.planning.curve import SPACING, Curve
from distopt_ros.motion.traffic.lane import free_steps


def somewhere(rng):
    return complex(rng.uniform(-1, 1), rng.uniform(-1, 1))


def test_a_free_run_ends_where_the_clearance_does():
    rng, hits = random.Random(0), 0
    for _ in range(300):
        path = [somewhere(rng) for _ in range(rng.randint(1, 3))]
        points = Curve([somewhere(rng), 2 * somewhere(rng)]).points
        steps, gaps = free_steps(points, path, 0.25), distances(points, path)
        assert gaps[: int(min(steps, len(gaps))) + 1].min() >= min(gaps[0], 0.25)
        if 0 < steps < math.inf and gaps[0] > 0.25:
            hits += 1
            assert gaps[int(steps)] < 0.25 + SPACING
    assert hits > 30


def test_the_corners_that_others_are_told_follow_the_curve():
    bend = 1 + 0.5j - 0.5j * np.exp(1j * np.linspace(0, math.pi / 2, 40))
    curve = Curve([0j, *bend, 1.5 + 2j])
    corners = curve.corners(0.3, curve.length)
    assert len(corners) < 24 and curve.bends.max() < 3
    assert distances(curve.between(0.32, curve.length)[1], corners).max() < 0.005


def test_frames_compose_and_invert():
    origin, local = Pose(-2, 0, math.pi / 2), Pose(1, 0.5, 3)
    assert origin.compose(local) == pytest.approx((-2.5, 1, 3 - 1.5 * math.pi))
    assert origin.compose(local).relative_to(origin) == pytest.approx(local)
