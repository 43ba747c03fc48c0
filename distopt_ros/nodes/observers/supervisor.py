"""Watching the processes of a plan, for `distopt run`."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Collection, Sequence
from typing import Any

from rclpy.executors import Executor

from distopt_ros.bringup.processes import NodeDied, Process
from distopt_ros.bringup.watchdogs import watchdogs
from distopt_ros.consensus.status import VERDICTS, Status
from distopt_ros.errors import DistoptError
from distopt_ros.motion.plane import Pose
from distopt_ros.nodes.observers.drive_scorer import DriveScorer
from distopt_ros.nodes.observers.marker_publisher import MarkerPublisher
from distopt_ros.nodes.runtime.lean_node import LeanNode
from distopt_ros.nodes.runtime.process import build_node
from distopt_ros.nodes.topics.agent_diagnostics import StatusListener
from distopt_ros.outcome.result import is_over, shared_verdict
from distopt_ros.outcome.score_words import drive_line
from distopt_ros.scenario.model import Scenario
from distopt_ros.scenario.values import listed

_POLL, _LONGEST_POLL = 0.05, 1.0  # seconds
_START_UP = 120.0  # seconds that a process may take to report for the first time
_LINGER = 1.0  # seconds that robots stay for the sake of others, once all neighbours know


class Supervisor:
    """Watches the processes that run `robots`. `warn` is given each warning that they log.

    It is the watchdog of real bases too.
    If they drive, `record` and `true_pose_topic` are those of `DriveScorer`.
    """

    def __init__(
        self,
        executor: Executor,
        namespace: str,
        scenario: Scenario,
        robots: Sequence[str],
        processes: Sequence[Process],
        warn: Callable[[str], None],
        record: Callable[[float, str, Pose], None] | None = None,
        true_pose_topic: str = '',
    ) -> None:
        self.node = LeanNode(
            'distopt_run', namespace=namespace or '/', start_parameter_services=False
        )
        executor.add_node(self.node)
        self._executor, self._robots = executor, robots
        self._processes, self._warn = processes, warn
        self._scenario, pids = scenario, {process.child.pid for process in processes}
        self._listener = StatusListener(self.node, namespace, pids)
        self._markers = MarkerPublisher(self.node, scenario)
        nodes = [node for process in processes for node in process.nodes]
        simulated = any(node.kind == 'world' for node in nodes)
        self._drive = record and DriveScorer(
            self.node,
            scenario,
            robots,
            pids=pids,
            true_pose_topic=true_pose_topic,
            from_starts=simulated,  # DDS may connect this node after the robots have set off.
            record=record,
        )
        guards = [] if simulated else watchdogs(scenario, nodes)
        self._watchdogs = [
            build_node(each.kind, f'{namespace}/{each.robot}', dict(each.parameters))
            for each in guards
        ]
        for watchdog in self._watchdogs:
            executor.add_node(watchdog)
        self._agreed_at, self._watching_took, self._plan = math.inf, 0.0, 0
        self._has_others = len(robots) < len(scenario.graph.names)
        self._began = time.monotonic()
        # From the processes' own output: each robot's last change of state, and its last verdict.
        self._changes: dict[str, Status] = {}
        self._verdicts: dict[str, Status] = {}

    @property
    def statuses(self) -> list[Status]:
        return self._each_robot(self._listener.statuses)

    @property
    def has_verdict(self) -> bool:
        """Whether the agents have a verdict, or have all run out of time."""
        return is_over(self.statuses, self._robots)

    @property
    def is_over(self) -> bool:
        """Whether there is a verdict and, if robots are to drive, they have arrived or stalled."""
        drive = self._drive
        point = self._agreed_point()
        if not drive or (self.has_verdict and not point):
            return self.has_verdict
        stalled_for = min(drive.stalled_for, time.monotonic() - self._agreed_at)
        # The drivers may still be reporting their arrival at the last meeting's point.
        arrived = drive.arrived and not drive.record.differs(point)
        return arrived or stalled_for > self._scenario.timeout

    @property
    def final_statuses(self) -> list[Status]:
        """The statuses to end with, if there are any yet.

        A verdict stands even if robots elsewhere have left with it since, unless a drive needs it.
        """
        verdict = shared_verdict(self._verdicts.values(), self._robots)
        if self._has_others and verdict and not (self._drive and verdict.state == 'agreed'):
            return self._each_robot(self._verdicts)
        return self.statuses if self.is_over else []

    def score(self) -> dict[str, Any] | None:
        """Return the drive's score so far, if there is a drive."""
        return self._drive.score() if self._drive else None

    @property
    def seen(self) -> Collection[complex]:
        return self._drive.record.seen if self._drive else ()

    def drive_line(self) -> str:
        """Return how the drive is going in one line, or nothing before it has begun."""
        drive = self._drive
        if not drive or not drive.point:
            return ''
        states = (status.state for status in drive.statuses.values())
        return drive_line(drive.point, self._scenario.tolerance, states)

    def poll(self) -> None:
        """Listen for a moment. Raise if a process has died, or is never heard."""
        # On a busy computer, following the poses must leave time to hear the agents.
        deadline = time.monotonic() + max(_POLL, 2 * self._watching_took)
        while (left := deadline - time.monotonic()) > 0:
            self._executor.spin_once(timeout_sec=left)
        began = time.monotonic()
        if self._drive:
            self._follow(self._drive)
        self._markers.update(self._drive.poses if self._drive else {})
        self._watching_took = min(time.monotonic() - began, _LONGEST_POLL / 2)
        try:
            for event in (event for process in self._processes for event in process.events()):
                self._hear(event)
        except NodeDied:
            for watchdog in self._watchdogs:
                watchdog.close()
            raise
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
        while any(s.state in VERDICTS and not s.settled for s in self._changes.values()):
            self.poll()
        deadline = time.monotonic() + _LINGER
        while time.monotonic() < deadline:
            self.poll()

    def _each_robot(self, preferred: dict[str, Status]) -> list[Status]:
        """Return each robot's status among these, or else its last change of state."""
        known = self._changes | preferred
        return [known[name] for name in self._robots if name in known]

    def _hear(self, event: str | Status) -> None:
        if isinstance(event, str):
            self._warn(event)
            return
        self._changes[event.robot] = event
        if event.state in VERDICTS:
            self._verdicts[event.robot] = event

    def _follow(self, drive: DriveScorer) -> None:
        if (plan := max((each.plan for each in self.statuses), default=0)) != self._plan:
            self._plan = plan
            drive.expect_new_meeting()
        drive.update()
        if self._agreed_point():
            self._agreed_at = min(self._agreed_at, time.monotonic())

    def _agreed_point(self) -> list[float] | None:
        verdict = shared_verdict(self.statuses, self._robots)
        return verdict.point if verdict and verdict.state == 'agreed' else None
