"""`distopt simulate --drive`, and `drive()`."""

import csv
import json
import subprocess
import sys

import numpy as np
import pytest

from distopt_ros import InputError, drive, load
from distopt_ros.cli.main import main
from support.runs import ball, write_scenario

QUICK = {'max_speed': 0.6, 'cost': {'type': 'squared_distance'}}
TRIO = {'a': {'start': [-1, 0]}, 'b': {'start': [1, 0]}, 'c': {'start': [0, 1.5]}}


@pytest.fixture
def simulate(tmp_path, capsys):
    """Return the exit status, the JSON if there is any, and standard error."""

    def simulate(*flags, robots=TRIO, **keys):
        path = write_scenario(tmp_path / 'fleet.yaml', robots, defaults=QUICK, **keys)
        status = main(['simulate', str(path), '--json', *map(str, flags)])
        out, err = capsys.readouterr()
        return status, out and json.loads(out), err

    return simulate


@pytest.mark.parametrize('begin', ['at_once', 'on_request'])
def test_those_that_take_part_meet_and_all_paths_are_written(simulate, tmp_path, begin):
    paths = tmp_path / 'paths.csv'
    status, result, _ = simulate('--drive', '--sit-out', 'c', '--paths', paths, begin=begin)
    assert (status, result['status']) == (0, 'agreed')
    assert result['point'] == pytest.approx([0, 0], abs=1e-3)
    score = result['drive']
    assert score['arrived'] and score['limits_broken'] == []
    a, _, c = score['robots'].values()
    assert (c['state'], c['distance_driven'], c['goal']) == ('idle', 0, None)
    assert a['goal'] == result['point']
    assert a['distance_to_goal'] == pytest.approx(a['distance_to_point'])
    with paths.open() as file:
        rows = list(csv.DictReader(file))
    assert [row['robot'] for row in rows] == [*TRIO] * (len(rows) // 3)
    assert [row['time'] for row in rows[:6]] == ['0.000'] * 3 + ['0.050'] * 3
    assert [float(rows[-3][axis]) for axis in 'xy'] == pytest.approx(a['position'], abs=1e-5)


def test_sitting_out_needs_no_drive(simulate):
    _, result, _ = simulate('--sit-out', 'a', 'b')
    assert result['point'] == pytest.approx([0, 1.5], abs=1e-3)


def test_nobody_moves_without_a_point(simulate):
    apart = {name: robot | {'workspace': ball(robot['start'], 0.3)} for name, robot in TRIO.items()}
    status, result, err = simulate('--drive', robots=apart)
    assert (status, result['status'], result['drive']['arrived']) == (3, 'infeasible', False)
    assert 'No robot has moved' in err
    status, result, err = simulate('--drive', '--loss', 1, timeout=2)
    assert (status, result['point']) == (4, None)
    assert 'No verdict after 2 s' in err


def test_a_drive_that_stalls_is_a_timeout_and_lists_the_stop(simulate):
    aisle = {'type': 'box', 'lower': [-3, -0.01], 'upper': [3, 0.01]}
    bound = {'start': [-2, 0], 'workspace': aisle, 'cost': {'type': 'distance', 'to': [2, 0]}}
    robots = {'a': bound, 'b': {'start': [0, 0]}}
    status, result, err = simulate('--drive', '--sit-out', 'b', robots=robots, timeout=8)
    assert (status, result['status']) == (4, 'timeout')
    assert 'a did not arrive' in err
    stop = result['drive']['stops'][-1]
    assert stop['robot'] == 'a' and stop['reason'] and stop['seconds'] > 2
    assert stop['position'] == pytest.approx(result['drive']['robots']['a']['position'], abs=0.1)


@pytest.mark.parametrize(
    ('flags', 'robots', 'words'),
    [
        (['--paths', 'p.csv'], TRIO, 'add --drive'),
        (['--drive', '--paths', '/no/such/p.csv'], TRIO, 'cannot be written'),
        (['--drive', '--sit-out', 'cc'], TRIO, "no robot 'cc'"),
        (['--sit-out', *TRIO], TRIO, 'every robot sits out'),
        (['--drive'], {'a': {'start': [0]}}, '2 coordinates'),
        (['--drive'], TRIO | {'d': {'start': [1, 0.1]}}, 'move one of them'),
    ],
)
def test_bad_input_gets_one_message(simulate, flags, robots, words):
    status, result, err = simulate(*flags, robots=robots)
    assert (status, result, err.count('\n')) == (2, '', 1)
    assert words in err


def test_python_gives_the_same_drive_for_the_same_seed(simulate, tmp_path):
    robots = TRIO | {'c': {'start': [0, 1.5], 'base': {'rough': {'noise': 0.01}}}}
    _, printed, _ = simulate('--drive', '--loss', 0.2, '--delay', 0.05, '--seed', 4, robots=robots)
    scenario = load(tmp_path / 'fleet.yaml')
    same, other = (drive(scenario, loss=0.2, delay=0.05, seed=seed) for seed in (4, 5))
    assert same.status == other.status == 'arrived'
    assert same.as_json() == printed != other.as_json()
    assert np.array_equal(same.paths['a'][0], [0, -1, 0, 0])
    assert 'Arrived after' in same.message
    with pytest.raises(InputError, match='load'):
        drive('office')


def test_a_drive_needs_no_ros(tmp_path):
    path = write_scenario(tmp_path / 'fleet.yaml', TRIO, defaults=QUICK)
    code = (
        'import sys; from distopt_ros.cli.main import main; sys.modules["rclpy"] = None; '
        f'sys.exit(main(["simulate", {str(path)!r}, "--drive"]))'
    )
    done = subprocess.run([sys.executable, '-c', code], capture_output=True, text=True, timeout=90)
    assert done.returncode == 0, done.stderr
    assert 'No limit broken' in done.stdout
