"""The agent's parameter `at`, by which a `meet` is called to one place."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.parameter import Parameter

from distopt_ros.consensus.waves.decision import Terms
from distopt_ros.errors import InputError
from distopt_ros.nodes.runtime.fleet_node import RobotNode

_NAME = 'at'
_DESCRIPTION = "Where this robot's next `meet` sends the fleet: a place, X,Y, or '' for the best."


class Destination:
    """Refuses a value that names no point, and says why."""

    def __init__(self, node: RobotNode) -> None:
        self._node = node
        descriptor = ParameterDescriptor(description=_DESCRIPTION, dynamic_typing=True)
        self._terms(node.declare_parameter(_NAME, '', descriptor).value)
        node.add_on_set_parameters_callback(self._check)

    def take(self) -> Terms:
        """Return the terms of the next meeting, and leave those after it free."""
        value = self._node.get_parameter(_NAME).value
        if value != '':
            self._node.set_parameters([Parameter(_NAME, value='')])
        return self._terms(value)

    def _check(self, parameters: Sequence[Parameter]) -> SetParametersResult:
        try:
            for parameter in parameters:
                if parameter.name == _NAME:
                    self._terms(parameter.value)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _terms(self, value: Any) -> Terms:
        # `ros2 param set` turns 7 into a number, and [1.0, 2.0] into an array.
        parts = [value] if isinstance(value, str | float | int | None) else value
        return self._node.scenario.point_at(','.join(map(str, parts)))
