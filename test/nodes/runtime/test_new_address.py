"""A robot whose address changes finds the fleet again, and no base runs away meanwhile."""

import os
import sys
from pathlib import Path

import pytest

from distopt_ros.bringup.addresses import AddressWatch, Change, Network
from support import bridged_hosts
from support.bridged_hosts import ROBOT, Bridge
from support.driving_cases import write_fleet
from support.ros import DISTOPT

TESTS = Path(__file__).parents[2]
PATHS = os.pathsep.join([str(TESTS), str(TESTS.parent), os.getenv('PYTHONPATH', '')])
# As the manual advises. Other middleware ignores it.
OPEN = bridged_hosts.OPEN | {
    'CYCLONEDDS_URI': '<General><Interfaces>'
    '<NetworkInterface name="lo" multicast="true" priority="10"/>'
    '<NetworkInterface name="wlan0" presence_required="false"/></Interfaces></General>'
}
FAR = {'start': [0, 0], 'cost': {'type': 'squared_distance', 'to': [200, 0]}}
WIFI, ROAMED, USB, VPN = (2, '10.0.0.2'), (2, '10.0.0.9'), (3, '10.1.0.1'), (4, '10.2.0.1')
REPLUGGED = 7, WIFI[1]
needs_movable_dds = pytest.mark.skipif(
    os.getenv('ROS_DISTRO', 'jazzy') not in ('jazzy', 'kilted')
    or os.getenv('RMW_IMPLEMENTATION', 'rmw_fastrtps_cpp') != 'rmw_fastrtps_cpp',
    reason='needs the Fast DDS of Jazzy or Kilted; with others the base must restart',
)


@pytest.mark.parametrize(
    ('history', 'last_change'),
    [
        ([{WIFI}, set(), {WIFI}], None),
        ([{WIFI}, {WIFI, VPN}], None),
        ([{USB}, {USB, VPN}], None),
        ([{WIFI}, set(), {ROAMED}], Change([ROAMED[1]], replaces=True)),
        ([{WIFI}, {WIFI, ROAMED}, {ROAMED}], Change([ROAMED[1]], replaces=True)),
        ([{WIFI}, {REPLUGGED}], Change([WIFI[1]], replaces=True)),
        ([set(), {USB}], Change([USB[1]], replaces=False)),
        ([{USB}, {USB, WIFI}], Change([WIFI[1]], replaces=False)),
    ],
)
def test_only_an_address_that_replaces_another_or_is_the_first_way_out_is_a_change(
    history, last_change
):
    looks = [Network(each, has_gateway=bool(each - {USB, VPN})) for each in [*history, history[-1]]]
    watch = AddressWatch(iter(looks).__next__)
    changes = [watch.change(now) for now in range(1, len(looks))]
    assert changes == [None] * (len(history) - 2) + [last_change, None]


@pytest.mark.parametrize('base', ['wheels', 'nav2'])
def test_where_dds_cannot_move_the_base_is_halted_and_no_stop_is_falsely_confirmed(
    ros, tmp_path, base
):
    keys = {}
    if base == 'nav2':
        keys['base'] = pytest.importorskip('support.navigator', reason='needs nav2_msgs').BASE
    path, environment = write_fleet(tmp_path, {'n': FAR | keys}), OPEN | {'PYTHONPATH': PATHS}
    unmovable = 'from distopt_ros.nodes.runtime import fast_dds; fast_dds._MOVABLE.clear()'
    with Bridge() as bridge:
        bridge.connect(['robot'])
        host = bridge.hosts['robot']
        python, kind = [*host.enter, sys.executable], base if keys else path
        wheels = ros.start(*python, '-m', 'support.plain_base', kind, env=environment)
        robot = ros.start(*python, '-c', unmovable + ROBOT, 'n', path, env=environment)
        ros.until(lambda: 'moves' in wheels.stdout)
        host.set_address(9)
        ros.until(lambda: 'new address: 10.77.0.9; restarting' in robot.stderr)
        ros.until(lambda: wheels.stdout.endswith('rests\n'), deadline=5)
        wheels.end()  # Some versions of DDS would find it again.
        ros.until(lambda: 'driver' in robot.stderr.partition('restarting')[2])
        status, words = ros.finish('stop', '--network', '--wait', 8, enter=host.enter, env=OPEN)
    assert (status, 'Stopped' in words) == (4, False)
    assert 'the stop has reached the driver of n, but not its base' in words


def test_a_stop_outlasts_the_restart_of_a_whole_run(ros, tmp_path):
    path, environment = write_fleet(tmp_path, {'n': FAR}), OPEN | {'PYTHONPATH': PATHS}
    with Bridge() as bridge:
        bridge.connect(['robot'])
        host = bridge.hosts['robot']

        def order(word):
            return ros.finish(word, '--network', '--wait', 60, enter=host.enter, env=OPEN)

        python = *host.enter, sys.executable
        base = ros.start(*python, '-m', 'support.plain_base', path, env=environment)
        flags = '--network', '--drive', '--no-sim', '--processes', 1
        run = ros.start(*host.enter, *DISTOPT, 'run', path, *flags, env=environment)
        ros.until(lambda: 'moves' in base.stdout)
        assert order('stop') == (0, 'Stopped: n.\n')
        host.run('ip address add 10.77.0.9/24 dev wlan0; ip route add default dev wlan0')
        ros.until(lambda: '1 stopped' in run.stderr.partition('restarting')[2])
        assert base.stdout.split() == ['moves', 'rests']
        assert order('resume') == (0, 'Free to drive: n.\n')
        ros.until(lambda: base.stdout.endswith('moves\n'))


@pytest.mark.parametrize('fault', ['late', pytest.param('changed', marks=needs_movable_dds)])
def test_a_drive_goes_on_at_a_new_address_with_a_base_that_knows_nothing_of_it(
    ros, tmp_path, fault
):
    robots = {'r1': {'start': [0, 0]}, 'r2': {'start': [2, 0], 'heading': 3.14}}
    assert ros.distopt('split', write_fleet(tmp_path, robots), tmp_path).wait() == 0
    environment = OPEN | {'TMPDIR': str(tmp_path), 'PYTHONPATH': PATHS}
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
