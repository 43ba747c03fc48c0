"""Scans into a driver's node, and what it publishes of them."""

import json
import math

import pytest

from support.driving_cases import Bases, drive_statuses, write_fleet
from support.scans import Lidar, box, laser_scan

pytest.importorskip('rclpy', reason='needs ROS 2')

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import GridCells, Path
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserScan

from distopt_ros.motion.sight.scan import Mount
from distopt_ros.nodes.driver.scans import ScanReader, mount_of
from distopt_ros.nodes.runtime.fleet_node import LATCHED, RobotNode
from distopt_ros.scenario.model import Base

TURNED = Mount(-0.04, 0.0, math.pi / 2)


def shine(ros, topic, scan_now):
    publisher = ros.node.create_publisher(LaserScan, topic, qos_profile_sensor_data)
    return ros.node.create_timer(0.1, lambda: publisher.publish(laser_scan(scan_now(), ros.node)))


def upside_down():
    """Rolled by half a turn, and then turned to the left."""
    message = TransformStamped(child_frame_id='base_scan')
    message.header.frame_id, message.transform.translation.x = 'base_link', 0.1
    turn = message.transform.rotation
    turn.x, turn.y, turn.w = math.sqrt(0.5), math.sqrt(0.5), 0.0
    return message


@pytest.fixture
def node(ros, tmp_path):
    given = [Parameter('scenario', value=str(write_fleet(tmp_path, {'a': {'start': [0, 0]}})))]
    node = RobotNode('driver', context=ros.node.context, parameter_overrides=given)
    ros.callback(node.destroy_node)
    return node


def test_a_driver_waits_for_its_scan_and_then_shows_what_it_sees(ros, tmp_path):
    far = {'type': 'squared_distance', 'to': [50, 0]}
    robot = {'start': [0, 0], 'cost': far, 'base': {'scan_mount': list(TURNED[:3])}}
    path = write_fleet(tmp_path, {'a': robot})
    bases, statuses = Bases(ros, path), drive_statuses(ros)
    diagnostics = ros.listen(DiagnosticArray, '/diagnostics')
    routes, seen = ros.listen(Path, '/a/route', LATCHED), ros.listen(GridCells, '/a/obstacles')
    ros.start_node('agent', '/a', scenario=path)
    ros.start_node('driver', '/a', scenario=path, scan_topic='laser')
    ros.until(lambda: 'a' in statuses and 'the scan on /a/laser' in statuses['a'].reason)
    ros.until(lambda: 'nothing publishes /a/laser' in statuses['a'].trouble)
    assert bases.still('a')

    lidar, crate = Lidar(mount=TURNED), box(1, 1, 1.5, 1.5)
    timer = shine(ros, '/a/laser', lambda: lidar.scan([crate], bases.world.pose('a')))
    ros.until(lambda: seen and seen[-1].cells and routes and routes[-1].poses)
    assert all(abs(c.x - 1.25) < 0.45 and abs(c.y - 1.25) < 0.45 for c in seen[-1].cells)
    assert routes[-1].poses[-1].pose.position.x == pytest.approx(50, abs=0.5)
    assert routes[-1].header.frame_id == seen[-1].header.frame_id == 'map'
    entries = [e for array in diagnostics for e in array.status if 'driver' in e.name]
    assert json.loads({pair.key: pair.value for pair in entries[-1].values}['fit_score']) is None

    ros.until(lambda: bases.driving('a'))
    timer.cancel()
    ros.until(lambda: bases.still('a') and 'the scan on /a/laser' in statuses['a'].reason)


def test_an_unused_scan_is_mentioned_once(ros, node, capfd):
    reader = ScanReader(node, Base())
    reader.mention_unused()
    assert 'scan' not in capfd.readouterr().err
    ros.node.create_publisher(LaserScan, '/a/scan', 1)
    ros.until(lambda: node.count_publishers('/a/scan'))
    reader.mention_unused()
    reader.mention_unused()
    assert capfd.readouterr().err.count('set base.scan_topic: scan') == 1


def test_a_topic_of_another_type_is_explained(ros, node):
    reader = ScanReader(node, Base(scan_topic='odom'))
    ros.start_node('world', scenario=node.scenario.source)
    ros.until(lambda: '/a/odom is a nav_msgs/msg/Odometry' in reader.search())


def test_without_a_mount_from_anywhere_the_lidar_is_centred_and_the_log_says_so(ros, node, capfd):
    reader, clock = ScanReader(node, Base(scan_topic='scan')), iter(range(10**6))
    shine(ros, '/a/scan', lambda: Lidar().scan([]))
    assert ros.until(lambda: reader.collect(next(clock))).mount == Mount()
    assert 'set base.scan_mount' in capfd.readouterr().err


def test_a_transform_tells_that_a_lidar_is_upside_down():
    assert mount_of(upside_down()) == pytest.approx(Mount(0.1, 0, math.pi / 2, True))


def test_the_mount_comes_from_tf(ros, node):
    pytest.importorskip('tf2_ros', reason='needs tf2_ros')
    from tf2_msgs.msg import TFMessage

    static = ros.node.create_publisher(TFMessage, '/a/tf_static', LATCHED)
    static.publish(TFMessage(transforms=[upside_down()]))
    reader = ScanReader(node, Base(scan_topic='scan'))
    shine(ros, '/a/scan', lambda: Lidar().scan([]))
    assert ros.until(lambda: reader.collect(0.0)).mount == pytest.approx(mount_of(upside_down()))
