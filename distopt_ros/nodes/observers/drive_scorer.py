"""Watching a drive from outside: who has arrived, whether any makes progress, and the score."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Any

from geometry_msgs.msg import PointStamped
from nav_msgs.msg import GridCells
from rclpy.node import Node
from rclpy.qos import QoSProfile
from std_msgs.msg import String

from distopt_ros.bringup.plan import topic_of
from distopt_ros.motion.output import State
from distopt_ros.motion.plane import Pose
from distopt_ros.nodes.runtime.fleet_node import LATCHED, NEWEST_ONLY
from distopt_ros.nodes.runtime.mailbox import Mailbox
from distopt_ros.nodes.topics.driver_diagnostics import DriveListener, DriveStatus
from distopt_ros.nodes.topics.pose_reader import PoseReader
from distopt_ros.nodes.topics.props import CONTACT_TOPIC, contact_of
from distopt_ros.outcome.drive_record import DriveRecord, DriverReport
from distopt_ros.outcome.pose_timeline import PoseTimeline
from distopt_ros.outcome.scorekeeper import Scorekeeper
from distopt_ros.scenario.assembly.drivers import build_vehicles
from distopt_ros.scenario.model import Base, Scenario

_QUEUE = 100  # poses, so that a slow watcher still sees all robots at the same moments
_SEARCH_PERIOD = 1.0  # seconds


class DriveScorer:
    """Follows `robots` from a node in the fleet's namespace. Call `update` ten times a second.

    Poses are those that the bases give, or else true ones from each robot's `true_pose_topic`.
    A rough pose gives way to its driver's filtered position. `clock` times `stalled_for`.
    `record` is given the time by `time.monotonic`, the robot and the pose in the fleet's frame.
    """

    def __init__(
        self,
        node: Node,
        scenario: Scenario,
        robots: Collection[str],
        *,
        pids: Collection[int] = (),
        true_pose_topic: str = '',
        from_starts: bool = False,
        record: Callable[[float, str, Pose], None] = lambda *_: None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._vehicles = {v.name: v for v in build_vehicles(scenario) if v.name in robots}
        self._readers = {}
        for name, vehicle in self._vehicles.items():
            base = scenario.robot(name).base
            if true_pose_topic:
                base = Base(pose_topic=true_pose_topic)
                self._vehicles[name] = replace(vehicle, odom_frame=False)
            self._readers[name] = PoseReader(
                node, base, partial(topic_of, name), frame=scenario.frame, depth=_QUEUE
            )
        self._listener = DriveListener(node, node.get_namespace().rstrip('/'), pids)
        self._log, self._clock, self._from_starts = record, clock, from_starts
        # Robots that run elsewhere make progress too.
        self._positions = Mailbox(node)
        for name in scenario.radii:
            self._positions.subscribe(name, PointStamped, topic_of(name, 'position'), NEWEST_ONLY)
        self._contacts = Mailbox(node)
        for name in self._vehicles if true_pose_topic and scenario.props else ():
            topic = topic_of(name, CONTACT_TOPIC)
            self._contacts.subscribe(name, String, topic, QoSProfile(depth=_QUEUE))
        self._obstacles = Mailbox(node)
        for name in (name for name in self._vehicles if scenario.robot(name).base.scan_topic):
            self._obstacles.subscribe(name, GridCells, topic_of(name, 'obstacles'), LATCHED)
        self._searched_at = time.monotonic()
        self.restart()

    def restart(self) -> None:
        """Forget all so far, as when a simulation starts again."""
        self.poses: dict[str, Pose] = {}
        self._timelines = {name: PoseTimeline() for name in self._vehicles}
        self._filtered: dict[str, tuple[float, float]] = {}  # where each driver takes itself to be
        self._begin(from_starts=self._from_starts)

    def expect_new_meeting(self) -> None:
        """Begin a new score, unless the last meeting is still under way."""
        if self.record.has_ended:
            self._begin(from_starts=False)

    @property
    def point(self) -> tuple[float, float] | None:
        """The last that any robot has had."""
        return self.record.point

    @property
    def statuses(self) -> dict[str, DriveStatus]:
        known = self._listener.statuses
        return {name: known[name] for name in self._vehicles if name in known}

    @property
    def arrived(self) -> bool:
        return self.record.arrived

    @property
    def stalled_for(self) -> float:
        return self.record.stalled_for(self._clock())

    def update(self) -> None:
        now = time.monotonic()
        self._listener.listen()
        statuses = self.statuses
        if any(
            s.state is not State.IDLE and self.record.differs(s.point) for s in statuses.values()
        ):
            self.expect_new_meeting()
        self._score(now)
        for name, status in statuses.items():
            moment = self._timelines[name].time_at(now)
            self.record.hear(self._clock(), moment, name, report_of(status))
        for name, message in self._positions.collect():
            place = message.point.x, message.point.y
            if Pose(*place, 0.0).is_finite:
                self._filtered[name] = place
                self.record.locate(self._clock(), name, complex(*place))
        for name, message in self._contacts.collect():
            if contact := contact_of(message):
                self.record.scorekeeper.bump(self._timelines[name].time_at(now), name, *contact)
        for _, message in self._obstacles.collect():
            cells = (Pose(cell.x, cell.y, 0.0) for cell in message.cells)
            self.record.seen.update(cell.position for cell in cells if cell.is_finite)
        if now - self._searched_at >= _SEARCH_PERIOD:
            self._searched_at = now
            for name in self._readers.keys() - self.poses.keys():
                self._readers[name].search()

    def score(self) -> dict[str, Any]:
        score = self.record.score()
        # Times of receipt, and rough poses, are too uneven to judge a speed by.
        even = {
            name for name, line in self._timelines.items() if line.stamped and not line.is_rough
        }
        score['limits_broken'] = [
            entry
            for entry in score['limits_broken']
            if entry['limit'] not in ('speed', 'turn') or entry['robots'][0] in even
        ]
        return score

    def _begin(self, *, from_starts: bool) -> None:
        scorekeeper = Scorekeeper(self._vehicles.values(), from_starts=from_starts)
        self.record = DriveRecord(scorekeeper, self._clock())
        self._listener.statuses.clear()

    def _score(self, now: float) -> None:
        samples = [
            (moment, name, pose)
            for name, reader in self._readers.items()
            for moment, pose in self._timelines[name].place(now, reader.collect())
            if pose.is_finite
        ]
        for moment, name, pose in sorted(samples):
            vehicle = self._vehicles[name]
            self.poses[name] = vehicle.start.compose(pose) if vehicle.odom_frame else pose
            if self._timelines[name].is_rough and name in self._filtered:
                self.poses[name] = Pose(*self._filtered[name], self.poses[name].heading)
            self.record.scorekeeper.observe(moment, name, self.poses[name])
            self._log(moment, name, self.poses[name])


def report_of(status: DriveStatus) -> DriverReport:
    return DriverReport(
        status.state, status.why, status.arrived, status.fleet_arrived, status.point
    )
