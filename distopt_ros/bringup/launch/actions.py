"""The process plan as launch actions, for the launch files."""

from __future__ import annotations

import json
import os
import signal
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_packages_with_prefixes
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown, TimerAction
from launch_ros.actions import Node

from distopt_ros.bringup.discovery import network_obstacle, this_machine_only
from distopt_ros.bringup.plan import SETTINGS, PlannedNode, plan_nodes
from distopt_ros.bringup.policy import checked_enclave
from distopt_ros.bringup.tether import death_signal, temporary_directory
from distopt_ros.bringup.watchdogs import watchdogs
from distopt_ros.errors import DistoptError
from distopt_ros.scenario.cautions import cautions
from distopt_ros.scenario.files.reader import load
from distopt_ros.scenario.files.shipped import config_directory
from distopt_ros.scenario.model import Scenario
from distopt_ros.scenario.values import choice
from distopt_ros.simulation.world import TRUE_POSE_TOPIC

_ARGUMENTS = {
    'network': ('false', 'Talk to robots beyond this machine.'),
    'use_sim_time': ('false', 'Follow /clock.'),
    'enclave': ('', 'The SROS 2 enclave of the nodes, such as /robots/r1.'),
    **{key: ('', f'{text} Empty: as in the scenario.') for key, text in SETTINGS.items()},
}
_CTRL_C_DELAY = 0.5  # seconds by which a program may act on Ctrl-C before launch does
RVIZ = ('false', 'Show the markers in RViz.')


class Request:
    """The arguments of one launch, and the scenario that they name."""

    def __init__(self, arguments: Mapping[str, str]) -> None:
        self.arguments = arguments
        self.overrides = {key: arguments[key] for key in SETTINGS if arguments[key]}
        self.scenario: Scenario = load(arguments['scenario'], **self.overrides)
        self.enclave = checked_enclave(arguments['enclave'])
        self.directory = temporary_directory()

    def flag(self, name: str) -> bool:
        """Return a true-or-false argument. One that this launch file lacks is false."""
        return choice(self.arguments.get(name, 'false'), name, ('true', 'false')) == 'true'

    def watchers(self, **markers: Any) -> list[PlannedNode]:
        """Return the monitor and the markers node, which read the whole scenario."""
        whole = {'scenario': str(self.scenario.source), **self.overrides}
        return [PlannedNode('monitor', '', whole), PlannedNode('markers', '', whole | markers)]

    def actions(self, nodes: Sequence[PlannedNode], *others: Program) -> list[Action]:
        """Return the actions that start `nodes` and `others`. If one ends, all do, save RViz."""
        programs = [*others, *map(_program, nodes), *([self._rviz()] if self.flag('rviz') else [])]
        network = self.flag('network')
        environment = {} if network else this_machine_only(len(programs))
        obstacle = network and network_obstacle()
        notes = [*cautions(self.scenario), *([obstacle] if obstacle else [])]
        warnings: list[Action] = [LogInfo(msg=note) for note in notes]
        return warnings + [self._action(program, environment) for program in programs]

    def _action(self, program: Program, environment: Mapping[str, str]) -> Node:
        parameters = {'use_sim_time': self.flag('use_sim_time'), **program.parameters}
        return Node(
            **_located(program),
            exec_name=program.executable,  # or the log would name it after the prefix
            namespace=program.namespace or None,
            arguments=list(program.arguments),
            ros_arguments=['--enclave', self.enclave] if self.enclave else None,
            parameters=[self._parameter_file(parameters)],
            additional_env={**environment, **program.environment},
            prefix=' '.join(death_signal('TERM')) or None,
            output='screen',
            on_exit=fails_launch(program.label) if program.vital else None,
        )

    def _parameter_file(self, parameters: Mapping[str, Any]) -> Path:
        """launch_ros would leave text such as y, nan or 1e5 unquoted, and rcl then misreads it."""
        descriptor, path = tempfile.mkstemp('.yaml', 'parameters-', self.directory)
        with open(descriptor, 'w', encoding='utf-8', errors='surrogateescape') as file:
            json.dump({'/**': {'ros__parameters': parameters}}, file, ensure_ascii=False)
        return Path(path)

    def _rviz(self) -> Program:
        distribution = os.environ.get('ROS_DISTRO', '$ROS_DISTRO')
        advice = f'install it with `sudo apt install ros-{distribution}-rviz2`'
        require('rviz2', 'rviz:=true needs RViz', advice)
        arguments = '-d', str(config_directory() / 'fleet.rviz'), '-f', self.scenario.frame
        return Program('RViz', 'rviz2', 'rviz2', arguments=arguments, vital=False)


