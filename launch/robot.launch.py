"""Run one robot of a fleet, and with drive:=true drive its base to the point."""

from launch import LaunchDescription

from distopt_ros.bringup.launch import actions


def generate_launch_description() -> LaunchDescription:
    return actions.describe(
        actions.robot,
        robot=('', 'Which robot to run, unless the file is a split one.'),
        drive=('false', "Drive this robot's base to the agreed point."),
    )
