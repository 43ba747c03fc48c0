"""Whole drives of robots that see, judged by the solid world."""

import math
from dataclasses import replace

import pytest

from support import floors
from support.drives import advance, assert_arrives, drive, speed
from support.scans import box, map_of, room

PALLET = {'type': 'box', 'lower': [-1.6, -0.5], 'upper': [-1.0, 0.4]}
HALL = room(-3.5, -2, 3.5, 2)
TWO_DOORS = [
    *HALL,
    box(-1.3, -2, -1.2, -0.45),
    box(-1.3, 0.45, -1.2, 0.95),
    box(-1.3, 1.85, -1.2, 2),
]


def pair(*, first=(-2.5, 0), scan_topic='scan', base=(), **settings):
    """Two robots that meet at the origin."""
    base = {'radius': 0.15, 'scan_topic': scan_topic, **dict(base)}
    second = {'start': [2.5, 0], 'heading': 3.0}
    return drive(first, second, defaults={'max_speed': 0.4, 'base': base}, **settings)


def saved(walls, tmp_path):
    return str(floors.save(map_of(walls), tmp_path / 'site.yaml'))


def shut(*doors):
    return [{'type': 'box', 'lower': [-1.28, y - 0.45], 'upper': [-1.22, y + 0.45]} for y in doors]


@pytest.mark.parametrize('kind', ['unicycle', 'holonomic'])
def test_a_pallet_is_driven_round_without_a_map(kind):
    assert_arrives(pair(props=[PALLET], base={'type': kind}), 30)


def test_a_shut_door_leads_to_the_other(tmp_path):
    assert_arrives(pair(map=saved(TWO_DOORS, tmp_path), props=shut(0)), 40)


def test_with_both_doors_shut_it_waits_and_says_why(tmp_path):
    run = pair(map=saved(TWO_DOORS, tmp_path), props=shut(0, 1.4))
    last = advance(run, 20)[-1]['r1']
    assert not last.arrived and 'obstacle' in last.reason
    assert run.scorekeeper.summary()['limits_broken'] == []


def test_someone_who_walks_across_is_not_touched_and_is_forgotten():
    walker = {'type': 'ball', 'center': [-1.2, 1.5], 'radius': 0.2, 'to': [-1.2, -6], 'speed': 0.5}
    run = pair(props=[walker])
    assert_arrives(run, 30)
    trail = run.drivers['r1'].obstacles.cells - run.world.props()[0].centre
    assert len(trail) and abs(trail).max() < 1


@pytest.mark.parametrize('kind', ['unicycle', 'holonomic'])
def test_a_lidar_costs_little_time_through_a_door_with_five_centimetres_a_side(kind, tmp_path):
    site = saved([*HALL, box(-1.3, -2, -1.2, -0.25), box(-1.3, 0.2, -1.2, 2)], tmp_path)
    base = {'type': kind, 'radius': 0.17}
    runs = [pair(first=(-2.5, 1), map=site, base=base, scan_topic=each) for each in ('scan', '')]
    seeing, blind = (assert_arrives(run, 30)['arrival_time'] for run in runs)
    assert seeing <= 1.1 * blind and not len(runs[0].drivers['r1'].obstacles.cells)


@pytest.mark.parametrize(
    'spoiled',
    [
        lambda scan, last: None,
        lambda scan, last: last,
        lambda scan, last: replace(last, stamp=scan.stamp),
        lambda scan, last: replace(scan, angle_increment=math.nan),
    ],
    ids=['silent', 'repeated', 'frozen', 'malformed'],
)
def test_a_lidar_that_fails_stops_the_robot_until_it_is_back(spoiled):
    run, sound = pair(props=[{'type': 'ball', 'center': [-1, 1], 'radius': 0.2}]), []
    run.scans['r1'] = lambda _, scan: sound.append(scan) or scan
    while speed(run, 'r1') < 0.39:
        run.step()
    run.scans['r1'], failed_at = lambda _, scan: spoiled(scan, sound[-1]), run.world.pose('r1')
    assert 'the scan on scan' in advance(run, 5)[-1]['r1'].reason
    assert run.world.pose('r1').x - failed_at.x < 0.6 and speed(run, 'r1') == 0
    del run.scans['r1']
    assert_arrives(run, 20)
