"""Run a planar scenario in Gazebo Harmonic: the robots agree on the point, and drive there."""

from launch import LaunchDescription

from distopt_ros.nodes import launching
from distopt_ros.nodes.gazebo_launching import gazebo


def generate_launch_description() -> LaunchDescription:
    return launching.describe(
        gazebo,
        scenario='planar',
        gui=('true', "Open Gazebo's window."),
        rviz=launching.RVIZ,
        speed=('1', 'Simulated seconds a second. Lower it on a slow computer.'),
        use_sim_time=('true', "Follow Gazebo's clock."),
    )
