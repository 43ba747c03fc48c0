"""Hands a driver's presence to its relay."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from distopt_ros.motion.traffic.peers import Peers
from distopt_ros.motion.traffic.presence import Presence, stray_of

__all__ = ['Announcer', 'stray_of']


class Announcer:
    def __init__(self, peers: Peers) -> None:
        self._relay = peers.relay

    @property
    def news(self) -> Presence:
        return self._relay.presence

    def announce(self, time: float, describe: Callable[[], Presence], **_: bool) -> Any:
        self._relay.post(describe())
