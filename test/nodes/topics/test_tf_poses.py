"""Poses from the real tf2_ros, wherever that is installed."""

import math
import os
import shutil
import sys

import pytest

from support.bridged_hosts import OPEN, ROBOT, Bridge
from support.driving_cases import drive_statuses, write_fleet

pytest.importorskip('rclpy', reason='needs ROS 2')

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, TransformStamped
from rclpy.time import Time

from distopt_ros.motion.plane import Pose
from distopt_ros.nodes.runtime.fleet_node import LATCHED
from distopt_ros.nodes.runtime.optional import optional
from distopt_ros.nodes.topics.pose_reader import PoseReader
from distopt_ros.nodes.topics.poses import set_pose, transformed
from distopt_ros.scenario.model import Base

HAS_TF2 = bool(optional('tf2_ros', 'Buffer'))
needs_tf2 = pytest.mark.skipif(not HAS_TF2, reason='needs tf2_ros')
QUARTER = math.pi / 2


def transform(parent, child, pose, seconds=0.0):
    message = TransformStamped(child_frame_id=child)
    message.header.stamp, message.header.frame_id = Time(seconds=seconds).to_msg(), parent
    shift, turn = message.transform.translation, message.transform.rotation
    shift.x, shift.y = float(pose[0]), float(pose[1])
    turn.z, turn.w = math.sin(pose[2] / 2), math.cos(pose[2] / 2)
    return message


class Localised:
    """tf as AMCL and a base give it, from tf2's own broadcasters, remapped as Nav2 does."""

    def __init__(self, ros, namespace, prefix=''):
        import rclpy
        from tf2_ros import StaticTransformBroadcaster, TransformBroadcaster

        remaps = [word for t in ('tf', 'tf_static') for word in ('-r', f'/{t}:={namespace}/{t}')]
        node = rclpy.create_node('base', context=ros.node.context, cli_args=['--ros-args', *remaps])
        ros.callback(node.destroy_node)
        self.static, self._moving = StaticTransformBroadcaster(node), TransformBroadcaster(node)
        self.static.sendTransform(transform(f'{prefix}foot', f'{prefix}base_link', (0.1, 0, 0)))
        self.prefix, self.seconds, self.odometry, self.localises = prefix, 500.0, (1, 0, 0), True
        ros.node.create_timer(0.05, self._send)

    def _send(self):
        self.seconds += 0.05
        odom, foot = f'{self.prefix}odom', f'{self.prefix}foot'
        self._moving.sendTransform(transform(odom, foot, self.odometry, self.seconds))
        if self.localises:
            self._moving.sendTransform(transform('map', odom, (5, 5, QUARTER), self.seconds + 1))


def reader_of(ros, **base):
    def resolve(topic):
        return topic if topic.startswith('/') else f'/r1/{topic}'

    return PoseReader(ros.node, Base(**base), resolve, frame='map')


def reads(ros, reader, pose):
    wanted = pytest.approx(pose)
    return ros.until(lambda: [each for each in reader.collect() if each.pose == wanted])[-1]


@needs_tf2
def test_a_robots_own_tf_gives_its_pose_across_a_reset_but_not_without_its_localiser(ros):
    Localised(ros, '').odometry = (7, 7, 0)  # another robot, on the shared topic
    robot, reader = Localised(ros, '/r1'), reader_of(ros, pose_type='tf')
    reading = reads(ros, reader, (5, 6.1, QUARTER))
    assert (reading.frame, reading.stamp) == ('map', pytest.approx(robot.seconds, abs=1))
    robot.seconds, robot.odometry = 1.0, (2, 0, 0)
    reads(ros, reader, (5, 7.1, QUARTER))
    robot.localises = False
    ros.until(lambda: not reader.collect() and 'map to odom has stopped' in reader.search())


@needs_tf2
def test_the_shared_tf_serves_frames_with_the_robots_name(ros):
    Localised(ros, '', 'r2/').odometry = (7, 7, 0)
    Localised(ros, '', 'r1/')
    reads(ros, reader_of(ros, pose_type='tf'), (5, 6.1, QUARTER))


@needs_tf2
def test_a_robots_own_tf_is_taken_up_late_though_the_graph_never_lists_it(ros, monkeypatch):
    """So it is for a plain client of a discovery server, with topics that it does not use."""
    monkeypatch.setattr(ros.node, 'count_publishers', lambda topic: 0)
    reader = reader_of(ros, pose_type='tf')
    ros.until(lambda: reader.collect() or ros.node.count_subscribers('/tf'))
    Localised(ros, '/r1')
    reads(ros, reader, (5, 6.1, QUARTER))
    ros.until(lambda: not ros.node.count_subscribers('/tf'))


