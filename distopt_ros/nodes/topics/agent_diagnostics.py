"""An agent's status on /diagnostics, and back again."""

from __future__ import annotations

import json
import os
import time
from collections.abc import Collection
from functools import cache
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from distopt_ros.consensus.status import OVERLOADED, VERDICTS, LinkStatus, Status

TOPIC = '/diagnostics'
REPORT_PERIOD = 1.0  # seconds between an agent's reports, while nothing changes
_PREFIX = 'distopt agent: '
_WORDS = ('robot', 'state')  # all other values are JSON
_QUEUE = 1000
_field_types = cache(get_type_hints)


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
            except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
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
    status = _record(Status, fields)
    counted = [
        value is not None for value in (status.point, status.spread, status.tilt, status.gap)
    ]
    if status.robot != entry.hardware_id:
        raise ValueError('it is about another robot')
    if not all(counted) and (any(counted) or status.state in VERDICTS):
        raise ValueError('it is incomplete')
    return int(fields['pid']), status


def _record(kind: Any, fields: dict[str, Any]) -> Any:
    """Build a dataclass from its own keys: a later release may publish more."""
    types = _field_types(kind)
    if not all(_fits(fields[name], hint) for name, hint in types.items()):
        raise TypeError('a value is of the wrong type')
    return kind(**{name: fields[name] for name in types})


def _fits(value: Any, hint: Any) -> bool:
    origin = get_origin(hint)
    if origin is UnionType:
        return any(_fits(value, option) for option in get_args(hint))
    if origin is list:
        return isinstance(value, list) and all(_fits(item, *get_args(hint)) for item in value)
    if origin is dict and get_origin(item := get_args(hint)[1]) is list:
        return isinstance(value, dict) and all(_fits(each, item) for each in value.values())
    return isinstance(value, (int, float) if hint is float else origin or hint)
