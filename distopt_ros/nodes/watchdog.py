"""The watchdog node: stops a base whose driver has died or hung while it moved it."""

from __future__ import annotations

import time
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from std_msgs.msg import Bool

from distopt_ros.motion.outlets.dead_man import SILENCE, DeadMan
from distopt_ros.motion.outlets.goal_action import Progress, is_ours
from distopt_ros.motion.vehicle import Command
from distopt_ros.nodes.runtime.fleet_node import LATCHED
from distopt_ros.nodes.runtime.lean_node import LeanNode
from distopt_ros.nodes.runtime.mailbox import Mailbox
from distopt_ros.nodes.runtime.ticker import Ticker
from distopt_ros.nodes.topics.nav2_action import GoalList, action_type
from distopt_ros.nodes.topics.poses import command_message
from distopt_ros.scenario.robot import TOPIC_PATTERN
from distopt_ros.scenario.values import text

_PERIOD = 0.1  # seconds
_LAST_WORDS, _LAST_WORD_GAP = 5, 0.02  # stops, and the seconds between them
_EVERY_GOAL = bytes(16)


class WatchdogNode(LeanNode):
    """Runs in its robot's namespace. It reads no scenario, to share few of the driver's faults."""

    def __init__(self, **options: Any) -> None:
        super().__init__('watchdog', start_parameter_services=False, **options)
        topic = self._name('cmd_vel_topic', 'cmd_vel', 'Where the zero velocities go.')
        stamped = self.setting('stamped', False, 'Publish TwistStamped, not Twist.')
        action = self._name('goal_action', '', "If set, cancel the driver's goals there.")
        self._kind = TwistStamped if stamped else Twist
        self._action = GoalList(self, action) if action else None
        self._goals: dict[bytes, Progress] = {}
        # Without nav2_msgs the driver's goals go by the topic, and look like anybody's.
        self._knows_goals = bool(action and action_type())
        if not self._action:
            self._publisher = self.create_publisher(self._kind, topic, 1)
        self._mailbox, self._dead_man, self._is_stopping = Mailbox(self), DeadMan(), False
        self._mailbox.subscribe(None, Bool, 'moving', LATCHED)
        self._ticker = Ticker(self, _PERIOD, self._tick)

    def close(self) -> None:
        """A launch ends when its driver does, sooner than the silence would tell."""
        self._listen()
        for _ in range(_LAST_WORDS * self._dead_man.is_held):
            self._stop()
            time.sleep(_LAST_WORD_GAP)

    def _name(self, key: str, default: str, description: str) -> str:
        name = self.setting(key, default, description)
        return name if name == default else text(name, key, TOPIC_PATTERN, 'a ROS topic name')

    def _listen(self) -> float:
        now = self._ticker.now()
        for _, message in self._mailbox.collect():
            self._dead_man.hear(now, message.data)
        return now

    def _tick(self) -> None:
        now, was_stopping = self._listen(), self._is_stopping
        self._is_stopping = self._dead_man.is_held and self._dead_man.must_stop(
            now, self._is_heard()
        )
        if self._is_stopping:
            self._stop()
        if self._is_stopping and not was_stopping:
            self.get_logger().warning(
                f'the driver has been silent for {SILENCE:g} s while it moved the base; stopping it'
            )

    def _is_heard(self) -> bool:
        if self._action:
            return bool(self._action.cancels.client.service_is_ready())
        return bool(self._publisher.get_subscription_count())

    def _stop(self) -> None:
        if not self._action:
            self._publisher.publish(command_message(self, self._kind, Command()))
            return
        self._goals = [self._goals, *self._action.collect()][-1]
        active = [each for each, progress in self._goals.items() if progress is Progress.ACTIVE]
        for goal_id in filter(is_ours, active) if self._knows_goals else [_EVERY_GOAL]:
            self._action.cancel(goal_id)
