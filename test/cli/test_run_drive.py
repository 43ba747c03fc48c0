"""`distopt run --drive`, and `drive:=true`."""

import json
import math
import signal

import pytest

from support.driving_cases import Bases, write_fleet
from support.launch_files import launch, started_pids
from support.ros import is_running

MIXED = {
    'wheels': {'start': [-1, 0], 'heading': math.pi / 2, 'base': {'stamped': True}},
    'slider': {
        'start': [1, 0],
        'workspace': {'type': 'ball', 'center': [0.5, 0], 'radius': 1.2},
        'base': {'type': 'holonomic', 'pose': 'world', 'pose_type': 'pose_stamped'},
    },
    'nav': {
        'start': [0, 1.2],
        'heading': -math.pi / 2,
        'base': {'type': 'nav2', 'pose': 'world', 'pose_type': 'pose_with_covariance_stamped'},
    },
}
PAIR = {'a': {'start': [-0.6, 0]}, 'b': {'start': [0.6, 0], 'heading': math.pi}}


def test_mixed_bases_meet_in_the_built_in_world(ros, tmp_path):
    from visualization_msgs.msg import Marker, MarkerArray

    pictures = ros.listen(MarkerArray, '/site/a/markers')
    path, report = write_fleet(tmp_path, MIXED, frame='site'), tmp_path / 'report.html'
    flags = '--json', '--namespace', '/site/a', '--processes', '2', '--report', report
    run = ros.distopt('run', path, '--drive', *flags)
    ros.until(lambda: run.process.poll() is not None)
    assert run.wait() == 0, run.stderr
    result = json.loads(run.stdout)
    assert result['point'] == pytest.approx([0, 0.4], abs=2e-3)
    drive = result['drive']
    assert drive['arrived']
    assert drive['least_separation'] > 0
    assert drive['limits_broken'] == []
    for name, robot in drive['robots'].items():
        assert math.dist(robot['position'], result['point']) < 0.7
        assert robot['distance_driven'] >= math.dist(robot['position'], MIXED[name]['start']) - 1e-6
        assert 0 < robot['arrival_time'] <= drive['arrival_time']
    assert report.stat().st_size

    shown = {(m.ns, m.id): m for m in pictures[-1].markers if m.action == Marker.ADD}
    assert {marker.header.frame_id for marker in shown.values()} == {'site'}
    assert [key for key in shown if key[0] == 'workspaces'] == [('workspaces', 1)]
    assert len(shown['links', 0].points) == 6
    for key in [('point', 0), *(('estimates', index) for index in range(3))]:
        assert shown[key].pose.position.y == pytest.approx(0.4, abs=2e-3)
    assert abs(shown['robots', 0].pose.position.x) < 0.7


def test_the_world_gives_scans_and_tells_of_a_blind_robots_contact(ros, tmp_path):
    from sensor_msgs.msg import LaserScan

    scans, paths = ros.listen(LaserScan, '/b/scan'), tmp_path / 'paths.csv'
    robots = {'a': {'start': [-1.2, 0]}, 'b': {'start': [1.2, 0], 'base': {'scan_topic': 'scan'}}}
    props = [{'type': 'box', 'lower': [-0.6, -1], 'upper': [-0.5, 1]}]
    path, report = write_fleet(tmp_path, robots, props=props), tmp_path / 'report.html'
    flags = '--json', '--processes', 1, '--paths', paths, '--report', report
    run = ros.distopt('run', path, '--drive', *flags)
    ros.until(lambda: run.process.poll() is not None)
    score = json.loads(run.stdout)['drive']
    (contact,) = score['limits_broken']
    assert (contact['limit'], contact['robots'], contact['prop']) == ('prop', ['a'], 0)
    assert score['robots']['a']['position'][0] == pytest.approx(-0.708)
    # A contact is placed at its first moment, which may be before the body has sunk in by 2 mm.
    assert contact['position'][0] == pytest.approx(-0.709, abs=0.0011)
    assert len(scans[-1].ranges) == 360
    assert min(scans[-1].ranges) == pytest.approx(
        score['robots']['b']['position'][0] + 0.5, abs=0.1
    )
    rows = [line.split(',') for line in paths.read_text().splitlines()[1:]]
    assert [row[0] for row in rows if row[1] == 'a'] == [row[0] for row in rows if row[1] == 'b']
    assert '#7a4f01' in report.read_text()  # the colour of what was seen