LOCALISER = """
import rclpy
from geometry_msgs.msg import TransformStamped
from tf2_ros import TransformBroadcaster
rclpy.init(args=['--ros-args', '-r', '/tf:=/r1/tf'])
node = rclpy.create_node('localiser')
sender, pose = TransformBroadcaster(node), TransformStamped(child_frame_id='base_link')
while True:
    pose.header.frame_id, pose.header.stamp = 'map', node.get_clock().now().to_msg()
    sender.sendTransform(pose)
    rclpy.spin_once(node, timeout_sec=0.05)
"""


@needs_tf2
def test_a_client_of_a_discovery_server_gets_a_pose_that_begins_late(ros, tmp_path):
    server = shutil.which('fast-discovery-server')
    if not server or 'cyclonedds' in os.getenv('RMW_IMPLEMENTATION', ''):
        pytest.skip("needs Fast DDS's discovery server")
    path = write_fleet(tmp_path, {'r1': {'start': [0, 0], 'base': {'pose_type': 'tf'}}})
    client = OPEN | {'ROS_DISCOVERY_SERVER': '127.0.0.1:11811'}
    with Bridge() as bridge:
        bridge.connect(['r1'])
        enter = bridge.hosts['r1'].enter
        ros.start(*enter, server, '-i', 0, '-l', '127.0.0.1')
        robot = ros.start(*enter, sys.executable, '-c', ROBOT, 'r1', path, env=client)
        ros.until(lambda: 'no transform comes' in robot.stderr)
        ros.start(*enter, sys.executable, '-c', LOCALISER, env=client)
        ros.until(lambda: 'Agreed' in robot.stderr)


@needs_tf2
def test_a_plain_base_link_on_the_shared_tf_is_used_only_when_told(ros):
    Localised(ros, '')
    reader = reader_of(ros, pose_type='tf')
    ros.until(lambda: reader.collect() or 'base.pose_topic: /tf' in reader.search())
    assert 'may be any robot' in reader.search()
    reads(ros, reader_of(ros, pose_type='tf', pose_topic='/tf'), (5, 6.1, QUARTER))
    wrong = reader_of(ros, pose_type='tf', pose_topic='/tf', base_frame='chassis')
    ros.until(lambda: wrong.collect() or 'no frame chassis; set base.base_frame' in wrong.search())


@needs_tf2
def test_a_single_fix_in_another_frame_is_transformed_once_tf_knows_that_frame(ros):
    fixes = ros.node.create_publisher(PoseWithCovarianceStamped, '/r1/fix', LATCHED)
    fix = PoseWithCovarianceStamped()
    fix.header.frame_id, fix.pose.covariance[0] = 'r1/map', 0.04
    set_pose(fix, Pose(1, 0, 0))
    fixes.publish(fix)
    robot = Localised(ros, '/r1')
    reader = reader_of(
        ros, pose='world', pose_type='pose_with_covariance_stamped', pose_topic='fix'
    )
    assert ros.until(lambda: reader.search() and reader.collect())[-1].frame == 'r1/map'
    ros.until(lambda: reader.collect() or 'no frame r1/map' in reader.untransformed)
    robot.static.sendTransform(transform('map', 'r1/map', (2, 0, QUARTER)))
    reading = reads(ros, reader, (2, 1, QUARTER))
    assert (reading.frame, reading.error, reader.untransformed) == ('map', 0.2, '')


def test_a_pose_in_a_frame_with_y_up_lands_on_the_floor():
    upright, pose = transform('map', 'mocap', (10, 0, 0)), PoseStamped()
    upright.transform.rotation.x = upright.transform.rotation.w = math.sqrt(0.5)
    pose.pose.position.x, pose.pose.position.y, pose.pose.position.z = 1.0, 0.3, -2.0
    pose.pose.orientation.y, pose.pose.orientation.w = math.sin(0.25), math.cos(0.25)
    assert transformed(pose, upright) == pytest.approx((11, 2, 0.5))


@pytest.mark.skipif(HAS_TF2, reason='needs a ROS without tf2_ros')
def test_without_tf2_the_driver_stands_and_says_what_is_missing(ros, tmp_path):
    path = write_fleet(tmp_path, {'r1': {'start': [0, 0], 'base': {'pose_type': 'tf'}}})
    statuses = drive_statuses(ros)
    ros.start_node('driver', scenario=path)
    ros.until(lambda: 'r1' in statuses and 'needs tf2_ros' in statuses['r1'].why)
    assert statuses['r1'].state == 'no_pose'
