"""Nav2's NavigateToPose action, by the services and the topic that every ROS action consists of.

rclpy's ActionClient would also take the feedback, which wakes the node 100 times a second.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from rclpy.node import Node

from distopt_ros.motion.outlets.goal_action import GoalAction, Progress, Requests
from distopt_ros.nodes.runtime.fleet_node import LATCHED
from distopt_ros.nodes.runtime.mailbox import Mailbox
from distopt_ros.nodes.runtime.optional import optional
from distopt_ros.nodes.topics.poses import goal_message

_ENDINGS = {
    GoalStatus.STATUS_SUCCEEDED: Progress.SUCCEEDED,
    GoalStatus.STATUS_CANCELED: Progress.CANCELLED,
    GoalStatus.STATUS_ABORTED: Progress.ABORTED,
}
_SEARCH_PERIOD = 0.5  # seconds
_PENDING = 8  # requests to one service whose answers are still awaited


class Calls:
    """A service's client that is polled, and forgets the requests that are never answered."""

    def __init__(self, node: Node, kind: Any, name: str) -> None:
        self.client: Any = node.create_client(kind, name)
        self.request = kind.Request
        self._pending: list[tuple[bytes, Any]] = []

    def send(self, goal_id: bytes, request: Any) -> None:
        self._pending.append((goal_id, self.client.call_async(request)))
        if len(self._pending) > _PENDING:
            self.client.remove_pending_request(self._pending.pop(0)[1])

    def answers(self) -> list[tuple[bytes, Any]]:
        done = [each for each in self._pending if each[1].done()]
        self._pending = [each for each in self._pending if each not in done]
        return [(goal_id, future.result()) for goal_id, future in done if future.result()]


class Canceller(Calls):
    """Cancels the goals of any action, and so needs no nav2_msgs."""

    def __init__(self, node: Node, action: str) -> None:
        super().__init__(node, CancelGoal, f'{action}/_action/cancel_goal')

    def cancel(self, goal_id: bytes = bytes(16)) -> None:
        """The default stands for every goal."""
        request = self.request()
        request.goal_info.goal_id.uuid = list(goal_id)
        self.send(goal_id, request)


class Nav2Action:
    """Carries messages between Nav2 and a `GoalAction`."""

    def __init__(self, node: Node, kind: Any, name: str, frame: str, goals: GoalAction) -> None:
        self._node, self._frame, self._goals = node, frame, goals
        self._sender = Calls(node, kind.Impl.SendGoalService, f'{name}/_action/send_goal')
        self._results = Calls(node, kind.Impl.GetResultService, f'{name}/_action/get_result')
        self._canceller = Canceller(node, name)
        self._status_topic, self._mailbox = f'{name}/_action/status', Mailbox(node)
        self._mailbox.subscribe(None, GoalStatusArray, self._status_topic, LATCHED)
        self._servers: set[bytes] = set()
        self._searched_at = -math.inf
        self._asked_about: bytes | None = None

    @classmethod
    def if_installed(
        cls, node: Node, name: str, frame: str, goals: GoalAction
    ) -> Nav2Action | None:
        kind = optional('nav2_msgs.action', 'NavigateToPose')
        return kind and cls(node, kind, name, frame, goals)

    def listen(self, now: float, set_served: Callable[[bool], None]) -> None:
        if now - self._searched_at >= _SEARCH_PERIOD:
            self._searched_at = now
            set_served(self._search())
        goals = self._goals
        for goal_id, answer in self._sender.answers():
            goals.hear_answer(now, goal_id, answer.accepted)
        for _, array in self._mailbox.collect():
            progress = {
                bytes(each.goal_info.goal_id.uuid): _ENDINGS.get(each.status, Progress.ACTIVE)
                for each in array.status_list
            }
            goals.hear_progress(now, progress)
        for goal_id, answer in self._results.answers():
            goals.hear_cause(goal_id, _cause(answer.result))
        if goals.aborted and goals.aborted != self._asked_about:
            self._asked_about = goals.aborted
            self._ask(self._results, goals.aborted, self._results.request())

    def send(self, requests: Requests) -> None:
        if requests.send:
            request = self._sender.request()
            request.goal.pose = goal_message(requests.send[1], self._frame)
            self._ask(self._sender, requests.send[0], request)
        for goal_id in requests.cancel:
            self._canceller.cancel(goal_id)

    def _search(self) -> bool:
        """Return whether the action is served. DDS takes many seconds to miss a killed server."""
        publishers = self._node.get_publishers_info_by_topic(self._status_topic)
        known, self._servers = self._servers, {bytes(each.endpoint_gid) for each in publishers}
        if known and self._servers - known:
            self._goals.lose_server()
        clients = self._sender.client, self._canceller.client
        return bool(self._servers) and all(client.service_is_ready() for client in clients)

    @staticmethod
    def _ask(service: Calls, goal_id: bytes, request: Any) -> None:
        request.goal_id.uuid = list(goal_id)
        service.send(goal_id, request)


def _cause(result: Any) -> str:
    """Humble's result is empty."""
    code, text = getattr(result, 'error_code', 0), getattr(result, 'error_msg', '')
    return ': '.join(filter(None, [f'error {code}' if code else '', ' '.join(text.split())[:200]]))
