"""What the executor gathers only now and then is still served."""

import os
import sys
from pathlib import Path

import pytest

pytest.importorskip('rclpy', reason='needs ROS 2')

from rclpy.qos import QoSProfile
from rclpy.utilities import get_rmw_implementation_identifier
from std_msgs.msg import Float64MultiArray

from support.ros_cases import all_in, write_fleet


def test_an_agent_at_rest_warns_of_a_subscriber_that_cannot_hear_it(ros, tmp_path):
    agent = ros.start_node('agent', scenario=write_fleet(tmp_path, {'a': [1, 1]}))
    statuses = ros.statuses()
    ros.until(lambda: all_in(statuses, ['a'], 'agreed'))
    ros.listen(Float64MultiArray, '/a/estimate', QoSProfile(depth=1))
    ros.until(lambda: 'incompatible QoS' in agent.stderr)


def test_a_task_between_two_waits_does_not_stop_the_timers(ros):
    code = """
from distopt_ros.nodes.runtime.process import ros_executor
from rclpy.node import Node
with ros_executor([]) as executor:
    node, ticks = Node('n'), []
    node.create_timer(0.01, lambda: ticks.append(executor.create_task(print)))
    executor.add_node(node)
    while len(ticks) < 10:
        executor.spin_once()
"""
    assert ros.start(sys.executable, '-c', code).wait() == 0


def test_fast_dds_is_deaf_to_discovery_before_it_is_destroyed(ros):
    code = """
import time, rclpy
from distopt_ros.bringup.discovery import domain
from distopt_ros.nodes.runtime import fast_dds
rclpy.init()
node = rclpy.create_node('deaf')
fast_dds.stop_listening(domain())
print('deaf', flush=True)
while node.get_publishers_info_by_topic('/late') == []:
    time.sleep(0.05)
"""
    if 'fastrtps' not in get_rmw_implementation_identifier() or os.getenv('ROS_DISTRO') == 'humble':
        pytest.skip('needs the Fast DDS of Jazzy or later')
    program = ros.start(sys.executable, '-c', code)
    ros.until(lambda: 'deaf' in program.stdout)
    ros.node.create_publisher(Float64MultiArray, '/late', 1)
    ros.spin(1)
    assert program.process.poll() is None


def test_no_topic_waits_for_a_look_up_of_its_type(ros, tmp_path):
    agent = ros.start_node('agent', scenario=write_fleet(tmp_path, {'a': [1, 1]}))
    ros.until(lambda: 'Agreed' in agent.stderr)
    threads = [path.read_text() for path in Path(f'/proc/{agent.process.pid}').glob('task/*/comm')]
    assert threads
    assert not [name for name in threads if name.startswith('dds.tls')]


INTERRUPTED = """
import signal
from distopt_ros.nodes.runtime.process import command_executor
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    with command_executor() as executor:
        signal.raise_signal(signal.SIGINT)
        print('held')
        executor.spin_once(timeout_sec=0.1)
        print('lost')
except KeyboardInterrupt:
    print('taken', signal.getsignal(signal.SIGINT) is signal.default_int_handler)
"""


def test_a_command_takes_ctrl_c_only_between_two_spins(ros):
    command = ros.start(sys.executable, '-c', INTERRUPTED)
    assert command.wait() == 0, command.stderr
    assert command.stdout.split() == ['held', 'taken', 'True']
