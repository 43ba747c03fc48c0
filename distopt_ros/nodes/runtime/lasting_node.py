"""A node that can leave DDS and join it again, with all its state and all its topics."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import partial
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy

from distopt_ros.errors import InputError
from distopt_ros.scenario.values import flag

CLOCK_TOPIC = '/clock'


class _Handle:
    """Stands for a publisher, a timer or the like, whichever of its lives that is in."""

    def __init__(self, make: Callable[[], Any]) -> None:
        vars(self).update(_make=make, current=make(), _changes={})

    def __getattr__(self, name: str) -> Any:
        return getattr(vars(self)['current'], name)

    def __setattr__(self, name: str, value: Any) -> None:
        self._changes[name] = value
        setattr(self.current, name, value)

    def renew(self) -> None:
        vars(self)['current'] = self._make()
        for name, value in self._changes.items():
            setattr(self.current, name, value)
        if 'timer_period_ns' in self._changes:
            self.current.reset()


class _LatchedPublisher(_Handle):
    def publish(self, message: Any) -> None:
        vars(self)['_last'] = message
        self.current.publish(message)

    def renew(self) -> None:
        super().renew()
        if '_last' in vars(self):
            self.current.publish(self._last)


def _creator(kind: str) -> Callable[..., Any]:
    def create(self: LastingNode, *arguments: Any, **options: Any) -> Any:
        make = partial(getattr(Node, f'create_{kind}'), self, *arguments, **options)
        if self._is_joining:  # Node makes its own again.
            return make()
        qos = [*arguments, options.get('qos_profile')][2] if kind == 'publisher' else None
        latched = getattr(qos, 'durability', None) == DurabilityPolicy.TRANSIENT_LOCAL
        handle = (_LatchedPublisher if latched else _Handle)(make)
        self._handles[handle] = None
        return handle

    return create


def _destroyer(kind: str) -> Callable[..., bool]:
    def destroy(self: LastingNode, entity: Any) -> bool:
        if isinstance(entity, _Handle):
            self._handles.pop(entity, None)
            entity = entity.current
        return bool(getattr(Node, f'destroy_{kind}')(self, entity))

    return destroy


class LastingNode(Node):
    """DDS tells its peers the addresses that it had at its start, so a new address needs a new DDS.

    The functions in `before_leaving` are called while the old one still works.
    """

    create_publisher, destroy_publisher = _creator('publisher'), _destroyer('publisher')
    _subscribe, destroy_subscription = _creator('subscription'), _destroyer('subscription')
    create_service, destroy_service = _creator('service'), _destroyer('service')
    create_client, destroy_client = _creator('client'), _destroyer('client')
    create_timer, destroy_timer = _creator('timer'), _destroyer('timer')

    def __init__(self, name: str, **options: Any) -> None:
        self.before_leaving: list[Callable[[], None]] = []
        #: Gives a message of /clock to `get_clock()`.
        self.set_ros_time: Callable[[Any], None] = lambda _: None
        self._handles: dict[_Handle, None] = {}
        self._parameter_checks: list[Any] = []
        self._kept_parameters: list[tuple[Any, ParameterDescriptor]] = []
        self._start_node = partial(Node.__init__, self, name, **options)
        try:
            self._join()
        except RuntimeError as error:
            raise cannot_start(error) from None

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

    def close(self) -> None:
        """Do what must be done before the process ends, however it ends. ROS still works."""

    def create_subscription(self, *arguments: Any, **options: Any) -> Any:
        """rclpy's own one to /clock would wake the node for each message: `SimClock` reads it."""
        if self._is_joining and arguments[1:2] == (CLOCK_TOPIC,) and len(arguments) > 2:
            self.set_ros_time = arguments[2]
            return None
        return self._subscribe(*arguments, **options)

    def add_on_set_parameters_callback(self, callback: Any) -> None:
        if not self._is_joining:
            self._parameter_checks.append(callback)
        super().add_on_set_parameters_callback(callback)

    def leave(self) -> None:
        parameters = self.get_parameters_by_prefix('').values()
        self._kept_parameters = [(each, self.describe_parameter(each.name)) for each in parameters]
        self.destroy_node()

    def rejoin(self) -> None:
        self._join()
        for parameter, descriptor in self._kept_parameters:
            if not self.has_parameter(parameter.name):
                name, value = parameter.name, parameter.value
                self.declare_parameter(name, value, descriptor, ignore_override=True)
        for callback in self._parameter_checks:
            super().add_on_set_parameters_callback(callback)
        for handle in self._handles:
            handle.renew()

    def _join(self) -> None:
        self._is_joining = True
        self._start_node()
        self._is_joining = False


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
