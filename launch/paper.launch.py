"""Run the paper's five robots, which agree on x = -1 at cost 1."""

from launch import LaunchDescription

from distopt_ros.nodes import launching


def generate_launch_description() -> LaunchDescription:
    return launching.describe(launching.fleet, scenario='paper', rviz=launching.RVIZ)
