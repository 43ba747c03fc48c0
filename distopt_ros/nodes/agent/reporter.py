"""What an agent tells the world outside the method: the point, its status, and its troubles."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Callable

from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool

from distopt_ros.bringup import status_line
from distopt_ros.consensus.agent import Agent
from distopt_ros.consensus.status import OVERLOADED, VERDICTS, Status
from distopt_ros.nodes.agent.latched_pose import LatchedPose
from distopt_ros.nodes.runtime.fleet_node import LATCHED, RobotNode
from distopt_ros.nodes.topics import agent_diagnostics as diagnostics
from distopt_ros.nodes.topics.estimates import hello_topic
from distopt_ros.outcome.trace import variable_names
from distopt_ros.outcome.verdict_words import awaited, explain

_WARNING_PERIOD = 5.0  # seconds
_REMINDER_PERIOD = 60.0  # seconds between warnings of a trouble that lasts


class AgentReporter:
    """Publishes `rendezvous`, `agreed`, `variables` and /diagnostics, and writes the log."""

    _lag_warned_at = -math.inf  # shared: one warning serves all agents of a process

    def __init__(self, node: RobotNode, lag_advice: Callable[[], str]) -> None:
        self._lag_advice = lag_advice
        self._node, self._log = node, node.get_logger()
        self._diagnostics = node.create_publisher(DiagnosticArray, diagnostics.TOPIC, 10)
        self._agreed = node.create_publisher(Bool, node.own('agreed'), LATCHED)
        self._rendezvous = LatchedPose(node, 'rendezvous')
        self._variables = node.create_publisher(JointState, node.own('variables'), 10)
        self._agreed.publish(Bool(data=False))
        self._state = ''
        self._written: object = None
        self._missing: list[str] = []
        self._remind_at = math.inf
        self._warned_at: dict[object, float] = {}
        self._dropped: Counter[tuple[str, str]] = Counter()

    def report(self, status: Status, now: float) -> None:
        mine = status.state == 'agreed' and status.robot not in status.sitting_out
        self._set_point(status.point if mine else None)
        if (summary := (status.state, status.settled, status.plan)) != self._written:
            self._written = summary
            status_line.write(status)
        array = DiagnosticArray(
            status=[diagnostics.to_diagnostic(status, self._node.fleet_namespace)]
        )
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._diagnostics.publish(array)
        if status.state != self._state:
            self._log.info(self._describe(status))
        if (status.state, status.missing) != (self._state, self._missing):
            self._state, self._missing = status.state, status.missing
            # Robots seldom start at the same moment, which is no cause for a warning.
            self._remind_at = now + _WARNING_PERIOD
        waits = status.state == 'waiting' or (status.missing and status.state not in VERDICTS)
        if waits and now >= self._remind_at:
            self._remind_at = now + _REMINDER_PERIOD
            self._log.warning(f'still waiting for {self._awaited(status)}')
        if status.lag > OVERLOADED:
            self._warn_of_lag(status.lag)

    def show_variables(self, agent: Agent) -> None:
        """Publish x_i and λ_i, if anyone listens."""
        if self._variables.get_subscription_count():
            x, multiplier = agent.estimate()
            state = JointState(
                name=variable_names(x.size), position=[*x.tolist(), *multiplier.tolist()]
            )
            state.header.stamp = self._node.get_clock().now().to_msg()
            state.header.frame_id = self._node.scenario.frame
            self._variables.publish(state)

    def warn_of_drops(self, dropped: Counter[tuple[str, str]], now: float) -> None:
        for (name, reason), count in (dropped - self._dropped).items():
            topic = self._node.name_of(name, 'estimate') if name else hello_topic(self._node)
            if self.warn((name, reason), f'dropped {count} message(s) on {topic}: {reason}', now):
                self._dropped[name, reason] += count

    def warn(self, subject: object, text: str, now: float) -> bool:
        """Warn, unless this subject had a warning a moment ago. Return whether it did."""
        if now - self._warned_at.get(subject, -math.inf) < _WARNING_PERIOD:
            return False
        self._warned_at[subject] = now
        self._log.warning(text)
        return True

    def withdraw(self) -> None:
        self._set_point(None)

    def _warn_of_lag(self, lag: float) -> None:
        if time.monotonic() - AgentReporter._lag_warned_at < _REMINDER_PERIOD:
            return
        AgentReporter._lag_warned_at = time.monotonic()
        self._log.warning(
            f'{lag:.0%} of the ticks are missed, so the fleet is slower, but no less right. '
            + self._lag_advice()
        )

    def _describe(self, status: Status) -> str:
        if status.state in (*VERDICTS, 'timeout'):
            return explain(self._node.scenario, status.state, status, [status])
        return f'waiting for {self._awaited(status)}' if status.state == 'waiting' else status.state

    def _awaited(self, status: Status) -> str:
        if status.missing == [status.robot]:
            return f'a position on {self._node.own("position")}'
        return awaited(self._node.scenario, status)

    def _set_point(self, point: list[float] | None) -> None:
        if point == self._rendezvous.point:
            return
        if self._rendezvous.point is not None:
            self._agreed.publish(Bool(data=False))
        self._rendezvous.show(point)
        if point is not None:
            self._agreed.publish(Bool(data=True))
