"""A driver's status on /diagnostics, and back again."""

from __future__ import annotations

import json
import os
from collections.abc import Collection
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from rclpy.qos import QoSProfile

from distopt_ros.motion.driver import State
from distopt_ros.nodes.runtime.mailbox import Mailbox
from distopt_ros.nodes.topics.agent_diagnostics import TOPIC

_PREFIX = 'distopt driver: '
_QUEUE = 1000
_LEVELS = {
    State.NO_POSE: DiagnosticStatus.ERROR,
    State.BLOCKED: DiagnosticStatus.WARN,
    State.STOPPED: DiagnosticStatus.WARN,
}


class DriveStatus(NamedTuple):
    state: State
    reason: str
    trouble: str  # a fault in the robot's set-up, or nothing
    arrived: bool
    fleet_arrived: bool
    point: tuple[float, float] | None
    way_left: float | None = None  # metres still to drive
    halted: bool = False  # whether the base is known to follow no order of the driver's to move
    position: tuple[float, float] | None = None

    @property
    def why(self) -> str:
        return f'{self.reason} ({self.trouble})' if self.trouble else self.reason


def to_diagnostic(
    status: DriveStatus, fleet_namespace: str, robot: str, **numbers: float | None
) -> DiagnosticStatus:
    """Return the status with a key for each field. Those that are not text are JSON."""
    fields = {**status._asdict(), 'state': status.state.value, **numbers, 'pid': os.getpid()}
    usual = DiagnosticStatus.WARN if status.trouble else DiagnosticStatus.OK
    return DiagnosticStatus(
        level=_LEVELS.get(status.state, usual),
        name=f'{_PREFIX}{fleet_namespace}/{robot}',
        message=f'{status.state.value}: {status.why}',
        hardware_id=robot,
        values=[
            KeyValue(key=key, value=value if isinstance(value, str) else json.dumps(value))
            for key, value in fields.items()
        ],
    )


class DriveListener:
    """Keeps the latest status of each driver of one fleet, or just those in `pids`."""

    def __init__(self, node: Node, fleet_namespace: str, pids: Collection[int] = ()) -> None:
        self.statuses: dict[str, DriveStatus] = {}
        self._prefix = f'{_PREFIX}{fleet_namespace}/'
        self._pids = {str(pid) for pid in pids}
        self._mailbox = Mailbox(node)
        self._mailbox.subscribe(None, DiagnosticArray, TOPIC, QoSProfile(depth=_QUEUE))

    def listen(self) -> None:
        """Take in all that has come. On a busy computer, callbacks would fall seconds behind."""
        for entry in (entry for _, array in self._mailbox.collect() for entry in array.status):
            if entry.name != self._prefix + entry.hardware_id:
                continue
            fields = {pair.key: pair.value for pair in entry.values}
            if self._pids and fields.get('pid') not in self._pids:
                continue
            try:
                self.statuses[entry.hardware_id] = _from_fields(fields)
            except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
                continue  # Anyone may publish on this topic.


def _from_fields(fields: dict[str, str]) -> DriveStatus:
    way_left = json.loads(fields.get('way_left', 'null'))
    return DriveStatus(
        state=State(fields['state']),
        reason=fields['reason'],
        trouble=fields['trouble'],
        arrived=fields['arrived'] == 'true',
        fleet_arrived=fields['fleet_arrived'] == 'true',
        point=_pair(fields['point']),
        way_left=None if way_left is None else float(way_left),
        halted=fields.get('halted') == 'true',
        position=_pair(fields.get('position', 'null')),
    )


def _pair(text: str) -> tuple[float, float] | None:
    if text == 'null':
        return None
    x, y = json.loads(text)
    return float(x), float(y)
