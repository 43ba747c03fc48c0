"""A user's method, found by its entry point, over DDS and under a drive."""

import json

import pytest

from support import driving_cases
from support.launch_files import launch
from support.own_methods import install
from support.ros_cases import PAIR, TRIO, agreed_on, write_fleet


@pytest.fixture(autouse=True)
def installed(tmp_path, monkeypatch):
    install(tmp_path, monkeypatch)


def test_the_manuals_method_gets_there_itself_with_the_files_parameters(ros, tmp_path):
    method = {'type': 'paper_flow', 'alpha': 2}
    path = write_fleet(tmp_path, TRIO, method=method, step=0.1)
    runner = ros.distopt('run', path, '--json', '--processes', 2)
    assert runner.wait() == 0, runner.stderr
    result = json.loads(runner.stdout)
    assert result['converged'] and result['point'] == pytest.approx([2, 3], abs=1e-3)


def test_a_launch_argument_names_it(ros, tmp_path):
    statuses, path = ros.statuses(), write_fleet(tmp_path)
    launch(ros, tmp_path, 'fleet', scenario=path, method='paper_flow', alpha=2, step=0.1)
    ros.until(lambda: agreed_on(statuses, PAIR, [2, 1]))
    assert all(status.converged and any(status.multiplier) for status in statuses.values())


def test_a_method_that_fails_under_way_ends_its_agent_and_the_bases_stop(ros, tmp_path):
    from std_srvs.srv import Trigger

    robots = {'a': {'start': [-50, 0]}, 'b': {'start': [50, 0], 'heading': 3.14}}
    path = driving_cases.write_fleet(tmp_path, robots, method='fragile')
    bases = driving_cases.Bases(ros, path)
    agents = [ros.start_node('agent', f'/{n}', scenario=path, follow_position=True) for n in robots]
    for name in robots:
        ros.start_node('driver', f'/{name}', scenario=path)
    ros.until(lambda: bases.driving('a', 'b'))
    (tmp_path / 'broken').touch()
    ros.call(Trigger, '/a/replan')
    ros.until(lambda: agents[0].process.poll() is not None and bases.still('a', 'b'))
    ros.spin(0.5)
    assert bases.still('a', 'b') and agents[0].wait() == 2
    assert agents[0].stderr.count('robot a: Fragile.update raised RuntimeError: out of luck') == 1
    assert 'Traceback' not in agents[0].stderr
