"""What the generated world's bodies do and sense, with no driver."""

import math
import subprocess

import numpy as np
import pytest

from distopt_ros import load
from distopt_ros.gazebo.files import write_files
from support.gazebo import AWKWARD, positions

SCENARIO = """
props:
  - {type: box, lower: [1, -0.5], upper: [1.4, 0.5]}
  - {type: ball, center: [0, 2], radius: 0.2, to: [0, -2], speed: 0.8}
  - {type: box, lower: [5, 5], upper: [5.4, 5.2], to: [6.2, 6.1], speed: 0.7}
robots:
  eye: {start: [0, 0], base: {radius: 0.15, scan_topic: /real/scan, scan_mount: [-0.1, 0.05, 1.57]}}
  world: {start: [-1.5, 0], base: {radius: 0.3, stamped: true, type: holonomic}}
"""


@pytest.fixture
def gazebo(start_gazebo, tmp_path):
    (tmp_path / 'bodies.yaml').write_text(SCENARIO)
    return start_gazebo(tmp_path / 'bodies.yaml')


@pytest.mark.parametrize('scenario', [AWKWARD, load('warehouse')], ids=['awkward', 'warehouse'])
def test_gazebo_finds_the_world_valid(tmp_path, scenario):
    command = ['gz', 'sdf', '--check', write_files(scenario, tmp_path).world]
    assert 'Valid' in subprocess.run(command, capture_output=True, text=True, timeout=60).stdout


def test_a_lidar_sees_props_and_masts_from_the_mount_that_its_driver_is_told(ros, gazebo):
    from sensor_msgs.msg import LaserScan

    base = load(gazebo.files.robots['eye']).robot('eye').base
    scans = ros.listen(LaserScan, f'/eye/{base.scan_topic}')
    gazebo.until(lambda: len(scans) > 2, 30)
    scan, (x, y, yaw) = scans[-1], base.scan_mount
    assert (scan.header.frame_id, base.scan_mount) == ('eye/base_link/lidar', (-0.1, 0.05, 1.57))
    ranges = np.array(scan.ranges)
    assert (ranges[~np.isfinite(ranges)] == math.inf).all()
    angles = yaw + scan.angle_min + scan.angle_increment * np.flatnonzero(np.isfinite(ranges))
    points = complex(x, y) + ranges[np.isfinite(ranges)] * np.exp(1j * angles)
    box, ball, _ = gazebo.scenario.props
    misses = np.abs([[box.distance(p), ball.distance(p), abs(p + 1.5) - 0.1] for p in points])
    assert misses.min(axis=1).max() < 0.06
    assert (np.bincount(misses.argmin(axis=1), minlength=3) >= [45, 9, 6]).all()


def test_contacts_with_a_prop_and_between_robots_are_reported(ros, gazebo):
    from geometry_msgs.msg import Twist, TwistStamped
    from std_msgs.msg import String

    from distopt_ros.nodes.topics.props import contact_of

    told = ros.listen(String, '/eye/contact')
    gazebo.start_node('props', scenario=str(gazebo.scenario.source))
    gazebo.run_for(2)
    assert not gazebo.contacts()
    assert not told
    for name, order in [('eye', Twist()), ('world', TwistStamped())]:
        getattr(order, 'twist', order).linear.x = 0.4
        publisher = ros.node.create_publisher(type(order), f'/{name}/cmd_vel', 1)
        ros.node.create_timer(
            0.1, lambda publisher=publisher, order=order: publisher.publish(order)
        )
        felt = {'eye', 'prop-0' if name == 'eye' else 'robot-world'}
        gazebo.until(lambda felt=felt: felt in gazebo.contacts() and told, 30)
    prop, position = contact_of(told[0])
    assert (prop, position.real) == (0, pytest.approx(1 - 0.15, abs=0.02))


def test_props_walk_to_and_fro_and_turn_back_short_of_a_robot(ros, gazebo):
    from nav_msgs.msg import Odometry

    ball, box = (ros.listen(Odometry, f'/props/prop_{i}/ground_truth') for i in (1, 2))
    gazebo.start_node('props', scenario=str(gazebo.scenario.source))

    def has_returned(truths):
        away = np.abs(positions(truths) - positions(truths[:1]))
        return len(truths) and away[away.argmax() :].min() < 0.15 < 1 < away.max()

    gazebo.until(lambda: has_returned(ball) and has_returned(box), 60)
    assert 0.15 + 0.2 < positions(ball).imag.min() < 0.55
    along = (positions(box) - (5.2 + 5.1j)) / (1 + 1j)
    assert along.real.max() == pytest.approx(1, abs=0.1)
    assert np.abs(along.imag).max() < 0.02
    speeds = [math.hypot(each.twist.twist.linear.x, each.twist.twist.linear.y) for each in box]
    assert np.median([each for each in speeds if each > 0.1]) == pytest.approx(0.7, rel=0.15)
    assert not gazebo.contacts()
