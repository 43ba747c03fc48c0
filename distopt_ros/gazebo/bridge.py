"""The `config_file` of ros_gz_bridge's `parameter_bridge`."""

from __future__ import annotations

import yaml

from distopt_ros.gazebo.robot import TRUE_POSE, gazebo_topic
from distopt_ros.gazebo.world import NAME
from distopt_ros.scenario.model import Scenario

_CLOCK = 'rosgraph_msgs/msg/Clock', 'gz.msgs.Clock', 'GZ_TO_ROS'
_ODOMETRY = 'nav_msgs/msg/Odometry', 'gz.msgs.Odometry', 'GZ_TO_ROS'
_KEYS = 'ros_topic_name', 'gz_topic_name', 'ros_type_name', 'gz_type_name', 'direction'


def bridge_text(scenario: Scenario) -> str:
    """Return one clock, and each robot's topics, whose ROS names are relative to the fleet."""
    rows = [('/clock', f'/world/{NAME}/clock', *_CLOCK)]
    for robot in scenario.robots:
        twist = f'geometry_msgs/msg/Twist{"Stamped" * robot.base.stamped}'
        odometry = TRUE_POSE if robot.base.pose == 'world' else 'odom'
        for ros_name, gazebo_name, types in (
            ('cmd_vel', 'cmd_vel', (twist, 'gz.msgs.Twist', 'ROS_TO_GZ')),
            ('odom', odometry, _ODOMETRY),
            (TRUE_POSE, TRUE_POSE, _ODOMETRY),
        ):
            rows.append((f'{robot.name}/{ros_name}', gazebo_topic(robot, gazebo_name), *types))
    return yaml.safe_dump([dict(zip(_KEYS, row, strict=True)) for row in rows], sort_keys=False)
