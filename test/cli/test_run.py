"""`distopt run`, as a user types it."""

import csv
import json
import os
import signal
from pathlib import Path

import pytest

from support.ros import is_running
from support.ros_cases import PAIR, TRIO, agreed_on, write_fleet

APART = {
    'a': {'start': [0], 'workspace': {'type': 'box', 'lower': [-1], 'upper': [1]}},
    'b': {'start': [5], 'workspace': {'type': 'box', 'lower': [4], 'upper': [6]}},
}
PLUGIN = """
import numpy as np
from distopt_ros import Cost

class Pull(Cost):
    def __init__(self, goal, fails=False):
        self.goal, self.fails = np.array(goal, dtype=float), fails

    def value(self, x):
        return float((x - self.goal) @ (x - self.goal))

    def subgradient(self, x):
        return 2 * (x - self.goal)

    def prox(self, v, step):
        import sys
        if self.fails and 'distopt_ros.nodes.agent.node' in sys.modules:
            raise RuntimeError('the battery model is missing')
        return (v + 2 * step * self.goal) / (1 + 2 * step)
"""


def children(runner):
    pid = runner.process.pid
    return [int(word) for word in Path(f'/proc/{pid}/task/{pid}/children').read_text().split()]


def result(runner, status):
    assert runner.wait() == status, runner.stderr
    assert 'Traceback' not in runner.stderr
    return json.loads(runner.stdout)


@pytest.fixture
def plugin(tmp_path):
    """The environment in which a package with the cost `pull` is installed."""
    metadata = tmp_path / 'site' / 'pull-1.dist-info'
    metadata.mkdir(parents=True)
    (metadata / 'METADATA').write_text('Metadata-Version: 2.1\nName: pull\nVersion: 1\n')
    (metadata / 'entry_points.txt').write_text('[distopt_ros.costs]\npull = pull_cost:Pull\n')
    (metadata.parent / 'pull_cost.py').write_text(PLUGIN)
    paths = filter(None, [str(metadata.parent), os.environ.get('PYTHONPATH')])
    return {'PYTHONPATH': os.pathsep.join(paths)}


def test_the_paper_in_two_processes_with_json_and_a_trace(ros, tmp_path):
    trace = tmp_path / 'trace.csv'
    runner = ros.distopt(
        'run', 'paper', '--json', '--trace', trace, '--processes', 2, '--rate', 100
    )
    nodes = ros.until(lambda: len(found := children(runner)) == 2 and found)
    found = result(runner, 0)
    assert not any(map(is_running, nodes))
    assert found['status'] == 'agreed'
    assert [*found['point'], found['cost']] == pytest.approx([-1, 1], abs=2e-3)
    header, *rows = csv.reader(trace.read_text().splitlines())
    assert header == ['time', 'round', 'robot', 'x0', 'lambda0', 'flow_time']
    times = [float(row[0]) for row in rows]
    assert times == sorted(times) and times[0] == 0
    assert max(int(row[1]) for row in rows) == found['rounds']
    for number in range(1, 6):
        own = [row for row in rows if row[2] == f'r{number}']
        assert [int(row[1]) for row in own] == list(range(len(own)))
        assert all(number - 12 <= float(row[3]) <= number - 2 for row in own)
        assert [float(own[-1][3])] == found['robots'][f'r{number}']['x']


def test_workspaces_that_share_no_point_give_status_3(ros, tmp_path):
    runner = ros.distopt('run', write_fleet(tmp_path, robots=APART), '--json', '--processes', 1)
    found = result(runner, 3)
    assert (found['status'], found['point']) == ('infeasible', None)
    assert 'a, b share no point' in runner.stderr


def test_only_some_robots_time_out_with_status_4(ros, tmp_path):
    runner = ros.distopt('run', write_fleet(tmp_path), '--json', '--only', 'a', '--timeout', 2)
    found = result(runner, 4)
    assert (found['status'], list(found['robots'])) == ('timeout', ['a'])
    assert 'Still waiting for b' in runner.stderr


