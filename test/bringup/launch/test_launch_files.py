"""The launch files, run by the real launch and launch_ros."""

import os
import signal
import sys
from pathlib import Path

import pytest

from support import driving_cases
from support.launch_files import ROOT, installed_environment, started_pids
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
    (tmp_path / 'temporäry').mkdir()
    environment = installed_environment(tmp_path) | {'TMPDIR': str(tmp_path / 'temporäry')}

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


def test_the_programs_are_found_where_a_wheel_puts_them(ros, launch, tmp_path):
    (tmp_path / 'prefix/lib/distopt_ros').rename(tmp_path / 'prefix/bin')
    statuses = ros.statuses()
    launch('fleet', scenario=write_fleet(tmp_path, PAIR))
    ros.until(lambda: agreed_on(statuses, PAIR, [2, 1]))


def test_a_tolerance_on_a_map_is_warned_of(ros, launch):
    launcher = launch('robot', scenario='office', robot='desk', tolerance=0.001)
    ros.until(lambda: 'tolerance 0.001 cannot be honoured on a map' in launcher.stdout)


def test_robots_launched_one_by_one_agree_whatever_their_names_look_like(ros, launch, tmp_path):
    starts = dict(zip(['y', 'Infinity'], PAIR.values(), strict=True))
    path, statuses = write_fleet(tmp_path, starts), ros.statuses()
    assert ros.distopt('split', path, tmp_path).wait() == 0
    launch('robot', scenario=tmp_path / 'y.yaml')
    launch('robot', scenario=path, robot='Infinity')
    ros.until(lambda: agreed_on(statuses, starts, [2, 1]))


def test_a_bad_scenario_is_explained_and_starts_nothing(launch, tmp_path):
    launcher = launch('fleet', scenario=write_fleet(tmp_path, tolerence=1))
    assert launcher.wait() == 1
    said = launcher.stdout + launcher.stderr
    assert "did you mean 'tolerance'" in said
    assert 'Traceback' not in said
    assert 'process started' not in said


@pytest.mark.parametrize('victim', ['driver', 'launch'])
def test_a_kill_fails_the_launch_stops_the_base_and_leaves_no_files(ros, launch, tmp_path, victim):
    cost = {'type': 'squared_distance', 'to': [200, 0]}
    path = driving_cases.write_fleet(tmp_path, {'n': {'start': [0, 0], 'cost': cost}})
    bases, launcher = driving_cases.Bases(ros, path), launch('robot', scenario=path, drive='true')
    ros.until(lambda: bases.driving('n') and ros.node.count_subscribers('/n/moving'))
    ros.spin(0.5)
    pids = started_pids(launcher)
    [driver] = [p for p in pids if b'distopt_driver' in Path(f'/proc/{p}/cmdline').read_bytes()]
    os.kill(driver if victim == 'driver' else launcher.process.pid, signal.SIGKILL)
    ros.until(lambda: bases.still('n') and not any(map(is_running, pids)))
    assert launcher.wait() == (1 if victim == 'driver' else -signal.SIGKILL)
    assert victim == 'launch' or 'the driver of n was killed by signal 9' in launcher.stdout
    ros.until(lambda: not any((tmp_path / 'temporäry').iterdir()))
