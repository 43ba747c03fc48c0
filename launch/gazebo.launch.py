"""Run a planar scenario in Gazebo Harmonic: the robots agree on the point, and drive there."""

from launch import LaunchDescription

from distopt_ros.bringup.launch import actions
from distopt_ros.bringup.launch.gazebo import gazebo


def generate_launch_description() -> LaunchDescription:
    return actions.describe(
        gazebo,
        scenario='planar',
        gui=('true', "Open Gazebo's window."),
        rviz=actions.RVIZ,
        speed=('1', 'Simulated seconds a second. Lower it on a slow computer.'),
        use_sim_time=('true', "Follow Gazebo's clock."),
    )
