"""Run every robot of a scenario on this machine, and with drive:=true drive them to the point."""

from launch import LaunchDescription

from distopt_ros.bringup.launch import actions


def generate_launch_description() -> LaunchDescription:
    return actions.describe(
        actions.fleet,
        drive=('false', 'Drive to the agreed point.'),
        sim=('true', 'Drive in the built-in world. false: odometry comes from outside.'),
        rviz=actions.RVIZ,
    )