def test_split_files_in_separate_commands_all_get_the_verdict(ros, tmp_path):
    assert ros.distopt('split', write_fleet(tmp_path, TRIO, graph='line'), tmp_path).wait() == 0
    runners = [ros.distopt('run', tmp_path / f'{name}.yaml', '--json') for name in TRIO]
    for runner in runners:
        assert result(runner, 0)['point'] == pytest.approx([2, 3], abs=1e-3)


def test_a_verdict_stands_though_the_others_left_before_the_command_looked(ros, tmp_path):
    assert ros.distopt('split', write_fleet(tmp_path, PAIR), tmp_path).wait() == 0
    first, second = PAIR
    statuses = ros.statuses()
    slow = ros.distopt('run', tmp_path / f'{first}.yaml', '--json')
    ros.until(lambda: first in statuses)
    slow.process.send_signal(signal.SIGSTOP)  # The command alone: its agent runs on.
    quick = ros.distopt('run', tmp_path / f'{second}.yaml', '--json')
    ros.until(lambda: statuses[first].state == 'agreed')
    ros.until(lambda: statuses[first].state == 'waiting')
    slow.process.send_signal(signal.SIGCONT)
    assert result(slow, 0)['point'] == result(quick, 0)['point']


def test_keep_running_stays_until_ctrl_c(ros, tmp_path):
    statuses = ros.statuses('/site/a')
    flags = ['--keep-running', '--json', '--namespace', '/site/a']
    runner = ros.distopt('run', write_fleet(tmp_path), *flags)
    ros.until(lambda: 'Agreed on' in runner.stderr and agreed_on(statuses, PAIR, [2, 1]))
    ros.spin(0.5)
    nodes = children(runner)
    assert len(nodes) == 2 and all(map(is_running, nodes))
    runner.signal(signal.SIGINT)
    assert result(runner, 0)['status'] == 'agreed'
    assert not any(map(is_running, nodes))


@pytest.mark.parametrize('number', [signal.SIGINT, signal.SIGKILL], ids=lambda each: each.name)
def test_no_node_outlives_a_runner_that_is_stopped(ros, tmp_path, number):
    statuses = ros.statuses()
    path = write_fleet(tmp_path)
    runner = ros.distopt('run', path, '--only', 'a', env={'TMPDIR': str(tmp_path)})
    ros.until(lambda: statuses)
    [node] = children(runner)
    runner.signal(number)
    assert runner.wait() == {signal.SIGINT: 130, signal.SIGKILL: -number}[number]
    ros.until(lambda: not is_running(node))
    assert 'Traceback' not in runner.stderr


def test_a_killed_node_is_named(ros, tmp_path):
    runner = ros.distopt('run', write_fleet(tmp_path), '--keep-running')
    first, second = ros.until(lambda: len(found := children(runner)) == 2 and found)
    os.kill(second, signal.SIGKILL)
    assert runner.wait() == 1
    assert 'the agent of b was killed by SIGKILL' in runner.stderr
    assert not is_running(first)


def test_a_plug_in_cost_runs_in_the_nodes(ros, tmp_path, plugin):
    robots = {'a': {'start': [0], 'cost': {'type': 'pull', 'goal': [10]}}, 'b': {'start': [4]}}
    path = write_fleet(tmp_path, robots=robots)
    runner = ros.distopt('run', path, '--json', '--processes', 1, env=plugin)
    assert result(runner, 0)['point'] == pytest.approx([7], abs=1e-3)


def test_a_node_that_fails_is_named_with_the_reason(ros, tmp_path, plugin):
    robots = {'a': {'start': [0], 'cost': {'type': 'pull', 'goal': [10], 'fails': True}}}
    runner = ros.distopt('run', write_fleet(tmp_path, robots=robots), env=plugin)
    assert runner.wait() == 1
    assert 'the agent of a exited' in runner.stderr
    assert 'the battery model is missing' in runner.stderr
    assert 'Traceback' not in runner.stderr
