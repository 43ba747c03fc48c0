"""The launch files, run by the real launch and launch_ros."""

import signal
import sys

import pytest

from support.launch_files import ROOT, installed_environment
from support.ros import is_running
from support.ros_cases import PAIR, agreed_on, write_fleet

pytest.importorskip('launch_ros', reason='needs launch_ros, from a ROS 2 installation')

# What `ros2 launch` does, inside a pushed namespace.
LAUNCHER = """
import sys
from launch import LaunchDescription, LaunchService
from launch.actions import GroupAction, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import PushRosNamespace

namespace, path, *words = sys.argv[1:]
arguments = [word.split(':=') for word in words]
include = IncludeLaunchDescription(PythonLaunchDescriptionSource(path), launch_arguments=arguments)
service = LaunchService()
group = GroupAction([PushRosNamespace(namespace), include])
service.include_launch_description(LaunchDescription([group]))
sys.exit(service.run())
"""


@pytest.fixture
def launch(ros, tmp_path):
    """Start a launch file on this source tree, whether or not colcon has installed it."""
    environment = installed_environment(tmp_path)

    def start(name, namespace='/', **arguments):
        words = [f'{key}:={value}' for key, value in arguments.items()]
        path = ROOT / f'launch/{name}.launch.py'
        return ros.start(sys.executable, '-c', LAUNCHER, namespace, path, *words, env=environment)

    return start


def test_the_paper_agrees_under_a_pushed_namespace_and_ends_on_ctrl_c(ros, launch):
    statuses, launcher = ros.statuses('/site/a'), launch('paper', '/site/a', rate=100)
    ros.until(lambda: 'Agreed on (-1.000) at cost 1' in launcher.stdout)
    ros.until(lambda: agreed_on(statuses, ['r1', 'r2', 'r3', 'r4', 'r5'], [-1]))
    lines = launcher.stdout.splitlines()
    nodes = [int(line.rpartition('[')[2][:-1]) for line in lines if 'started with pid' in line]
    assert len(nodes) >= 5
    launcher.signal(signal.SIGINT)
    assert launcher.wait() == 0
    assert not any(map(is_running, nodes))
    assert 'Traceback' not in launcher.stdout + launcher.stderr
    assert 'has died' not in launcher.stdout


def test_robots_launched_one_by_one_agree_even_if_named_no(ros, launch, tmp_path):
    starts = dict(zip(['no', 'on'], PAIR.values(), strict=True))
    path, statuses = write_fleet(tmp_path, starts), ros.statuses()
    assert ros.distopt('split', path, tmp_path).wait() == 0
    launch('robot', scenario=tmp_path / 'no.yaml')
    launch('robot', scenario=path, robot='on')
    ros.until(lambda: agreed_on(statuses, starts, [2, 1]))


def test_a_bad_scenario_is_explained_and_starts_nothing(launch, tmp_path):
    launcher = launch('fleet', scenario=write_fleet(tmp_path, tolerence=1))
    assert launcher.wait() == 1
    said = launcher.stdout + launcher.stderr
    assert "did you mean 'tolerance'" in said
    assert 'Traceback' not in said
    assert 'process started' not in said
