"""Run every robot of a scenario on this machine."""

from launch import LaunchDescription

from distopt_ros.nodes import launching


def generate_launch_description() -> LaunchDescription:
    return launching.describe(launching.fleet)
