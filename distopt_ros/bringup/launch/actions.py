"""The process plan as launch actions, for the launch files."""

from __future__ import annotations

import atexit
import os
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_packages_with_prefixes
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch.substitutions import TextSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from distopt_ros.bringup.discovery import network_obstacle, this_machine_only
from distopt_ros.bringup.plan import SETTINGS, PlannedNode, plan_nodes
from distopt_ros.bringup.watchdogs import watchdogs
from distopt_ros.errors import DistoptError
from distopt_ros.scenario.files.reader import load
from distopt_ros.scenario.files.shipped import config_directory
from distopt_ros.scenario.model import Scenario
from distopt_ros.scenario.values import choice

_ARGUMENTS = {
    'network': ('false', 'Talk to robots beyond this machine.'),
    'use_sim_time': ('false', 'Follow /clock.'),
    **{key: ('', f'{text} Empty: as in the scenario.') for key, text in SETTINGS.items()},
}
RVIZ = ('false', 'Show the markers in RViz.')


class Request:
    """The arguments of one launch, and the scenario that they name."""

    def __init__(self, arguments: Mapping[str, str]) -> None:
        self.arguments = arguments
        self.overrides = {key: arguments[key] for key in SETTINGS if arguments[key]}
        self.scenario: Scenario = load(arguments['scenario'], **self.overrides)
        self.directory = Path(tempfile.mkdtemp(prefix='distopt-'))
        atexit.register(shutil.rmtree, self.directory, ignore_errors=True)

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
        notes = [*self.scenario.map_notes, *([obstacle] if obstacle else [])]
        warnings: list[Action] = [LogInfo(msg=note) for note in notes]
        return warnings + [self._action(program, environment) for program in programs]

    def _action(self, program: Program, environment: Mapping[str, str]) -> Node:
        parameters = {'use_sim_time': self.flag('use_sim_time'), **program.parameters}
        ending = Shutdown(reason=f'{program.label} has ended') if program.vital else None
        return Node(
            package=program.package,
            executable=program.executable,
            exec_name=program.executable,  # or the log would name it after the prefix
            namespace=program.namespace or None,
            arguments=list(program.arguments),
            parameters=[{name: _verbatim(value) for name, value in parameters.items()}],
            additional_env={**environment, **program.environment},
            prefix=tether('TERM'),
            output='screen',
            on_exit=ending,
        )

    def _rviz(self) -> Program:
        require('rviz2', 'rviz:=true needs RViz', 'rviz2')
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
    guards = [] if sim else watchdogs(request.scenario, nodes)
    return request.actions([*nodes, *guards, *request.watchers(drive=drive)])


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


def require(package: str, need: str, debian_name: str) -> None:
    """Say what to install, if a ROS package is missing."""
    if package not in get_packages_with_prefixes():
        distribution = os.environ.get('ROS_DISTRO', '$ROS_DISTRO')
        raise DistoptError(
            f'{need}, and the package {package} is not installed or not sourced; '
            f'install it with `sudo apt install ros-{distribution}-{debian_name}`'
        )


def tether(signal_name: str) -> str | None:
    """Return a prefix by which Linux signals a process when launch dies, even by SIGKILL."""
    return f'setpriv --pdeathsig {signal_name}' if shutil.which('setpriv') else None


def _program(node: PlannedNode) -> Program:
    executable = f'distopt_{node.kind}'
    return Program(node.label, 'distopt_ros', executable, node.robot, parameters=node.parameters)


def _verbatim(value: Any) -> Any:
    """Keep launch from reading text, such as a robot named `no`, as YAML."""
    if isinstance(value, str):
        return ParameterValue(TextSubstitution(text=value), value_type=str)
    return value
