"""The agent's parameters that may change while it runs."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.parameter import Parameter

from distopt_ros.errors import InputError
from distopt_ros.nodes.runtime.fleet_node import RobotNode
from distopt_ros.scenario.files.revision import as_set, revised

_DESCRIPTIONS = {
    'cost': "This robot's cost, as YAML. The fleet plans again when it matters.",
    'workspace': 'Where this robot can meet, as YAML. The fleet plans again when it matters.',
    'max_speed': "This robot's top speed.",
}


class Limits:
    """Declares `cost`, `workspace` and `max_speed`, and calls `on_change` after a good change."""

    def __init__(self, node: RobotNode, on_change: Callable[[], None]) -> None:
        #: The node's robot, with the values in force.
        self.robot = node.robot
        self._node, self._on_change = node, on_change
        self._filed = self._values = as_set(node.robot)
        kept = node.keep('limits', lambda: self.changes) or {}
        at_start = {
            key: node.declare_parameter(
                key,
                kept.get(key, self._filed[key]),
                ParameterDescriptor(description=text, dynamic_typing=True),
                ignore_override=key in kept,
            ).value
            for key, text in _DESCRIPTIONS.items()
        }
        self._take(at_start)
        node.add_on_set_parameters_callback(self._set)

    @property
    def changes(self) -> dict[str, Any]:
        """The values that differ from the file's."""
        return {key: value for key, value in self._values.items() if value != self._filed[key]}

    def _set(self, parameters: Sequence[Parameter]) -> SetParametersResult:
        try:
            if self._take({each.name: each.value for each in parameters}):
                self._on_change()
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _take(self, given: Mapping[str, Any]) -> bool:
        """Return whether anything has changed."""
        # `ros2 param set` turns [] into an array.
        plain = {
            k: v if isinstance(v, str | float | int | None) else list(v) for k, v in given.items()
        }
        changes = {k: v for k, v in plain.items() if k in self._values and v != self._values[k]}
        if changes:
            self.robot = revised(self._node.scenario, self.robot, changes)
            self._values = self._values | changes
        return bool(changes)
