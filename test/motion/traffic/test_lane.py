import cmath
import math
import random
from types import SimpleNamespace

import numpy as np
import pytest

from distopt_ros.motion.plane import CLEARANCE, Pose, distances
from distopt_ros.motion.routing.curve import SPACING, Curve, rounded
from distopt_ros.motion.traffic.lane import Lane, free_steps
from distopt_ros.motion.traffic.presence import Phase, Presence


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
    (piece,) = rounded([0j, 1 + 0j, 1 + 1j, 3 + 2j], lambda arc: True)
    curve = Curve(piece)
    corners = curve.corners(0.3, curve.length)
    assert len(corners) < 24 and curve.bends.max() < 3
    assert distances(curve.between(0.32, curve.length)[1], corners).max() < 0.005


def test_frames_compose_and_invert():
    origin, local = Pose(-2, 0, math.pi / 2), Pose(1, 0.5, 3)
    assert origin.compose(local) == pytest.approx((-2.5, 1, 3 - 1.5 * math.pi))
    assert origin.compose(local).relative_to(origin) == pytest.approx(local)


@pytest.mark.parametrize('seed', range(40))
def test_crossing_lanes_are_never_both_granted(seed):
    """Each robot's news reaches the other late or never, while stretches and claims grow."""
    rng, names = random.Random(seed), 'ab'
    other_way = cmath.rect(1, rng.choice([0, rng.uniform(-2, 2)]))
    lanes = [Lane(Curve([-1, 1])), Lane(Curve([other_way, -other_way]))]
    sent = [[Presence(name=names[index], path=(lanes[index].curve.at(0),))] for index in (0, 1)]
    known = [sent[1][0], sent[0][0]]
    for number in range(1, 160):
        index = rng.randrange(2)
        lane, late = lanes[index], rng.choice(sent[1 - index][-8:])
        news = known[index] = max(known[index], late, key=lambda each: each.number)
        relay = SimpleNamespace(name=names[index], receipts={news.name: news.heard.get(0, 0)})
        lane.announce(*sorted([rng.uniform(0, number / 40), rng.uniform(0, number / 40)]))
        peers = SimpleNamespace(relay=relay, placed=[news], in_touch={news.name})
        lane.reserve(rng.uniform(0, 2), 0.1, rng.random(), peers)
        path, claimed = lane.path()
        own = {'path': path, 'claimed': claimed, 'turn': rng.random(), 'heard': {0: news.number}}
        sent[index].append(
            Presence(name=names[index], number=number, phase=Phase.DRIVING, radius=0.1, **own)
        )
        lane.told(number)
        first, second = (each.curve.corners(0, each.granted) for each in lanes)
        points = np.linspace(second[0], second[-1], 200)
        assert distances(points, first).min() >= 0.2 + CLEARANCE - 1e-3
    assert lanes[0].granted + lanes[1].granted > 0.5
