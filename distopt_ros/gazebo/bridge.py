"""The `config_file` of ros_gz_bridge's `parameter_bridge`."""

from __future__ import annotations

import yaml

from distopt_ros.gazebo.robot import SCAN, gazebo_topic
from distopt_ros.gazebo.world import NAME, prop_model, prop_topic
from distopt_ros.scenario.model import Scenario
from distopt_ros.simulation.world import TRUE_POSE_TOPIC

_CLOCK = 'rosgraph_msgs/msg/Clock', 'gz.msgs.Clock', 'GZ_TO_ROS'
_ODOMETRY = 'nav_msgs/msg/Odometry', 'gz.msgs.Odometry', 'GZ_TO_ROS'
_SCAN = 'sensor_msgs/msg/LaserScan', 'gz.msgs.LaserScan', 'GZ_TO_ROS'
_TWIST = 'geometry_msgs/msg/Twist', 'gz.msgs.Twist', 'ROS_TO_GZ'
_STAMPED_TWIST = 'geometry_msgs/msg/TwistStamped', 'gz.msgs.Twist', 'ROS_TO_GZ'
_KEYS = 'ros_topic_name', 'gz_topic_name', 'ros_type_name', 'gz_type_name', 'direction'


def bridge_text(scenario: Scenario) -> str:
    """Return one clock, and the topics of robots and walking props, relative to the fleet."""
    rows = [('/clock', f'/world/{NAME}/clock', *_CLOCK)]
    for robot in scenario.robots:
        name, base = robot.name, robot.base
        topics = [
            ('cmd_vel', 'cmd_vel', _STAMPED_TWIST if base.stamped else _TWIST),
            ('odom', TRUE_POSE_TOPIC if base.pose == 'world' else 'odom', _ODOMETRY),
            (TRUE_POSE_TOPIC, TRUE_POSE_TOPIC, _ODOMETRY),
            *([(SCAN, SCAN, _SCAN)] if base.scan_topic else []),
        ]
        rows += [(f'{name}/{ros}', gazebo_topic(name, gz), *types) for ros, gz, types in topics]
    for index, prop in enumerate(scenario.props):
        for topic, types in [('cmd_vel', _TWIST), (TRUE_POSE_TOPIC, _ODOMETRY)] if prop.to else []:
            rows.append((prop_topic(index, topic), gazebo_topic(prop_model(index), topic), *types))
    return yaml.safe_dump([dict(zip(_KEYS, row, strict=True)) for row in rows], sort_keys=False)
