"""Calling the services of a fleet that somebody else started, for `distopt stop` and its kin."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from typing import Any, NamedTuple

from rclpy.executors import Executor
from std_srvs.srv import SetBool, Trigger

from distopt_ros.nodes.observers.fleet_listener import FleetListener, in_order
from distopt_ros.nodes.topics.driver_diagnostics import DriveListener, DriveStatus

_UNANSWERED = 2.0  # seconds after which a request is sent again


class Answer(NamedTuple):
    success: bool
    message: str


class _Call:
    def __init__(self, client: Any, request: Any) -> None:
        self._client, self._request = client, request
        self._futures: list[Any] = []
        self._sent_at = -math.inf

    def answer(self) -> Answer | None:
        for response in (future.result() for future in self._futures if future.done()):
            return Answer(response.success, response.message)
        if time.monotonic() - self._sent_at > _UNANSWERED and self._client.service_is_ready():
            self._sent_at = time.monotonic()
            self._futures.append(self._client.call_async(self._request))
        return None


class RemoteControl(FleetListener):
    def __init__(self, executor: Executor, namespace: str) -> None:
        super().__init__(executor, namespace, 'distopt_order')
        self._namespace = namespace
        self._drive = DriveListener(self.node, namespace)
        self._calls: dict[tuple[str, str], _Call] = {}

    def poll(self, seconds: float) -> None:
        super().poll(seconds)
        self._drive.listen()

    @property
    def drives(self) -> dict[str, DriveStatus]:
        return self._drive.statuses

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
        named = {robot for around, _, robot in places if around == self._namespace}
        return in_order(named & self._presence_publishers(named) | self._drive.statuses.keys())

    def ask(self, robot: str, service: str, choice: bool | None = None) -> Answer | None:
        """Call a robot's Trigger, or with a `choice` its SetBool. Repeat this until it answers."""
        if not (robot.isascii() and robot.isidentifier()):  # It came over the network.
            return None
        if (robot, service) not in self._calls:
            kind, fields = (Trigger, {}) if choice is None else (SetBool, {'data': choice})
            client = self.node.create_client(kind, f'{self._namespace}/{robot}/{service}')
            self._calls[robot, service] = _Call(client, kind.Request(**fields))
        return self._calls[robot, service].answer()

    def _presence_publishers(self, robots: Iterable[str]) -> set[str]:
        """Other packages have a node named driver too."""
        count = self.node.count_publishers
        return {robot for robot in robots if robot and count(f'{self._namespace}/{robot}/presence')}
