"""Watching the processes of a plan, for `distopt run`."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence

from rclpy.executors import Executor
from rclpy.node import Node

from distopt_ros.consensus.status import VERDICTS, Status
from distopt_ros.errors import DistoptError
from distopt_ros.nodes.diagnostics import StatusListener
from distopt_ros.nodes.processes import Process
from distopt_ros.scenario.model import Scenario
from distopt_ros.scenario.values import listed

_POLL = 0.05  # seconds
_START_UP = 120.0  # seconds that a process may take to report for the first time
_LINGER = 1.0  # seconds that robots stay for the sake of others, once all neighbours know


class Supervisor:
    """Watches the processes that run `robots`. `warn` is given each warning that they log."""

    def __init__(
        self,
        executor: Executor,
        namespace: str,
        scenario: Scenario,
        robots: Sequence[str],
        processes: Sequence[Process],
        warn: Callable[[str], None],
    ) -> None:
        self.node = Node('distopt_run', namespace=namespace or '/', start_parameter_services=False)
        executor.add_node(self.node)
        self._executor, self._robots = executor, robots
        self._processes, self._warn = processes, warn
        self._listener = StatusListener(self.node, namespace, {p.child.pid for p in processes})
        self._has_others = len(robots) < len(scenario.graph.names)
        self._began = time.monotonic()

    @property
    def statuses(self) -> list[Status]:
        known = self._listener.statuses
        return [known[name] for name in self._robots if name in known]

    def poll(self) -> None:
        """Listen for a moment. Raise if a process has died, or is never heard."""
        deadline = time.monotonic() + _POLL
        while (left := deadline - time.monotonic()) > 0:
            self._executor.spin_once(timeout_sec=left)
        for process in self._processes:
            for warning in process.warnings():
                self._warn(warning)
        silent = [name for name in self._robots if name not in self._listener.statuses]
        if silent and time.monotonic() - self._began > _START_UP:
            raise DistoptError(
                f'nothing was heard from {listed(silent)} in {_START_UP:g} s; check that a '
                'firewall lets DDS through on this machine, or use fewer --processes'
            )

    def linger(self) -> None:
        """Stay until robots elsewhere have had the verdict too: leaving would withdraw it."""
        if not self._has_others:
            return
        while any(s.state in VERDICTS and not s.settled for s in self.statuses):
            self.poll()
        deadline = time.monotonic() + _LINGER
        while time.monotonic() < deadline:
            self.poll()
