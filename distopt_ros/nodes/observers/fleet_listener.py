"""Listening to a fleet that somebody else started, for `distopt watch`."""

from __future__ import annotations

import os
import re
import time
from collections.abc import Iterable
from contextlib import suppress

from rclpy.executors import Executor

from distopt_ros.bringup.discovery import domain
from distopt_ros.consensus.status import Status
from distopt_ros.nodes.runtime.lean_node import LeanNode
from distopt_ros.nodes.runtime.sim_clock import SimClock
from distopt_ros.nodes.topics.agent_diagnostics import REPORT_PERIOD, TOPIC, StatusListener
from distopt_ros.nodes.topics.driver_diagnostics import DriveListener, DriveStatus
from distopt_ros.scenario.values import listed

_SILENCE = 3.5 * REPORT_PERIOD
_LARGEST = 1e100


class FleetListener:
    """Knows the fleet only by what its agents and drivers say."""

    def __init__(self, executor: Executor, namespace: str, name: str = 'distopt_watch') -> None:
        self.node = LeanNode(
            f'{name}_{os.getpid()}',
            context=executor.context,
            start_parameter_services=False,
            enable_rosout=False,
        )
        executor.add_node(self.node)
        self._executor, self.namespace = executor, namespace
        self._listener = StatusListener(self.node, namespace)
        self._drive = DriveListener(self.node, namespace)
        # In a slow simulation, agents report as much more seldom.
        self._sim, self._silence = SimClock(self.node, warns=False), _SILENCE
        self.statuses: list[Status] = []

    def poll(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            with suppress(UnicodeDecodeError):  # rclpy's answer to a string that is no UTF-8
                self._executor.spin_once(timeout_sec=left)
        self._drive.listen()
        self._silence = self._sim.at_most(_SILENCE)
        known = self._listener.statuses
        self.statuses = [known[name] for name in in_order(known) if _is_sound(known[name])]

    def forget(self) -> None:
        self._listener.statuses.clear()
        self._drive.statuses.clear()
        self.statuses = []

    @property
    def drives(self) -> dict[str, DriveStatus]:
        return {name: self._drive.statuses[name] for name in in_order(self._drive.statuses)}

    @property
    def silent(self) -> dict[str, float]:
        """The seconds since each robot that has stopped reporting was last heard."""
        now, heard_at = time.monotonic(), self._listener.heard_at
        ages = {each.robot: now - heard_at[each.robot] for each in self.statuses}
        return {name: age for name, age in ages.items() if age > self._silence}

    @property
    def unheard(self) -> list[str]:
        """The robots that others speak of, but that have not been heard themselves."""
        named = {name for each in self.statuses for name in (*each.links, *each.missing)}
        return in_order(named.difference(each.robot for each in self.statuses))

    def what_to_check(self, network: bool) -> str:
        """Return advice for when nothing is heard."""
        nothing = f'no robot is heard in the namespace {self.namespace or "/"}'
        publishers = self.node.get_publishers_info_by_topic(TOPIC)
        robots = {each.node_namespace for each in publishers if each.node_name == 'agent'}
        fleets = {robot.rpartition('/')[0] for robot in robots} - {self.namespace}
        if others := [each or '/' for each in sorted(fleets)]:
            return f'{nothing}, but agents run in {listed(others)}: add --namespace {others[0]}.'
        reach = (
            'that the network and its firewalls let DDS through, and the robots use it too'
            if network
            else 'that it runs on this machine, or add --network'
        )
        return (
            f'{nothing}. Check that the fleet is running (`distopt run` ends at the verdict '
            f'without --keep-running); that its ROS_DOMAIN_ID is {domain()}, as here; its '
            f'--namespace; and {reach}. A large fleet may need a longer --wait.'
        )


def _is_sound(status: Status) -> bool:
    """JSON also has NaN, and integers too large for a float."""
    links = [number for link in status.links.values() for number in (link.loss, link.round_trip)]
    numbers = [*status.x, *(status.point or ()), status.spread or 0, *links]
    return all(abs(number) < _LARGEST for number in numbers)


def in_order(names: Iterable[str]) -> list[str]:
    """Sort so that r2 comes before r10."""
    return sorted(names, key=lambda name: (re.sub(r'\d+', lambda n: n[0].zfill(20), name), name))
