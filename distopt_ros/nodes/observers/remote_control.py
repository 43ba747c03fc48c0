"""Hearing a fleet that somebody else started, and calling its services."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from typing import Any, NamedTuple

from geometry_msgs.msg import PointStamped
from rcl_interfaces.srv import SetParameters
from rclpy.executors import Executor
from rclpy.parameter import Parameter
from std_srvs.srv import SetBool, Trigger

from distopt_ros.motion.plane import Pose
from distopt_ros.nodes.observers.drive_scorer import report_of
from distopt_ros.nodes.observers.fleet_listener import FleetListener, in_order
from distopt_ros.nodes.runtime.fleet_node import NEWEST_ONLY
from distopt_ros.nodes.runtime.mailbox import Mailbox
from distopt_ros.outcome.drive_record import DriverReport

_UNANSWERED = 2.0  # seconds after which a request is first sent again


class Answer(NamedTuple):
    success: bool
    message: str


class _Call:
    """A request that is repeated until it is answered, each time after its `prelude`."""

    def __init__(self, client: Any, request: Any, prelude: _Call | None = None) -> None:
        self._client, self._request, self._prelude = client, request, prelude
        self._future: Any = None
        self._due, self._patience = -math.inf, _UNANSWERED

    def answer(self) -> Answer | None:
        if self._future is not None and self._future.done():
            response = self._future.result()
            if isinstance(response, SetParameters.Response):
                refusals = [each.reason for each in response.results if not each.successful]
                return Answer(not refusals, ' '.join(refusals))
            return Answer(response.success, response.message)
        if time.monotonic() > self._due and self._client.service_is_ready() and self._may_go():
            self._future = self._client.call_async(self._request)
            self._due, self._patience = time.monotonic() + self._patience, 2 * self._patience
        return None

    def _may_go(self) -> bool:
        if not (prelude := self._prelude):
            return True
        if not ((answer := prelude.answer()) and answer.success):
            return False
        self._prelude = _Call(prelude._client, prelude._request)
        return True


class RemoteControl(FleetListener):
    def __init__(self, executor: Executor, namespace: str) -> None:
        super().__init__(executor, namespace, 'distopt_order')
        #: The last position of each robot that is followed.
        self.positions: dict[str, Pose] = {}
        self._followed: set[str] = set()
        self._mailbox = Mailbox(self.node)
        self._clients: dict[tuple[str, str], Any] = {}
        self._calls: dict[tuple[object, ...], _Call] = {}

    def poll(self, seconds: float) -> None:
        super().poll(seconds)
        for name, message in self._mailbox.collect():
            if (pose := Pose(message.point.x, message.point.y, 0.0)).is_finite:
                self.positions[name] = pose

    def forget(self) -> None:
        """Forget all that was heard and answered, which is no evidence for a new order."""
        super().forget()
        self._calls.clear()

    @property
    def reports(self) -> dict[str, DriverReport]:
        return {name: report_of(status) for name, status in self.drives.items()}

    def drivers_in(self, state: str) -> list[str]:
        return in_order(name for name, status in self.drives.items() if status.state == state)

    @property
    def robots(self) -> list[str]:
        """All that have been heard, or heard of."""
        heard = (status.robot for status in self.statuses)
        return in_order({*heard, *self.unheard, *self._drive.statuses})

    def drivers(self) -> list[str]:
        """Return the robots that may have a driver. DDS knows a node before that has reported."""
        nodes = self.node.get_node_names_and_namespaces()
        places = (place.rpartition('/') for name, place in nodes if name == 'driver')
        named = {robot for around, _, robot in places if around == self.namespace}
        return in_order(named & self._presence_publishers(named) | self._drive.statuses.keys())

    def follow_positions(self) -> None:
        for name in filter(_is_name, self.drives.keys() - self._followed):
            self._followed.add(name)
            topic = f'{self.namespace}/{name}/position'
            self._mailbox.subscribe(name, PointStamped, topic, NEWEST_ONLY)

    def ask(self, robot: str, service: str, choice: bool | None = None) -> Answer | None:
        """Call a robot's Trigger, or with a `choice` its SetBool. Repeat this until it answers."""
        if not _is_name(robot):
            return None
        kind, fields = (Trigger, {}) if choice is None else (SetBool, {'data': choice})
        call = _Call(self._client(robot, service, kind), kind.Request(**fields))
        return self._calls.setdefault((robot, service), call).answer()

    def propose(self, robot: str, at: str) -> Answer | None:
        """Set the place of the next meeting that a robot calls. Repeat this until it answers."""
        if not _is_name(robot):
            return None
        return self._calls.setdefault((robot, 'at', at), self._proposal(robot, at)).answer()

    def meet(self, robot: str, at: str) -> Answer | None:
        """Like `ask`. Each request uses up the place, so that is set again before each."""
        if not _is_name(robot):
            return None
        client = self._client(robot, 'meet', Trigger)
        call = _Call(client, Trigger.Request(), self._proposal(robot, at))
        return self._calls.setdefault((robot, 'meet'), call).answer()

    def _proposal(self, robot: str, at: str) -> _Call:
        request = SetParameters.Request(parameters=[Parameter('at', value=at).to_parameter_msg()])
        return _Call(self._client(robot, 'agent/set_parameters', SetParameters), request)

    def _client(self, robot: str, service: str, kind: Any) -> Any:
        if (robot, service) not in self._clients:
            name = f'{self.namespace}/{robot}/{service}'
            self._clients[robot, service] = self.node.create_client(kind, name)
        return self._clients[robot, service]

    def _presence_publishers(self, robots: Iterable[str]) -> set[str]:
        """Other packages have a node named driver too."""
        count = self.node.count_publishers
        return {robot for robot in robots if robot and count(f'{self.namespace}/{robot}/presence')}


def _is_name(robot: str) -> bool:
    """It came over the network."""
    return robot.isascii() and robot.isidentifier()