@dataclass(frozen=True)
class Program:
    """A ROS executable to start. The launch ends when a `vital` one does."""

    label: str
    package: str
    executable: str
    namespace: str = ''
    arguments: Sequence[str] = ()
    parameters: Mapping[str, Any] = field(default_factory=dict)
    environment: Mapping[str, str] = field(default_factory=dict)
    vital: bool = True


def describe(
    build: Callable[[Request], list[Action]],
    scenario: str | None = None,
    **arguments: tuple[str, str],
) -> LaunchDescription:
    """Return a launch description. Further `arguments` are each a default and a description."""
    declared = {
        'scenario': (scenario, 'A scenario file, or the name of a shipped one.'),
        **_ARGUMENTS,
        **arguments,
    }

    def start(context: LaunchContext) -> list[Action]:
        try:
            return build(Request({name: context.launch_configurations[name] for name in declared}))
        except DistoptError as error:
            # `ros2 launch` shows the text of an exception, and without --debug nothing more.
            raise RuntimeError(str(error)) from None

    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in declared.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=start)])


def fleet(request: Request) -> list[Action]:
    """Start every robot of the scenario, a monitor and the markers."""
    drive = request.flag('drive')
    sim = drive and request.flag('sim')
    nodes = plan_nodes(request.scenario, request.directory, drive=drive, sim=sim)
    truth = TRUE_POSE_TOPIC if sim else ''
    guards = [] if sim else watchdogs(request.scenario, nodes)
    return request.actions([*nodes, *guards, *request.watchers(drive=drive, true_pose_topic=truth)])


def robot(request: Request) -> list[Action]:
    """Start one robot: that of a split file, or the one named."""
    scenario, name = request.scenario, request.arguments['robot']
    if not name and len(scenario.robots) > 1:
        raise DistoptError(
            f'{scenario.source} holds several robots; add robot:=NAME, or use `distopt split`'
        )
    only, drive = [name] if name else [], request.flag('drive')
    nodes = plan_nodes(scenario, request.directory, only=only, drive=drive)
    return request.actions([*nodes, *watchdogs(scenario, nodes)])


def require(package: str, need: str, advice: str) -> None:
    if package not in get_packages_with_prefixes():
        raise DistoptError(
            f'{need}, and the package {package} is not installed or not sourced; {advice}'
        )


def fails_launch(label: str, *, may_close: bool = False) -> Callable[[Any, LaunchContext], Any]:
    """Return an `on_exit` that ends the launch with status 1, unless that is ending anyway.

    A program that `may_close` ends it with 0 by exiting with 0.
    """

    def on_exit(event: Any, context: LaunchContext) -> Any:
        status = event.returncode

        def fail(context: LaunchContext) -> None:
            if not context.is_shutdown:  # An exception is the only way to set the status.
                how = f'was killed by signal {-status}' if status < 0 else f'exited with {status}'
                raise RuntimeError(f'{label} {how}, so the launch ends')

        if context.is_shutdown:
            return None
        if may_close and status == 0:
            return Shutdown(reason=f'{label} was closed')
        delay = _CTRL_C_DELAY if status in (0, -signal.SIGINT) else 0.0
        return TimerAction(period=delay, actions=[OpaqueFunction(function=fail)])

    return on_exit


def _program(node: PlannedNode) -> Program:
    executable = f'distopt_{node.kind}'
    return Program(node.label, 'distopt_ros', executable, node.robot, parameters=node.parameters)


def _located(program: Program) -> dict[str, str]:
    """A wheel can put programs only in bin/, and launch_ros looks only in lib/<package>/."""
    prefix = get_packages_with_prefixes().get(program.package, sys.prefix)
    beside = Path(prefix, 'bin', program.executable)
    if beside.is_file() and not Path(prefix, 'lib', program.package).is_dir():
        return {'executable': str(beside)}
    return {'package': program.package, 'executable': program.executable}
