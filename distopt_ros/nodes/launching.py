"""The process plan as launch actions, for the launch files."""

from __future__ import annotations

import atexit
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch.substitutions import TextSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from distopt_ros.errors import DistoptError
from distopt_ros.nodes.base import SETTINGS
from distopt_ros.nodes.discovery import network_obstacle, this_machine_only
from distopt_ros.nodes.plan import PlannedNode, plan_nodes
from distopt_ros.scenario.model import Scenario
from distopt_ros.scenario.reader import load
from distopt_ros.scenario.values import choice

_ARGUMENTS = {
    'network': ('false', 'Talk to robots beyond this machine.'),
    'use_sim_time': ('false', 'Follow /clock.'),
    **{key: ('', f'{text} Empty: as in the scenario.') for key, text in SETTINGS.items()},
}


class Request:
    """The arguments of one launch, and the scenario that they name."""

    def __init__(self, arguments: Mapping[str, str]) -> None:
        self.arguments = arguments
        self.overrides = {key: arguments[key] for key in SETTINGS if arguments[key]}
        self.scenario: Scenario = load(arguments['scenario'], **self.overrides)
        self.directory = Path(tempfile.mkdtemp(prefix='distopt-'))
        atexit.register(shutil.rmtree, self.directory, ignore_errors=True)
        processes = len(self.scenario.robots)
        self.environment = {} if self.flag('network') else this_machine_only(processes)

    def flag(self, name: str) -> bool:
        return choice(self.arguments[name], name, ('true', 'false')) == 'true'

    def whole_fleet(self, kind: str) -> PlannedNode:
        """Return a node that reads the whole scenario."""
        return PlannedNode(kind, '', {'scenario': str(self.scenario.source), **self.overrides})

    def actions(self, nodes: Sequence[PlannedNode]) -> list[Action]:
        """Return the actions that start `nodes`. If one ends, all do."""
        obstacle = None if self.environment else network_obstacle()
        return [*([LogInfo(msg=obstacle)] if obstacle else []), *map(self._action, nodes)]

    def _action(self, node: PlannedNode) -> Node:
        parameters = {'use_sim_time': self.flag('use_sim_time'), **node.parameters}
        return Node(
            package='distopt_ros',
            executable=f'distopt_{node.kind}',
            namespace=node.robot or None,
            parameters=[{name: _verbatim(value) for name, value in parameters.items()}],
            additional_env=self.environment,
            output='screen',
            on_exit=Shutdown(reason=f'{node.label} has ended'),
        )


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
    """Start every robot of the scenario, and a monitor."""
    nodes = plan_nodes(request.scenario, request.directory)
    return request.actions([*nodes, request.whole_fleet('monitor')])


def robot(request: Request) -> list[Action]:
    """Start one robot: that of a split file, or the one named."""
    scenario, name = request.scenario, request.arguments['robot']
    if not name and len(scenario.robots) > 1:
        raise DistoptError(
            f'{scenario.source} holds several robots; add robot:=NAME, or use `distopt split`'
        )
    return request.actions(plan_nodes(scenario, request.directory, only=[name] if name else []))


def _verbatim(value: Any) -> Any:
    """Keep launch from reading text, such as a robot named `no`, as YAML."""
    if isinstance(value, str):
        return ParameterValue(TextSubstitution(text=value), value_type=str)
    return value
