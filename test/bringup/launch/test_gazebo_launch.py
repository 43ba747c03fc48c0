"""gazebo.launch.py, with a real Gazebo wherever ros_gz is installed."""

import math
import os
import shutil
import signal
import uuid
from itertools import combinations
from pathlib import Path

import pytest

from distopt_ros.scenario.files.reader import load
from support.launch_files import launch, started_pids
from support.ros import is_running

pytest.importorskip('launch_ros', reason='needs launch_ros, from a ROS 2 installation')

from ament_index_python.packages import get_packages_with_prefixes
from nav_msgs.msg import Odometry

from distopt_ros.nodes.topics.poses import pose_of

BRIDGE_PREFIX = get_packages_with_prefixes().get('ros_gz_bridge')
needs_gazebo = pytest.mark.skipif(
    not (BRIDGE_PREFIX and shutil.which('gz')), reason='needs Gazebo and ros_gz'
)
ALONE = 'robots: {r1: {start: [0, 0], cost: {type: distance, to: [50, 0]}, base: {type: %s}}}'


def launch_gazebo(ros, directory, env=None, **arguments):
    own = {'GZ_PARTITION': uuid.uuid4().hex, **(env or {})}
    return launch(ros, directory, 'gazebo', own, gui='false', **arguments)


@needs_gazebo
def test_five_robots_meet(ros, tmp_path):
    robots = load('planar').robots
    truths = [ros.listen(Odometry, f'/{robot.name}/ground_truth') for robot in robots]
    launcher = launch_gazebo(ros, tmp_path, speed=0.5)
    ros.until(lambda: 'limit broken' in launcher.stdout.lower(), deadline=400)
    assert 'Agreed on (0.700, 0.500)' in launcher.stdout
    assert 'Arrived after' in launcher.stdout
    assert 'No limit broken' in launcher.stdout
    for robot, truth in zip(robots, truths, strict=True):
        assert math.dist(pose_of(truth[0])[:2], robot.start) < 0.01
        assert math.dist(pose_of(truth[-1])[:2], (0.7, 0.5)) < 0.7
    moments = [
        {(each.header.stamp.sec, each.header.stamp.nanosec): pose_of(each)[:2] for each in truth}
        for truth in truths
    ]
    gaps = [math.dist(a[at], b[at]) for a, b in combinations(moments, 2) for at in a.keys() & b]
    assert min(gaps) > 2 * robots[0].base.radius
    launcher.process.send_signal(signal.SIGINT)  # to launch alone, which must pass it on
    assert launcher.wait() == 0
    assert not any(map(is_running, started_pids(launcher)))


@needs_gazebo
@pytest.mark.parametrize(
    ('base', 'victim', 'number'),
    [
        ('unicycle', 'launch', signal.SIGKILL),
        ('holonomic', 'launch', signal.SIGTERM),
        ('nav2', 'distopt_driver', signal.SIGKILL),
        ('unicycle', 'parameter_bridge', signal.SIGTERM),
        ('unicycle', 'world.sdf', signal.SIGKILL),
    ],
)
def test_no_gazebo_outlives_the_launch(ros, tmp_path, base, victim, number):
    folder = tmp_path / "it's a $(touch x) <% path %>"
    folder.mkdir()
    (folder / 'alone.yaml').write_text(ALONE % base)
    truth = ros.listen(Odometry, '/r1/ground_truth')
    launcher = launch_gazebo(ros, tmp_path, {'TMPDIR': str(folder)}, scenario=folder / 'alone.yaml')
    ros.until(lambda: truth and pose_of(truth[-1]).x > 0.2)
    pids = started_pids(launcher)
    named = [pid for pid in pids if victim.encode() in Path(f'/proc/{pid}/cmdline').read_bytes()]
    os.kill(launcher.process.pid if victim == 'launch' else named[0], number)
    ros.until(lambda: not any(map(is_running, [launcher.process.pid, *pids])))
    assert launcher.wait() != 0
    ros.until(lambda: not any(folder.glob('distopt-*')))


def test_without_ros_gz_it_says_what_to_install(ros, tmp_path):
    prefixes = os.environ['AMENT_PREFIX_PATH'].split(os.pathsep)
    if BRIDGE_PREFIX and get_packages_with_prefixes().get('launch_ros') == BRIDGE_PREFIX:
        pytest.skip('ros_gz is part of this ROS installation, and cannot be hidden')
    hidden = os.pathsep.join(prefix for prefix in prefixes if prefix != BRIDGE_PREFIX)
    launcher = launch_gazebo(ros, tmp_path, {'AMENT_PREFIX_PATH': hidden})
    assert launcher.wait() == 1
    assert '-ros-gz' in launcher.stdout + launcher.stderr
    assert not started_pids(launcher)
