"""What every node of this package adds to rclpy's."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from distopt_ros.bringup.restart import recall, remember
from distopt_ros.errors import InputError
from distopt_ros.scenario.values import flag

CLOCK_TOPIC = '/clock'


class LeanNode(Node):
    """A node with checked settings, which /clock does not wake."""

    def __init__(self, name: str, **options: Any) -> None:
        #: Gives a message of /clock to `get_clock()`.
        self.set_ros_time: Callable[[Any], None] = lambda _: None
        self._kept: dict[str, Callable[[], Any]] = {}
        self._is_starting = True
        try:
            super().__init__(name, **options)
        except RuntimeError as error:
            raise cannot_start(error) from None
        self._is_starting = False

    def setting(self, name: str, default: Any, description: str) -> Any:
        """Declare a parameter that is read once, and return its value."""
        value = self.declare_parameter(name, default, read_only(description)).value
        if isinstance(default, str) and isinstance(value, bool | int | float):
            raise InputError(
                f'ROS has read this as {str(value).lower()}, as it reads no, y and 1e5; '
                f'quote it twice, as in -p "{name}:=\'no\'"',
                key=name,
            )
        return flag(value, name) if isinstance(default, bool) else value

    def keep(self, key: str, read: Callable[[], Any]) -> Any:
        """Carry a JSON value over a restart for a new address.

        Return what `read` gave just before this start, or None if it is the first.
        """
        self._kept[key] = read
        return recall(self.get_fully_qualified_name()).get(key)

    def save_kept(self) -> None:
        if self._kept:
            values = {key: read() for key, read in self._kept.items()}
            remember(self.get_fully_qualified_name(), values)

    def close(self) -> None:
        """Do what must be done before the process ends, however it ends. ROS still works."""

    def create_subscription(self, *arguments: Any, **options: Any) -> Any:
        """rclpy's own one to /clock would wake the node for each message: `SimClock` reads it."""
        if self._is_starting and arguments[1:2] == (CLOCK_TOPIC,) and len(arguments) > 2:
            self.set_ros_time = arguments[2]
            return None
        return super().create_subscription(*arguments, **options)


def read_only(description: str) -> ParameterDescriptor:
    return ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)


def cannot_start(error: RuntimeError) -> InputError:
    reason = str(error).split(', at ')[0]  # The text goes on to name a line of ROS's own source.
    if os.environ.get('ROS_SECURITY_ENABLE') == 'true':
        reason += (
            '. Security is on, so it needs a DDS built with it, and an enclave: give a launch '
            'enclave:=/robots/NAME, or export ROS_SECURITY_ENCLAVE_OVERRIDE=/operator'
        )
    return InputError(f'ROS cannot start: {reason}')
