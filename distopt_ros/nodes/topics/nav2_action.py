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

from distopt_ros.motion.outlets.goal_action import GoalAction, Progress, Requests, new_goal_id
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


class GoalList:
    """Lists and cancels the goals of any action, and so needs no nav2_msgs."""

    def __init__(self, node: Node, action: str) -> None:
        self.topic, self._mailbox = f'{action}/_action/status', Mailbox(node)
        self._mailbox.subscribe(None, GoalStatusArray, self.topic, LATCHED)
        self.cancels = Calls(node, CancelGoal, f'{action}/_action/cancel_goal')

    def collect(self) -> list[dict[bytes, Progress]]:
        """Return each list of its goals that the server has sent since the last call."""
        return [
            {
                bytes(each.goal_info.goal_id.uuid): _ENDINGS.get(each.status, Progress.ACTIVE)
                for each in array.status_list
            }
            for _, array in self._mailbox.collect()
        ]

    def cancel(self, goal_id: bytes) -> None:
        request = self.cancels.request()
        request.goal_info.goal_id.uuid = list(goal_id)
        self.cancels.send(goal_id, request)


def action_type() -> Any:
    """Return NavigateToPose, or None if nav2_msgs is not installed."""
    return optional('nav2_msgs.action', 'NavigateToPose')


class Nav2Action:
    """Carries messages between Nav2 and a `GoalAction`."""

    def __init__(self, node: Node, kind: Any, name: str, frame: str, goals: GoalAction) -> None:
        self._node, self._frame, self._goals = node, frame, goals
        self._list = GoalList(node, name)
        self._sender = Calls(node, kind.Impl.SendGoalService, f'{name}/_action/send_goal')
        self._results = Calls(node, kind.Impl.GetResultService, f'{name}/_action/get_result')
        self._servers: set[bytes] = set()
        self._searched_at = -math.inf
        self._asked_about: bytes | None = None
        self._probe, self._probed_at = new_goal_id(), -math.inf

    @classmethod
    def if_installed(
        cls, node: Node, name: str, frame: str, goals: GoalAction
    ) -> Nav2Action | None:
        kind = action_type()
        return kind and cls(node, kind, name, frame, goals)

    def listen(self, now: float, set_served: Callable[[bool], None]) -> None:
        if now - self._searched_at >= _SEARCH_PERIOD:
            self._searched_at = now
            set_served(self._search())
        goals = self._goals
        for goal_id, answer in self._sender.answers():
            goals.hear_answer(now, goal_id, answer.accepted)
        for progress in self._list.collect():
            goals.hear_progress(now, progress)
        for goal_id, answer in self._results.answers():
            goals.hear_cause(goal_id, _cause(answer.result))
        if goals.aborted and goals.aborted != self._asked_about:
            self._asked_about = goals.aborted
            self._ask(self._results, goals.aborted, self._results.request())

    def send(self, requests: Requests) -> None:
        if requests.send:
            self._probe = new_goal_id()
            request = self._sender.request()
            request.goal.pose = goal_message(requests.send[1], self._frame)
            self._ask(self._sender, requests.send[0], request)
        for goal_id in requests.cancel:
            self._list.cancel(goal_id)

    def is_answering(self, now: float) -> bool:
        """Whether Nav2 has answered since the last goal. Ask until it has.

        DDS may go on listing a server that is out of reach. Cancelling a goal that never was
        does nothing but bring an answer.
        """
        if any(goal_id == self._probe for goal_id, _ in self._list.cancels.answers()):
            return True
        if now - self._probed_at >= _SEARCH_PERIOD:
            self._probed_at = now
            self._list.cancel(self._probe)
        return False

    def _search(self) -> bool:
        """Return whether the action is served. DDS takes many seconds to miss a killed server."""
        publishers = self._node.get_publishers_info_by_topic(self._list.topic)
        known, self._servers = self._servers, {bytes(each.endpoint_gid) for each in publishers}
        if known and self._servers - known:
            self._goals.lose_server()
        clients = self._sender.client, self._list.cancels.client
        return bool(self._servers) and all(client.service_is_ready() for client in clients)

    @staticmethod
    def _ask(service: Calls, goal_id: bytes, request: Any) -> None:
        request.goal_id.uuid = list(goal_id)
        service.send(goal_id, request)


def _cause(result: Any) -> str:
    """Humble's result is empty."""
    code, text = getattr(result, 'error_code', 0), getattr(result, 'error_msg', '')
    return ': '.join(filter(None, [f'error {code}' if code else '', ' '.join(text.split())[:200]]))
