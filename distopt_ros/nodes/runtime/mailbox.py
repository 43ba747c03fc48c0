"""Subscriptions that are read inside a tick, since waking the executor costs more than a tick."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile

_BACKLOG = 1000  # messages that the executor has brought, and nobody has collected


class Mailbox(MutuallyExclusiveCallbackGroup):
    """Holds messages until `collect`. Only while `on_arrival` is set does one wake the node.

    Where rclpy cannot be polled, its executor brings the messages, at a higher cost.
    """

    def __init__(self, node: Node) -> None:
        super().__init__()
        self.on_arrival: Callable[[], None] | None = None
        self._node, self._can_poll = node, True
        self._subscriptions: list[tuple[Any, Any, int]] = []
        self._arrived: list[tuple[Any, Any]] = []

    def subscribe(
        self, key: Any, kind: type, topic: str, qos: QoSProfile, raw: bool = False
    ) -> None:
        """Subscribe to a topic, whose messages `collect` will label with `key`."""
        subscription = self._node.create_subscription(
            kind, topic, partial(self._arrive, key), qos, callback_group=self, raw=raw
        )
        self._subscriptions.append((key, subscription, qos.depth))

    def unsubscribe(self, key: Any) -> None:
        """End the subscriptions with that key, and drop what they have brought."""
        for entry in [entry for entry in self._subscriptions if entry[0] == key]:
            self._subscriptions.remove(entry)
            self._node.destroy_subscription(entry[1])
        self._arrived = [entry for entry in self._arrived if entry[0] != key]

    def collect(self) -> list[tuple[Any, Any]]:
        """Return the key and message of all that has arrived, oldest first on each topic."""
        arrived, self._arrived = self._arrived, []
        for key, subscription, depth in self._subscriptions if self._can_poll else ():
            try:
                arrived += [(key, message) for message in _take(subscription, depth)]
            except (AttributeError, TypeError):  # This rclpy is not as expected.
                self._can_poll = False
        return arrived

    def can_execute(self, entity: Any) -> bool:
        wakes = self.on_arrival is not None or not self._can_poll
        return wakes and super().can_execute(entity)

    def _arrive(self, key: Any, message: Any) -> None:
        self._arrived.append((key, message))
        del self._arrived[:-_BACKLOG]
        if self.on_arrival:
            self.on_arrival()


def _take(subscription: Any, most: int) -> list[Any]:
    """rclpy has no public way to poll; this is the call that its executor makes."""
    messages: list[Any] = []
    handle, kind, raw = subscription.handle, subscription.msg_type, subscription.raw
    with handle:
        while len(messages) < most and (taken := handle.take_message(kind, raw)) is not None:
            messages.append(taken[0])
    return messages
