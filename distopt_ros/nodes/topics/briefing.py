"""The `briefing` topic: what an agent has learnt since its start, for the robot's other nodes."""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Mapping
from typing import Any

from std_msgs.msg import String

from distopt_ros.consensus.roster import NAME_PATTERN
from distopt_ros.errors import InputError
from distopt_ros.nodes.runtime.fleet_node import LATCHED, RobotNode
from distopt_ros.nodes.runtime.mailbox import Mailbox
from distopt_ros.scenario.files.revision import KEYS, revised

TOPIC = 'briefing'


class BriefingWriter:
    """Publishes the strangers' names, and the limits that were set at run time."""

    def __init__(self, node: RobotNode) -> None:
        self._publisher = node.create_publisher(String, node.own(TOPIC), LATCHED)
        self._said = ''

    def write(self, strangers: Collection[str], changes: Mapping[str, Any]) -> None:
        limits = {key: value for key, value in changes.items() if key != 'cost'}
        if (text := json.dumps({'strangers': sorted(strangers), **limits})) != self._said:
            self._said = text
            self._publisher.publish(String(data=text))


class BriefingReader:
    """Keeps the last sound briefing."""

    def __init__(self, node: RobotNode) -> None:
        self.strangers: list[str] = []
        #: The node's robot, with the workspace and max_speed in force. It is replaced on a change.
        self.robot = node.robot
        self._node, self._mailbox = node, Mailbox(node)
        self._changes: dict[str, Any] = {}
        self._mailbox.subscribe(None, String, node.own(TOPIC), LATCHED)

    def listen(self) -> bool:
        """Return whether it has changed."""
        messages = self._mailbox.collect()
        for _, message in messages:
            try:
                self._read(json.loads(message.data))
            except (InputError, KeyError, TypeError, ValueError, RecursionError) as error:
                text = f'dropped a message on {self._node.own(TOPIC)}: {error}'
                self._node.get_logger().warning(text, throttle_duration_sec=5.0)
        return bool(messages)

    def _read(self, said: dict[str, Any]) -> None:
        node = self._node
        self.strangers = [name for name in said['strangers'] if re.fullmatch(NAME_PATTERN, name)]
        if (changes := {key: said[key] for key in KEYS if key in said}) != self._changes:
            self.robot = revised(node.scenario, node.robot, changes) if changes else node.robot
            self._changes = changes
