"""Scans of real lidars' makes, as points round the base."""

import math
from dataclasses import replace

import numpy as np
import pytest

from distopt_ros.motion.sight.feed import Feed
from distopt_ros.motion.sight.returns import Returns
from distopt_ros.motion.sight.scan import Mount
from distopt_ros.simulation.solids import Solids
from support.scans import Lidar, box, disc, room, vehicle

CRATE = box(0.8, 0.2, 1.2, 0.9)
MAKES = {
    'zero for nothing': {},
    'REP 117': {'nothing': math.inf, 'too_near': -math.inf},
    'its longest range for nothing': {'nothing': 3.5},
    'false declared ranges': {'declared': (0.0, 100.0), 'beams': 227},
    'clockwise': {'span': (math.pi, -math.pi)},
    'half a turn': {'span': (-math.pi / 2, math.pi / 2)},
    'turned and set back': {'mount': Mount(-0.04, 0, math.pi / 2), 'beams': 720},
    'upside down': {'mount': Mount(0.1, 0.05, 0.3, upside_down=True)},
}


def is_free(sweep, point):
    return sweep.look(np.array([point], dtype=complex))[0][0]


@pytest.mark.parametrize('make', MAKES)
def test_points_lie_on_the_thing_and_only_the_floor_in_view_is_free(make):
    sweep = Lidar(**MAKES[make]).sweep([CRATE])
    assert len(sweep.points) > 20
    assert max(abs(Solids([CRATE]).distances(point)[0]) for point in sweep.points) < 0.04
    assert is_free(sweep, 0.6 + 0.3j) and is_free(sweep, 2 - 1j)
    assert not is_free(sweep, 1.5 + 0.8j) and not is_free(sweep, 4 - 1j)
    assert is_free(sweep, -1) == (make != 'half a turn')


def test_nan_tells_nothing_and_the_number_of_beams_may_change():
    returns = Returns()
    for time, beams in enumerate((240, 251, 228)):
        scan = Lidar(beams=beams).scan(room(-1, -1, 1, 1))
        scan.ranges[:20] = scan.ranges[::3] = math.nan
        sweep = returns.sweep(time / 5, scan, 0.15, 0.4)
        assert len(sweep.points) == np.isfinite(scan.ranges).sum()
        assert not is_free(sweep, 0.5 + 0.1j)


def test_a_declared_range_is_trusted_only_as_far_as_the_lidar_has_measured():
    lidar = Lidar(declared=(0.0, 100.0), most=8.0)
    assert lidar.sweep([]).reach == 3.0
    assert lidar.sweep([box(6, -1, 7, 1)]).reach == pytest.approx(6.1, abs=0.05)


def test_the_robots_own_posts_are_no_points_even_at_its_rim():
    posts = [disc(0.035, 0.1, 0.007), disc(0.172, 0.02, 0.005)]
    lidar, returns = Lidar(least=0.05, beams=720), Returns()
    sweeps = [returns.sweep(tick / 8, lidar.scan(posts), 0.175, 0.4) for tick in range(50)]
    assert not any(len(sweep.points) for sweep in sweeps[2:])
    assert not is_free(sweeps[-1], 0.35 + 1j)


def test_stray_returns_are_dropped_but_a_chair_leg_in_one_beam_counts():
    lidar, returns, strays = Lidar(), Returns(), 0
    for tick in range(100):
        scan = lidar.scan([disc(1.5, 0, 0.008)])
        assert np.count_nonzero(scan.ranges) == 1
        scan.ranges[lidar.random.integers(20, 340, 2)] = lidar.random.uniform(0.2, 3.4, 2)
        points = returns.sweep(tick / 5, scan, 0.15, 0.4).points
        on_leg = np.abs(points - 1.5) < 0.05
        assert on_leg.any() == (tick > 0)
        strays += np.count_nonzero(~on_leg)
    assert strays <= 10  # of 200


@pytest.mark.parametrize(
    ('change', 'words'),
    [
        ({'ranges': np.empty(0)}, 'has no ranges'),
        ({'ranges': np.full(360, math.nan)}, 'holds only NaN'),
        ({'angle_increment': 0.0}, 'no sweep in radians'),
        ({'angle_increment': 1.0}, 'no sweep in radians'),
        ({'angle_min': math.nan}, 'no sweep in radians'),
        ({'range_max': 0.0}, 'declares ranges'),
        ({'range_max': math.nan}, 'declares ranges'),
        ({'mount': Mount(math.nan)}, 'mount'),
    ],
)
def test_a_malformed_scan_is_a_fault_that_names_the_topic(change, words):
    feed = Feed(vehicle())
    assert feed.take(0, replace(Lidar().scan([CRATE]), **change), 0) is None
    assert '/a/scan' in feed.fault(0) and words in feed.fault(0)
    assert feed.take(0.2, Lidar().scan([CRATE]), 0) and feed.fault(0.2) is None


def test_scans_that_are_missing_late_or_repeated_are_faults():
    feed, lidar = Feed(vehicle()), Lidar()
    assert feed.fault(0) == 'the scan on /a/scan has not come yet'
    feed.take(1, scan := lidar.scan([CRATE], stamp=1), 0.1)
    assert feed.fault(1.8) is None and 'has stopped coming' in feed.fault(2)
    feed.take(2, scan, 1.0)
    assert '1.0 s old' in feed.fault(2)
    feed.take(3, scan, None)
    assert 'frozen' in feed.fault(3)
    feed.take(4, lidar.scan([CRATE]), 1e9)  # stamped by another clock
    assert feed.fault(4) is None


def test_a_scan_that_never_changes_is_frozen_only_if_there_is_motion_to_show():
    for solids, metres, frozen in (([CRATE], 0, False), ([], 0.08, False), ([CRATE], 0.08, True)):
        feed = Feed(vehicle())
        for tick in range(8):
            feed.take(tick / 5, Lidar().scan(solids, stamp=tick / 5), 0)
            feed.move(tick / 5, metres)
        assert ('frozen' in (feed.fault(1.4) or '')) == frozen
