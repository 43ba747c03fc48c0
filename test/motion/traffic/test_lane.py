import cmath
import math
import random
from dataclasses import replace

import pytest

from distopt_ros.motion.plane import Capsule, Pose
from distopt_ros.motion.traffic.lane import CLEARANCE, Lane
from distopt_ros.motion.traffic.presence import Phase
from support.drives import advance, drive


def somewhere(rng):
    return complex(rng.uniform(-1, 1), rng.uniform(-1, 1))


def test_a_free_run_ends_where_the_clearance_does():
    rng, hits = random.Random(0), 0
    for _ in range(300):
        tail = somewhere(rng)
        capsule = Capsule(tail, rng.choice([tail, somewhere(rng)]), 0.15)
        origin, direction = somewhere(rng), cmath.rect(1, rng.uniform(0, 7))
        run = capsule.free_run(origin, direction, 0.1)
        gaps = [capsule.gap(origin + direction * min(run, 4) * step / 50) for step in range(51)]
        assert min(gaps) >= min(gaps[0], 0.1) - 1e-9
        if 0 < run < math.inf:
            hits += 1
            assert gaps[-1] == pytest.approx(0.1)
    assert hits > 30


def test_frames_compose_and_invert():
    origin, local = Pose(-2, 0, math.pi / 2), Pose(1, 0.5, 3)
    assert origin.compose(local) == pytest.approx((-2.5, 1, 3 - 1.5 * math.pi))
    assert origin.compose(local).relative_to(origin) == pytest.approx(local)


@pytest.mark.parametrize('seed', range(40))
def test_crossing_lanes_are_never_both_granted(seed):
    """Each robot acts on any of the other's messages so far, in any order."""
    rng = random.Random(seed)
    blank = replace(advance(drive((0, 0), (1, 1)), 0.05)[0]['r1'].presence, phase=Phase.DRIVING)
    other_way = cmath.rect(1, rng.choice([0, rng.uniform(-2, 2)]))
    lanes = [Lane(-1 + 0j, 1 + 0j, 0.1), Lane(other_way, -other_way, 0.1)]

    def message(index, number, heard):
        ground = lanes[index].ground(lanes[index].origin)
        return replace(blank, sender=index, number=number, lane=ground, heard=(heard, heard))

    sent = [[message(index, 2, 0)] for index in (0, 1)]
    for number in range(3, 120):
        index = rng.randrange(2)
        lane, news = lanes[index], rng.choice(sent[1 - index][-8:])
        ahead = rng.uniform(0, 2)
        lane.reserve(
            lane.origin, ahead, [news], index=index, number=number, acknowledged=news.heard[0]
        )
        sent[index].append(message(index, number, news.number))
    first, second = (
        Capsule(each.origin, each.origin + each.granted * each.direction, 0.1) for each in lanes
    )
    points = [second.tail + (second.tip - second.tail) * step / 200 for step in range(201)]
    assert min(map(first.gap, points)) >= 0.1 + CLEARANCE - 1e-9
    assert lanes[0].granted + lanes[1].granted > 0.5
