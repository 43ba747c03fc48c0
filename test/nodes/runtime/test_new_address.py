"""A robot whose address changes finds the fleet again, and forgets nothing."""

import os
import sys
from pathlib import Path

import pytest

from distopt_ros.bringup.addresses import AddressWatch
from support.bridged_hosts import OPEN, ROBOT, Bridge
from support.driving_cases import write_fleet

TESTS = Path(__file__).parents[2]


def test_only_an_address_that_dds_does_not_know_is_news_and_not_too_often():
    present = {(2, '10.0.0.2')}
    watch = AddressWatch(lambda: set(present))
    present.clear()
    assert watch.news(1) == []
    present.add((2, '10.0.0.2'))
    assert watch.news(2) == []
    present = {(2, '10.0.0.9')}
    assert watch.news(3) == ['10.0.0.9']
    present = {(2, '10.0.0.2')}
    assert watch.news(4) == []
    assert watch.news(9) == ['10.0.0.2']
    present = {(7, '10.0.0.2')}  # plugged in again
    assert watch.news(20) == ['10.0.0.2']
    assert watch.news(30) == []


def test_a_node_that_rejoins_keeps_its_topics_services_timers_and_parameters(ros):
    from rcl_interfaces.msg import SetParametersResult
    from rclpy.parameter import Parameter
    from std_msgs.msg import Bool
    from std_srvs.srv import Trigger

    from distopt_ros.nodes.runtime.fleet_node import LATCHED
    from distopt_ros.nodes.runtime.lasting_node import LastingNode
    from distopt_ros.nodes.runtime.mailbox import Mailbox

    node, ticks = LastingNode('lasting', context=ros.node.context), []
    ros.callback(node.destroy_node)
    node.declare_parameter('speed', 1.0)
    node.setting('fixed', 'text', 'Read once.')
    node.set_parameters([Parameter('speed', value=2.0)])
    node.add_on_set_parameters_callback(lambda _: SetParametersResult(reason='refused'))
    node.create_publisher(Bool, 'latched', LATCHED).publish(Bool(data=True))
    node.create_service(Trigger, 'ask', lambda *_: Trigger.Response(success=True))
    node.create_timer(1000, lambda: ticks.append(1)).timer_period_ns = 10**7
    mailbox = Mailbox(node)
    for topic in ('latched', 'dropped'):
        mailbox.subscribe(topic, Bool, topic, LATCHED)
    mailbox.unsubscribe('dropped')

    node.leave()
    node.rejoin()
    ros.node.executor.add_node(node)
    ros.callback(ros.node.executor.remove_node, node)
    assert ros.until(mailbox.collect) == [('latched', Bool(data=True))]
    assert not node.count_subscribers('dropped')
    assert ros.call(Trigger, '/ask').success
    ros.until(lambda: ticks)
    assert [node.get_parameter(name).value for name in ('speed', 'fixed')] == [2.0, 'text']
    assert node.describe_parameter('fixed').read_only
    assert node.set_parameters([Parameter('speed', value=3.0)])[0].reason == 'refused'


@pytest.mark.parametrize('fault', ['late', 'changed'])
def test_a_drive_goes_on_at_a_new_address_with_a_base_that_knows_nothing_of_it(
    ros, tmp_path, fault
):
    if fault == 'changed' and os.getenv('ROS_DISTRO', 'jazzy') not in ('jazzy', 'kilted'):
        pytest.skip('needs the Fast DDS of Jazzy or Kilted; with others the base must restart')
    robots = {'r1': {'start': [0, 0]}, 'r2': {'start': [2, 0], 'heading': 3.14}}
    assert ros.distopt('split', write_fleet(tmp_path, robots), tmp_path).wait() == 0
    paths = os.pathsep.join([str(TESTS), str(TESTS.parent), os.getenv('PYTHONPATH', '')])
    environment = OPEN | {'TMPDIR': str(tmp_path), 'PYTHONPATH': paths}
    with Bridge() as bridge:
        bridge.connect(robots)
        roamer, logs = bridge.hosts['r2'], {}
        roamer.set_address(2 if fault == 'changed' else None)
        bridge.hosts['r1'].set_address(1 if fault == 'changed' else None)
        for name, host in bridge.hosts.items():
            file, python = tmp_path / f'{name}.yaml', [*host.enter, sys.executable]
            ros.start(*python, '-m', 'support.plain_base', file, env=environment)
            logs[name] = ros.start(*python, '-c', ROBOT, name, file, env=environment)
        if fault == 'changed':
            ros.until(lambda: 'driving' in logs['r2'].stderr)
            roamer.set_address(None)
        ros.until(lambda: 'waiting for r1' in logs['r2'].stderr.rpartition('driving')[2])
        roamer.set_address(9)
        if fault != 'changed':
            bridge.hosts['r1'].set_address(1)
        ros.until(lambda: all('the whole fleet has arrived' in log.stderr for log in logs.values()))
    assert 'new address: 10.77.0.9' in logs['r2'].stderr


# Listens to one topic, and to a second once a file exists.
LATE_LISTENER = """
import os, sys, rclpy
from rclpy.qos import qos_profile_sensor_data as qos
from std_msgs.msg import Float64MultiArray
from diagnostic_msgs.msg import DiagnosticArray
rclpy.init()
node = rclpy.create_node('listener')
node.create_subscription(Float64MultiArray, '/r2/estimate', lambda _: print('old', flush=True), qos)
while not os.path.exists(sys.argv[1]):
    rclpy.spin_once(node, timeout_sec=0.1)
node.create_subscription(DiagnosticArray, '/diagnostics', lambda _: print('new', flush=True), qos)
rclpy.spin(node)
"""


def test_a_peer_that_knew_the_old_address_can_still_begin_new_topics(ros, tmp_path):
    path, signal = write_fleet(tmp_path, {'r2': {'start': [0, 0]}}), tmp_path / 'moved'
    agent = 'from distopt_ros.nodes import programs; programs.agent()'
    with Bridge() as bridge:
        bridge.connect(['r1', 'r2'])
        peer, roamer = ([*host.enter, sys.executable, '-c'] for host in bridge.hosts.values())
        listener = ros.start(*peer, LATE_LISTENER, signal, env=OPEN)
        robot = ros.start(*roamer, agent, '--ros-args', '-p', f'scenario:={path}', env=OPEN)
        ros.until(lambda: 'old' in listener.stdout)
        bridge.hosts['r2'].set_address(9)
        ros.until(lambda: 'new address' in robot.stderr)
        signal.touch()
        ros.until(lambda: 'new' in listener.stdout, deadline=30)
