"""A base that keeps its last command, and a driver that dies."""

import os
import signal
from pathlib import Path

import pytest

from support.driving_cases import Bases, write_fleet

pytest.importorskip('rclpy', reason='needs ROS 2')

from geometry_msgs.msg import Twist, TwistStamped
from std_msgs.msg import Bool

from distopt_ros.nodes.runtime.fleet_node import LATCHED

FAR = {'type': 'squared_distance', 'to': [50, 0]}


def test_a_hung_and_then_a_killed_driver_leave_the_base_at_rest(ros, tmp_path):
    path = write_fleet(tmp_path, {'r': {'start': [0, 0], 'cost': FAR, 'base': {'stamped': True}}})
    bases = Bases(ros, path, twist=TwistStamped)
    ros.start_node('agent', scenario=path, follow_position='true')
    driver = ros.start_node('driver', scenario=path)
    watchdog = ros.start_node('watchdog', '/r', stamped='true')
    ros.until(lambda: bases.driving('r') and ros.node.count_subscribers('/r/moving'))
    ros.spin(0.5)
    driver.signal(signal.SIGSTOP)
    ros.until(lambda: bases.still('r'))
    assert 'the driver has been silent' in watchdog.stderr
    driver.signal(signal.SIGCONT)
    ros.until(lambda: bases.driving('r'))
    driver.signal(signal.SIGKILL)
    driver.wait()
    watchdog.signal(signal.SIGINT)  # as the launch does at once
    ros.until(lambda: bases.still('r'))
    assert watchdog.wait() == 0


def test_a_base_that_the_driver_has_let_go_is_never_commanded(ros):
    commands = ros.listen(Twist, '/r/cmd_vel')
    moving = ros.node.create_publisher(Bool, '/r/moving', LATCHED)
    moving.publish(Bool(data=False))
    watchdog = ros.start_node('watchdog', '/r')
    ros.until(moving.get_subscription_count)
    ros.spin(1)
    watchdog.signal(signal.SIGINT)
    assert watchdog.wait() == 0
    ros.spin(0.2)
    assert not commands


def test_distopt_run_stops_the_base_of_a_killed_driver(ros, tmp_path):
    path = write_fleet(tmp_path, {'r': {'start': [0, 0], 'cost': FAR}})
    bases, run = Bases(ros, path), ros.distopt('run', path, '--drive', '--no-sim', '--processes', 1)
    ros.until(lambda: bases.driving('r') and 'driving' in run.stderr)
    ros.spin(0.5)
    pid = run.process.pid
    os.kill(int(Path(f'/proc/{pid}/task/{pid}/children').read_text()), signal.SIGKILL)
    ros.until(lambda: bases.still('r'))
    assert run.wait() == 1
