"""A scenario in Gazebo, as launch actions."""

from __future__ import annotations

import os
from typing import Any

from launch import Action, LaunchContext
from launch.actions import ExecuteProcess, LogInfo

from distopt_ros.bringup import gazebo_plan
from distopt_ros.bringup.gazebo_install import gazebo_advice, has_gazebo
from distopt_ros.bringup.launch.actions import Program, Request, fails_launch, require
from distopt_ros.errors import DistoptError
from distopt_ros.gazebo.files import write_files
from distopt_ros.scenario.assembly.starts import check_starts
from distopt_ros.scenario.values import positive
from distopt_ros.simulation.world import TRUE_POSE_TOPIC

_NEED = 'this launch needs Gazebo Harmonic or later (drive:=true of fleet.launch.py does not)'


def gazebo(request: Request) -> list[Action]:
    """Start Gazebo, the bridge, and every robot's agent and driver."""
    scenario, directory = request.scenario, request.directory
    check_starts(scenario, simulated=True)
    files = write_files(scenario, directory, positive(request.arguments['speed'], 'speed'))
    require('ros_gz_bridge', _NEED, gazebo_advice())
    if not has_gazebo():
        raise DistoptError(f'{_NEED}, and `gz sim --versions` lists none; {gazebo_advice()}')
    reach = {} if request.flag('network') else gazebo_plan.THIS_MACHINE_ONLY
    bridge = Program(
        'the bridge',
        'ros_gz_bridge',
        'parameter_bridge',
        # It stamps nothing, and would only wait on the clock that it publishes itself.
        parameters={'config_file': str(files.bridge), 'use_sim_time': False},
        environment=reach,
    )
    has_display = bool(os.getenv('DISPLAY') or os.getenv('WAYLAND_DISPLAY'))
    has_window = request.flag('gui') and has_display
    nodes = gazebo_plan.moving_nodes(scenario, files, request.overrides)
    watchers = request.watchers(
        drive=True, true_pose_topic=TRUE_POSE_TOPIC, gazebo_window=has_window
    )
    fleet = request.actions([*nodes, *watchers], bridge)
    server = _process('gazebo', gazebo_plan.server_command(files), reach, fails_launch('Gazebo'))
    if not has_window:
        note = LogInfo(msg='there is no display, so Gazebo runs without its window')
        return [note, server, *fleet] if request.flag('gui') else [server, *fleet]

    def start_fleet(_: Any, context: LaunchContext) -> list[Action] | None:
        return None if context.is_shutdown else fleet

    ending = fails_launch("Gazebo's window", may_close=True)
    return [
        server,
        _process('gazebo_gui', gazebo_plan.window_command(), reach, ending),
        LogInfo(msg="the robots wait for Gazebo's window"),
        _process('await_window', gazebo_plan.await_window_command(), reach, start_fleet),
    ]


def _process(name: str, command: list[str], environment: dict[str, str], on_exit: Any) -> Action:
    return ExecuteProcess(
        cmd=command, name=name, additional_env=environment, output='screen', on_exit=on_exit
    )
