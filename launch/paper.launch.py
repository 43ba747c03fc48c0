"""Run the paper's five robots, which agree on x = -1 at cost 1."""

from launch import LaunchDescription

from distopt_ros.bringup.launch import actions


def generate_launch_description() -> LaunchDescription:
    return actions.describe(actions.fleet, scenario='paper', rviz=actions.RVIZ)
