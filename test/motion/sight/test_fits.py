"""A sweep against the map, and against an earlier sweep."""

import cmath

import pytest

from distopt_ros.motion.plane import Pose
from distopt_ros.motion.sight.map_fit import fit_to_map
from distopt_ros.motion.sight.motion_fit import Verdict, fit_motion
from support.scans import HOME, Lidar, box, disc, map_of, room

ROOM = [*room(-2, -1.5, 2.5, 2), box(1, -1.5, 1.05, -0.4), box(1, 0.5, 1.05, 2)]
CORRIDOR = room(-9, -0.8, 9, 0.7)
TRUE = Pose(-0.3, 0.1, 0.7)


def fit(walls, pose, things=(), true=TRUE):
    return fit_to_map(Lidar().sweep([*walls, *things], true), map_of(walls), pose)


@pytest.mark.parametrize('size', [0.0, 0.1, 0.3, 0.5, 0.7])
@pytest.mark.parametrize('direction', range(6))
def test_an_offset_is_measured_and_bounded(size, direction):
    offset = cmath.rect(size, direction)
    found = fit(ROOM, Pose(TRUE.x + offset.real, TRUE.y + offset.imag, TRUE.heading))
    assert abs(found.offset + offset) < 0.02 and abs(found.turn) < 0.02 and found.score > 0.9
    assert found.misfit == (size > 0.2) and size <= found.bound < size + 0.05


@pytest.mark.parametrize('turn', [0.25, -0.25, 1.0, 3.1])
def test_a_wrong_heading_is_a_misfit(turn):
    assert fit(ROOM, TRUE._replace(heading=TRUE.heading + turn)).misfit


@pytest.mark.parametrize(
    'things',
    [
        [box(1, -0.4, 1.05, 0.5)],  # a shut door
        [box(-1.6, -1.5, -1.5, 2)],  # a row of crates that looks like the wall behind it
        [disc(x / 2 - 1.5, y, 0.15) for x in range(5) for y in (-0.7, 1)],
        room(-1, -0.7, 0.6, 1),  # no wall is in view
    ],
)
def test_things_that_the_map_lacks_are_no_misfit(things):
    found = fit(ROOM, TRUE, things)
    assert not found.misfit and abs(found.offset) < 0.03


def test_a_corridor_shows_an_offset_across_it_but_bounds_nothing():
    along, across = (fit(CORRIDOR, Pose(*at, 0), true=HOME) for at in ((0.5, 0), (0, 0.4)))
    assert not along.misfit and along.score > 0.9 and along.bound is None
    assert across.misfit and abs(across.offset + 0.4j) < 0.03 and across.bound is None


def test_an_empty_scan_says_nothing():
    assert fit(room(-9, -9, 9, 9), TRUE)[3:] == (False, None)


def judged(solids, true, claimed, guesses=(), later=None):
    sweeps = Lidar(1).sweep(solids, HOME), Lidar(2).sweep(later or solids, true)
    return fit_motion(*sweeps, claimed, guesses)


@pytest.mark.parametrize('true', [HOME, Pose(0.3, 0, 0), Pose(0.4, 0.1, 0.5), Pose(0, 0, 2)])
def test_a_true_motion_is_borne_out(true):
    verdict, measured = judged(ROOM, true, true)
    assert verdict is Verdict.BORNE_OUT and measured == pytest.approx(true, abs=0.02)


@pytest.mark.parametrize(
    ('true', 'claimed'),
    [
        (HOME, Pose(0.3, 0, 0)),  # spinning wheels
        (HOME, Pose(0, 0, 1.5)),
        (Pose(0.3, 0, 0.2), HOME),  # a frozen pose
        (Pose(0.3, 0.1, 0.6), Pose(0.3, -0.1, -0.6)),  # mirrored
        (Pose(0.3, 0, 0), Pose(0.45, 0, 0)),  # scaled
        (Pose(0.3, 0, 0), Pose(-0.3, 0, 0)),  # a heading that is backward
        (Pose(0.3, 0, 0), Pose(0, 0.3, 0)),
    ],
)
def test_a_false_motion_is_refuted_and_the_true_one_measured(true, claimed):
    commanded = Pose(*(1.2 * each for each in true))
    verdict, measured = judged(ROOM, true, claimed, [commanded])
    assert verdict is Verdict.REFUTED and measured == pytest.approx(true, abs=0.03)


@pytest.mark.parametrize('true', [HOME, Pose(0.3, 0, 0)])
@pytest.mark.parametrize('walls', [[], CORRIDOR])
def test_motion_along_a_corridor_or_an_open_floor_is_unobservable_though_someone_walks(walls, true):
    before, after = ([*walls, disc(x, 0.3, 0.2)] for x in (1.0, 1.3))
    assert judged(before, true, Pose(0.3, 0, 0), later=after).verdict is Verdict.UNOBSERVABLE
