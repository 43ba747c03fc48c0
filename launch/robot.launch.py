"""Run one robot of a fleet."""

from launch import LaunchDescription

from distopt_ros.nodes import launching


def generate_launch_description() -> LaunchDescription:
    return launching.describe(
        launching.robot, robot=('', 'Which robot to run, unless the file is a split one.')
    )
