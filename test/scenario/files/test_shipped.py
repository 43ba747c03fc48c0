import itertools
import shutil
import subprocess
import sys

import numpy as np
import pytest

from distopt_ros.convex.local import is_empty
from distopt_ros.errors import InputError
from distopt_ros.scenario.files import shipped
from distopt_ros.scenario.files.reader import load


@pytest.mark.parametrize('name', shipped.shipped_names())
def test_a_shipped_scenario_is_feasible_and_names_the_schema(name):
    scenario = load(name)
    header = '# yaml-language-server: $schema=scenario.schema.json\n'
    assert scenario.source.read_text().startswith(header)
    every_limit = [limit for robot in scenario.robots for limit in robot.workspace]
    assert not is_empty(every_limit, scenario.robots[0].start)


@pytest.mark.parametrize('name', ['warehouse', 'recharge'])
def test_planar_robots_start_apart_and_inside_their_workspaces(name):
    robots = load(name).robots
    for one, other in itertools.combinations(robots, 2):
        assert np.linalg.norm(one.start - other.start) > 4 * (one.base.radius + other.base.radius)
    for robot in robots:
        for limit in robot.workspace:
            assert limit.project(robot.start) == pytest.approx(robot.start)


def test_the_papers_example_has_its_optimum_at_minus_one():
    robots = load('paper').robots
    costs = {
        x: sum(robot.cost[0].value(np.array([x])) for robot in robots)
        for x in np.arange(-12, 4, 0.25)
        if all(robot.workspace[0].project(np.array([x]))[0] == x for robot in robots)
    }
    assert (min(costs), max(costs)) == (-7, -1)
    assert (min(costs, key=costs.get), costs[-1]) == (-1, 1)


def test_a_users_file_wins_over_a_shipped_name_but_a_directory_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / 'paper').mkdir()
    (tmp_path / 'drones').write_text('robots: {mine: {start: [0]}}')
    assert len(load('paper').robots) == 5
    assert load('drones').graph.names == ('mine',)


@pytest.mark.parametrize(
    ('packages', 'prefix'),
    [
        ('venv/lib/python3.10/site-packages', 'venv'),
        ('.local/lib/python3.12/site-packages', '.local'),
        ('install/distopt_ros/local/lib/python3.10/dist-packages', 'install/distopt_ros'),
        ('target', 'target'),
        ('elsewhere', 'ament'),
    ],
)
def test_config_is_found_in_an_installation(tmp_path, monkeypatch, packages, prefix):
    source = shipped.config_directory()
    monkeypatch.setattr(shipped, '_PACKAGE', tmp_path / packages / 'distopt_ros')
    monkeypatch.setattr(sys, 'prefix', str(tmp_path / 'python'))
    monkeypatch.setattr('site.USER_BASE', str(tmp_path / 'user'))
    monkeypatch.setenv('AMENT_PREFIX_PATH', str(tmp_path / 'ament'))
    with pytest.raises(InputError, match='install distopt_ros again'):
        shipped.config_directory()
    with pytest.raises(InputError, match='no such file'):
        load('typo.yaml')
    config = tmp_path / prefix / 'share' / 'distopt_ros' / 'config'
    shutil.copytree(source, config)
    assert shipped.config_directory() == config


def test_loading_imports_neither_scipy_nor_ros():
    code = (
        'import sys; from distopt_ros.scenario.files.reader import load\n'
        'for name in ("paper", "warehouse"): load(name).graph.spectrum, load(name).graph.diameter\n'
        'print({"scipy", "rclpy", "ament_index_python"} & set(sys.modules))'
    )
    done = subprocess.run([sys.executable, '-c', code], capture_output=True, text=True, timeout=60)
    assert done.stdout.strip() == 'set()', done.stderr
