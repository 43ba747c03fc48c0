"""A scenario in Gazebo, as launch actions."""

from __future__ import annotations

import os
import shutil

from launch import Action
from launch.actions import ExecuteProcess, LogInfo, Shutdown

from distopt_ros.bringup.launch.actions import Program, Request, require, tether
from distopt_ros.bringup.plan import check_starts, driving_robot
from distopt_ros.errors import DistoptError
from distopt_ros.gazebo.files import write_files
from distopt_ros.gazebo.robot import TRUE_POSE
from distopt_ros.scenario.values import positive

_NEED = 'this launch needs Gazebo Harmonic through ros_gz (drive:=true of fleet.launch.py does not)'


def gazebo(request: Request) -> list[Action]:
    """Start Gazebo, the bridge, and every robot's agent and driver."""
    scenario, directory = request.scenario, request.directory
    check_starts(scenario, simulated=True)
    files = write_files(scenario, directory, positive(request.arguments['speed'], 'speed'))
    require('ros_gz_bridge', _NEED, 'ros-gz')
    if not shutil.which('gz'):
        raise DistoptError(f'{_NEED}, and the command gz is not on the PATH; install ros-gz')
    # Gazebo has a network of its own, which ROS's discovery range does not confine.
    reach = {} if request.flag('network') else {'GZ_IP': '127.0.0.1'}
    bridge = Program(
        'the bridge',
        'ros_gz_bridge',
        'parameter_bridge',
        # It stamps nothing, and would only wait on the clock that it publishes itself.
        parameters={'config_file': str(files.bridge), 'use_sim_time': False},
        environment=reach,
    )
    nodes = [node for name, path in files.robots.items() for node in driving_robot(name, path)]
    watchers = request.watchers(drive=True, true_pose_topic=TRUE_POSE)
    actions = request.actions([*nodes, *watchers], bridge)
    actions.append(_gz_sim('gazebo', reach, '-s', '-r', '-v', '2', str(files.world)))
    if not request.flag('gui'):
        return actions
    if not (os.getenv('DISPLAY') or os.getenv('WAYLAND_DISPLAY')):
        return [LogInfo(msg='there is no display, so Gazebo runs without its window'), *actions]
    return [*actions, _gz_sim('gazebo_gui', reach, '-g')]


def _gz_sim(name: str, environment: dict[str, str], *arguments: str) -> ExecuteProcess:
    """Start one half of Gazebo as launch's own child, so that launch's signals reach it.

    ros_gz_sim's launch file puts a shell in between, and `gz sim` without -s or -g forks.
    """
    return ExecuteProcess(
        cmd=['gz', 'sim', *arguments],
        name=name,
        prefix=tether('KILL'),
        additional_env=environment,
        output='screen',
        on_exit=Shutdown(reason='Gazebo has ended'),
    )