def test_the_robots_of_split_files_meet_and_one_keeps_running(ros, tmp_path):
    from distopt_ros.scenario.files.reader import load
    from distopt_ros.scenario.files.split import split

    path = write_fleet(tmp_path, PAIR)
    files, bases = split(load(path), tmp_path), Bases(ros, path, clock_errors={'b': 96 * 86400})
    flags = '--drive', '--no-sim', '--processes', '1'
    leaves = ros.distopt('run', files['a'], *flags)
    stays = ros.distopt('run', path, '--only', 'b', *flags, '--keep-running')
    ros.until(lambda: leaves.process.poll() is not None and 'Arrived after' in stays.stderr)
    assert leaves.wait() == 0
    for words in (
        'Agreed on (0.000, 0.000)',
        'Arrived after',
        'Distance driven',
        'No limit broken',
    ):
        assert words in leaves.stdout
    assert bases.still('a', 'b')
    assert 0.22 < abs(bases.world.pose('a').position - bases.world.pose('b').position) < 0.5
    assert stays.process.poll() is None
    stays.signal(signal.SIGINT)
    stays.wait()
    assert 'Traceback' not in stays.stderr


def test_nobody_moves_if_there_is_no_meeting_point(ros, tmp_path):
    robots = {
        name: robot | {'workspace': {'type': 'ball', 'center': robot['start'], 'radius': 0.3}}
        for name, robot in PAIR.items()
    }
    run = ros.distopt('run', write_fleet(tmp_path, robots), '--drive', '--json', '--processes', 1)
    assert run.wait() == 3
    assert 'No robot has moved' in run.stderr
    drive = json.loads(run.stdout)['drive']
    assert not drive['arrived']
    assert [robot['distance_driven'] for robot in drive['robots'].values()] == [0, 0]


def test_a_base_that_wants_twist_stamped_is_named_when_time_is_up(ros, tmp_path):
    from geometry_msgs.msg import TwistStamped

    cost = {'type': 'squared_distance', 'to': [2, 0]}
    path = write_fleet(tmp_path, {'tb': {'start': [0, 0], 'cost': cost}}, timeout=4)
    Bases(ros, path, twist=TwistStamped)
    run = ros.distopt('run', path, '--drive', '--no-sim', '--json', '--processes', 1)
    ros.until(lambda: run.process.poll() is not None)
    assert run.wait() == 4, run.stderr
    assert json.loads(run.stdout)['status'] == 'timeout'
    assert 'tb did not arrive' in run.stderr
    assert 'wants geometry_msgs/msg/TwistStamped' in run.stderr
    assert 'set base.stamped: true' in run.stderr


def test_launch_prints_the_verdict_and_the_arrival(ros, tmp_path):
    launcher = launch(ros, tmp_path, 'fleet', scenario=write_fleet(tmp_path, PAIR), drive='true')
    ros.until(lambda: 'limit broken' in launcher.stdout.lower())
    for words in ('Agreed on (0.000, 0.000)', 'Arrived after', 'No limit broken'):
        assert words in launcher.stdout
    launcher.signal(signal.SIGINT)
    assert launcher.wait() == 0
    assert not any(map(is_running, started_pids(launcher)))


def test_a_launched_robot_stops_even_if_launch_is_killed(ros, tmp_path):
    cost = {'type': 'squared_distance', 'to': [200, 0]}
    path = write_fleet(tmp_path, {'tb': {'start': [0, 0], 'cost': cost}})
    bases = Bases(ros, path)
    launcher = launch(ros, tmp_path, 'robot', scenario=path, drive='true')
    ros.until(lambda: bases.driving('tb'))
    launcher.process.kill()
    ros.until(lambda: bases.still('tb') and not any(map(is_running, started_pids(launcher))))
