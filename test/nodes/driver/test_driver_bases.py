"""Localisers, Nav2, and bases that are set up wrongly."""

import math
import signal

import pytest

from support.driving_cases import drive_statuses, write_fleet

pytest.importorskip('rclpy', reason='needs ROS 2')

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.time import Time

from distopt_ros.motion.plane import Pose
from distopt_ros.nodes.observers.drive_scorer import DriveScorer
from distopt_ros.nodes.runtime.fleet_node import LATCHED
from distopt_ros.nodes.topics.pose_reader import PoseReader
from distopt_ros.nodes.topics.poses import errors_of, pose_of, set_pose
from distopt_ros.scenario.files.reader import load
from distopt_ros.scenario.model import Base

AMCL = Base(pose='world', pose_type='pose_with_covariance_stamped', pose_topic='amcl_pose')


def message(kind, pose, seconds=0, frame=''):
    result = kind()
    result.header.stamp, result.header.frame_id = Time(seconds=seconds).to_msg(), frame
    set_pose(result, Pose(*pose))
    return result


def test_odometry_carries_a_localisers_last_fix_forward_but_not_for_ever(ros):
    fixes = ros.node.create_publisher(PoseWithCovarianceStamped, '/amcl_pose', LATCHED)
    odometry = ros.node.create_publisher(Odometry, '/odom', 1)
    fixes.publish(message(PoseWithCovarianceStamped, (5, 5, math.pi / 2), 1))
    reader = PoseReader(ros.node, AMCL, lambda topic: f'/{topic}')

    def pose_after(publisher, message):
        reader.collect()
        publisher.publish(message)
        return ros.until(reader.collect)[-1].pose

    assert ros.until(lambda: reader.search() and reader.collect())[-1].pose[:2] == (5, 5)
    ros.until(odometry.get_subscription_count)
    assert pose_after(odometry, message(Odometry, (1, 0, 0), 10))[:2] == pytest.approx((5, 5))
    assert pose_after(odometry, message(Odometry, (1.2, 0, 0), 10.2))[:2] == pytest.approx((5, 5.2))
    assert pose_after(odometry, message(Odometry, (1.3, 0, 0), 10.4))[:2] == pytest.approx((5, 5.3))
    # A fix comes late, and belongs to the odometry of its own moment.
    late = message(PoseWithCovarianceStamped, (6, 5.2, math.pi / 2), 10.2)
    assert pose_after(fixes, late)[:2] == pytest.approx((6, 5.3))
    ros.spin(0.2)
    reader.collect()
    odometry.publish(message(Odometry, (2.5, 0, 0), 15))
    ros.spin(0.2)
    assert not reader.collect()


def test_a_missing_pose_is_explained(ros):
    reader = PoseReader(ros.node, Base(pose_topic='mocap'), lambda topic: f'/{topic}')
    assert 'nothing publishes /mocap' in reader.search()
    ros.start_node('world', scenario='planar', robots='r1')
    reader = PoseReader(ros.node, Base(pose_type='pose_stamped'), lambda topic: f'/r1/{topic}')
    ros.until(lambda: 'set base.pose_type: odometry' in reader.search())


def test_a_heading_needs_a_quaternion_but_not_of_unit_length():
    pose = PoseStamped()
    pose.pose.orientation.z = pose.pose.orientation.w = 3.0
    assert pose_of(pose).heading == pytest.approx(math.pi / 2)
    pose.pose.orientation.z = pose.pose.orientation.w = 0.0
    assert not pose_of(pose).is_finite


@pytest.mark.parametrize(
    ('entries', 'errors'),
    [
        ({}, (0, 0)),
        ({0: 0.01, 7: 0.04, 35: 0.09, 14: 1e6}, (0.2, 0.3)),
        ({0: 0.02, 7: 0.02, 1: 0.02, 6: 0.02}, (0.2, 0)),
        ({0: -1.0, 7: 0.04, 35: math.nan}, (0, 0)),
        ({0: 1e6, 7: 1e6, 35: math.inf}, (0, 0)),
    ],
)
def test_a_covariance_gives_the_error_along_its_widest_axis(entries, errors):
    odometry = Odometry()
    for index, value in entries.items():
        odometry.pose.covariance[index] = value
    assert errors_of(odometry) == pytest.approx(errors)
    assert errors_of(PoseStamped()) == (0, 0)


def test_nav2_gets_its_goal_though_it_starts_late_and_is_called_off_at_the_end(ros, tmp_path):
    cost = {'type': 'squared_distance', 'to': [4, 1]}
    path = write_fleet(tmp_path, {'n': {'start': [0, 0], 'cost': cost, 'base': {'type': 'nav2'}}})
    mocap = ros.node.create_publisher(PoseStamped, '/mocap/n', 1)
    ros.node.create_timer(0.05, lambda: mocap.publish(message(PoseStamped, (1, 1, 0), 0, 'map')))
    statuses = drive_statuses(ros)
    ros.start_node('agent', scenario=path, follow_position='true')
    driver = ros.start_node(
        'driver',
        scenario=path,
        pose='world',
        pose_type='pose_stamped',
        pose_topic='/mocap/n',
        goal_topic='nav/goal',
    )
    ros.until(lambda: 'n' in statuses and 'Nav2' in statuses['n'].reason)
    ros.until(lambda: 'nothing subscribes to /n/nav/goal' in statuses['n'].trouble)
    goals = ros.listen(PoseStamped, '/n/nav/goal')
    goal = ros.until(lambda: goals)[0]
    assert pose_of(goal)[:2] == pytest.approx((4, 1), abs=0.05)
    assert goal.header.frame_id == 'map'
    assert goal.header.stamp == Time().to_msg()
    assert not ros.node.count_publishers('/n/cmd_vel')
    driver.signal(signal.SIGTERM)
    ros.until(lambda: pose_of(goals[-1]) == (1, 1, 0))


def test_a_reset_of_the_simulator_breaks_no_limit_and_speeding_does(ros, tmp_path):
    scenario = load(write_fleet(tmp_path, {'r': {'start': [0, 0]}}))
    odometry = ros.node.create_publisher(Odometry, '/r/odom', 100)
    watch = DriveScorer(ros.node, scenario, ['r'])
    ros.until(odometry.get_subscription_count)

    def drive(speed, seconds):
        for tenth in range(10):
            x = speed * tenth / 10
            odometry.publish(message(Odometry, (x, 0, 0), seconds + tenth / 10))
            ros.until(lambda x=x: watch.update() or watch.poses.get('r') == (x, 0, 0))
        return watch.score()

    drive(0.5, 1000)
    score = drive(0.5, 1)
    assert score['robots']['r']['distance_driven'] == pytest.approx(0.9)
    assert score['limits_broken'] == []
    [broken] = drive(0.8, 0.5)['limits_broken']
    assert (broken['limit'], broken['excess']) == ('speed', pytest.approx(0.3))
