import io
import math

import pytest

from distopt_ros.motion.output import State
from distopt_ros.motion.plane import Pose
from distopt_ros.outcome.drive_record import DriveRecord, DriverReport
from distopt_ros.outcome.path_log import PathLog, write_paths
from distopt_ros.outcome.scorekeeper import Scorekeeper
from distopt_ros.scenario.assembly.drivers import build_vehicles
from support.drives import fleet


def record_of(*phases):
    """Each phase is a state, a reason and its seconds. r1 moves while it gives no reason."""
    record, ticks, x = DriveRecord(Scorekeeper(build_vehicles(fleet((0, 0)))), 0), 0, 0.0
    for state, reason, seconds in phases:
        point = None if reason == 'no point' else (9, 0)
        for _ in range(round(10 * seconds)):
            record.scorekeeper.observe(ticks / 10, 'r1', Pose(x, 0, 0))
            report = DriverReport(State(state), reason, *[state == 'arrived'] * 2, point)
            record.hear(ticks / 10, ticks / 10, 'r1', report)
            ticks, x = ticks + 1, x + 0.03 * (not reason)
    return record


def test_a_stop_has_its_place_its_time_since_the_agreement_and_its_main_reason():
    record = record_of(
        ('waiting', 'no point', 3),
        ('waiting', 'choosing a spot', 2),
        ('driving', '', 2),
        ('blocked', 'a blink', 0.3),
        ('driving', '', 1),
        ('no_pose', 'a doubt', 1),
        ('blocked', 'a pallet', 4),
        ('arrived', 'parked', 2),
    )
    (stop,) = record.score()['stops']
    assert (stop['robot'], stop['state'], stop['reason']) == ('r1', 'blocked', 'a pallet')
    assert [stop['time'], stop['seconds'], *stop['position']] == pytest.approx([5.2, 5.1, 0.9, 0])
    assert record.score()['arrival_time'] == pytest.approx(10.3)
    assert record.has_ended


def test_a_robot_that_does_not_set_off_has_stopped():
    (stop,) = record_of(('waiting', 'no scan', 6), ('driving', '', 1)).score()['stops']
    assert (stop['time'], stop['seconds'], stop['reason']) == (0, 6, 'no scan')


def test_only_the_longest_of_very_many_stops_are_kept():
    short = [('driving', '', 0.3), ('driving', 'short', 1.5)]
    stops = record_of(('blocked', 'long', 5), *short * 150).score()['stops']
    assert (len(stops), stops[0]['reason']) == (100, 'long')


def test_a_detour_is_progress_and_going_round_in_circles_is_not():
    record = record_of(('driving', '', 0.1))
    for step in range(1000):
        record.locate(step, 'r1', -0.1 * step + 0j)
        assert record.stalled_for(step) <= 6
    for step in range(1000, 2000):
        record.locate(step, 'r1', complex(-50 + math.cos(step / 10), math.sin(step / 10)))
    assert record.stalled_for(2000) > 500


def test_paths_share_their_moments_on_the_time_axis_of_the_trace(tmp_path):
    log = PathLog(io.StringIO(newline=''))
    for time, robot, pose in [
        (99.9, 'a', Pose(0, 2, 3.0)),
        (100.07, 'b', Pose(5, 5, 0)),
        (100.1, 'a', Pose(1, 2, -2.9)),
    ]:
        log.record(time, robot, pose)
    write_paths(log.paths(100.0), tmp_path / 'paths.csv')
    lines = (tmp_path / 'paths.csv').read_text().splitlines()
    assert lines[0] == 'time,robot,x,y,heading'
    assert lines[1:4] == [
        '0.000,a,0.500000,2.000000,-3.091593',
        '0.000,b,5.000000,5.000000,0.000000',
        '0.050,a,0.750000,2.000000,-2.995796',
    ]
    assert len(lines) == 7
