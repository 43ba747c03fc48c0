"""What the nodes have in common: a scenario, described parameters, and names within a fleet."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from distopt_ros.bringup.plan import SETTINGS
from distopt_ros.errors import InputError
from distopt_ros.nodes.runtime.lean_node import LeanNode, read_only
from distopt_ros.scenario.cautions import cautions
from distopt_ros.scenario.files.reader import load
from distopt_ros.scenario.model import Robot
from distopt_ros.scenario.values import listed

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
NEWEST_ONLY = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


class FleetNode(LeanNode):
    """A node that reads a scenario. Parameters named in `settings` override the file's keys."""

    def __init__(self, name: str, settings: Mapping[str, str] = SETTINGS, **options: Any) -> None:
        super().__init__(name, **options)
        self.fleet_namespace = self.get_namespace().rstrip('/')
        path = self.setting('scenario', '', 'A scenario file, or the name of a shipped one.')
        if not path:
            raise InputError('no scenario is given; add --ros-args -p scenario:=FILE')
        anything = ParameterDescriptor(dynamic_typing=True)
        overrides = {key: self.declare_parameter(key, None, anything).value for key in settings}
        self.scenario = load(str(path), **overrides)
        for note in cautions(self.scenario) if name == 'agent' else ():
            self.get_logger().warning(note)
        # Declared again, so that `ros2 param get` shows what is in force.
        for key, description in settings.items():
            self.undeclare_parameter(key)
            value = getattr(self.scenario, key)
            self.declare_parameter(key, value, read_only(description), ignore_override=True)

    def name_of(self, robot: str, topic: str) -> str:
        """Return the full name of a robot's topic or service. An absolute one stays as it is."""
        return topic if topic.startswith('/') else f'{self.fleet_namespace}/{robot}/{topic}'


class RobotNode(FleetNode):
    """A node of one robot. It may run in that robot's namespace, or in the fleet's."""

    def __init__(self, name: str, settings: Mapping[str, str] = SETTINGS, **options: Any) -> None:
        super().__init__(name, settings, **options)
        around, _, last = self.fleet_namespace.rpartition('/')
        names = [robot.name for robot in self.scenario.robots]
        likely = names[0] if len(names) == 1 else last if last in names else ''
        chosen = self.setting('robot', likely, "This robot's name in the scenario.")
        if not chosen:
            raise InputError(
                f'say which of {listed(names)} this is: add --ros-args -p robot:=NAME, '
                "or run the node in that robot's namespace",
                file=str(self.scenario.source),
            )
        self.robot: Robot = self.scenario.robot(str(chosen))
        if last == self.robot.name:
            self.fleet_namespace = around

    def own(self, topic: str) -> str:
        """Return the full name of one of this robot's topics or services."""
        return self.name_of(self.robot.name, topic)
