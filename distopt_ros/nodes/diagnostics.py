"""An agent's status on /diagnostics, and back again."""

from __future__ import annotations

import dataclasses
import json
import os
import time
from collections.abc import Collection
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from distopt_ros.consensus.status import OVERLOADED, LinkStatus, Status

TOPIC = '/diagnostics'
_PREFIX = 'distopt agent: '
_WORDS = ('robot', 'state')  # all other values are JSON
_QUEUE = 1000


def to_diagnostic(status: Status, fleet_namespace: str) -> DiagnosticStatus:
    """Return the status with a key for each field, and `link NAME FIELD` for each link's."""
    fields = {'pid': os.getpid(), **vars(status)}
    fields['lambda'] = fields.pop('multiplier')
    for name, link in fields.pop('links').items():
        fields.update({f'link {name} {key}': value for key, value in vars(link).items()})
    troubled = status.missing or status.lag > OVERLOADED
    level = DiagnosticStatus.WARN if troubled else DiagnosticStatus.OK
    return DiagnosticStatus(
        level=DiagnosticStatus.ERROR if status.state in ('infeasible', 'timeout') else level,
        name=f'{_PREFIX}{fleet_namespace}/{status.robot}',
        message=status.state + f'; missing {", ".join(status.missing)}' * bool(status.missing),
        hardware_id=status.robot,
        values=[
            KeyValue(key=key, value=value if key in _WORDS else json.dumps(value))
            for key, value in fields.items()
        ],
    )


class StatusListener:
    """Keeps the latest status of each agent of one fleet. It only watches.

    With `pids`, it hears only agents in those processes.
    """

    def __init__(self, node: Node, fleet_namespace: str, pids: Collection[int] = ()) -> None:
        self.statuses: dict[str, Status] = {}
        self.heard_at: dict[str, float] = {}  # by `time.monotonic`
        self._prefix = f'{_PREFIX}{fleet_namespace}/'
        self._pids = pids
        node.create_subscription(DiagnosticArray, TOPIC, self._hear, _QUEUE)

    def _hear(self, array: DiagnosticArray) -> None:
        for entry in array.status:
            if entry.name != self._prefix + entry.hardware_id:
                continue
            try:
                pid, status = _from_diagnostic(entry)
            except (KeyError, TypeError, ValueError, RecursionError):
                continue  # Anyone may publish on this topic.
            if not self._pids or pid in self._pids:
                self.statuses[status.robot] = status
                self.heard_at[status.robot] = time.monotonic()


def _from_diagnostic(entry: DiagnosticStatus) -> tuple[int, Status]:
    fields: dict[str, Any] = {}
    links: dict[str, dict[str, Any]] = {}
    for pair in entry.values:
        value = pair.value if pair.key in _WORDS else json.loads(pair.value)
        if pair.key.startswith('link '):
            _, name, key = pair.key.split(' ')
            links.setdefault(name, {})[key] = value
        else:
            fields[pair.key] = value
    fields['multiplier'] = fields['lambda']
    fields['links'] = {name: _record(LinkStatus, link) for name, link in links.items()}
    return int(fields['pid']), _record(Status, fields)


def _record(kind: Any, fields: dict[str, Any]) -> Any:
    """Build a dataclass from its own keys: a later release may publish more."""
    return kind(**{field.name: fields[field.name] for field in dataclasses.fields(kind)})
