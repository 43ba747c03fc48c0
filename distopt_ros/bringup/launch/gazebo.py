"""A scenario in Gazebo, as launch actions."""

from __future__ import annotations

import os
from typing import Any

from launch import Action
from launch.actions import ExecuteProcess, LogInfo

from distopt_ros.bringup.gazebo_install import gazebo_advice, has_gazebo
from distopt_ros.bringup.launch.actions import Program, Request, fails_launch, require
from distopt_ros.bringup.plan import check_starts, driving_robot
from distopt_ros.bringup.tether import death_signal, with_descendants
from distopt_ros.errors import DistoptError
from distopt_ros.gazebo.files import write_files
from distopt_ros.gazebo.robot import TRUE_POSE
from distopt_ros.scenario.values import positive

_NEED = 'this launch needs Gazebo Harmonic or later (drive:=true of fleet.launch.py does not)'


def gazebo(request: Request) -> list[Action]:
    """Start Gazebo, the bridge, and every robot's agent and driver."""
    scenario, directory = request.scenario, request.directory
    check_starts(scenario, simulated=True)
    files = write_files(scenario, directory, positive(request.arguments['speed'], 'speed'))
    require('ros_gz_bridge', _NEED, gazebo_advice())
    if not has_gazebo():
        raise DistoptError(f'{_NEED}, and `gz sim --versions` lists none; {gazebo_advice()}')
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
    # ros_gz_sim's launch file puts a shell between launch's signals and Gazebo, and without -s or
    # -g, `gz sim` forks.
    server = [*death_signal('KILL'), 'gz', 'sim', '-s', '-r', '-v', '2', str(files.world)]
    actions.append(_process('gazebo', server, reach, fails_launch('Gazebo')))
    if not request.flag('gui'):
        return actions
    if not (os.getenv('DISPLAY') or os.getenv('WAYLAND_DISPLAY')):
        return [LogInfo(msg='there is no display, so Gazebo runs without its window'), *actions]
    window = with_descendants(['gz', 'sim', '-g'])
    ending = fails_launch("Gazebo's window", may_close=True)
    return [*actions, _process('gazebo_gui', window, reach, ending)]


def _process(name: str, command: list[str], environment: dict[str, str], on_exit: Any) -> Action:
    return ExecuteProcess(
        cmd=command, name=name, additional_env=environment, output='screen', on_exit=on_exit
    )
