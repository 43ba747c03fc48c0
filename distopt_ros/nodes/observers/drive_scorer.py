"""Watching a drive from outside: who has arrived, whether any still gains ground, and the score."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Any

from geometry_msgs.msg import PointStamped
from rclpy.node import Node
from rclpy.qos import QoSProfile
from std_msgs.msg import String

from distopt_ros.bringup.plan import topic_of
from distopt_ros.motion.plane import Pose
from distopt_ros.nodes.runtime.fleet_node import NEWEST_ONLY
from distopt_ros.nodes.runtime.mailbox import Mailbox
from distopt_ros.nodes.topics.driver_diagnostics import DriveListener, DriveStatus
from distopt_ros.nodes.topics.pose_reader import PoseReader
from distopt_ros.nodes.topics.props import CONTACT_TOPIC, contact_of
from distopt_ros.outcome.pose_timeline import PoseTimeline
from distopt_ros.outcome.scorekeeper import Scorekeeper
from distopt_ros.scenario.assembly.drivers import build_vehicles
from distopt_ros.scenario.model import Base, Scenario

_QUEUE = 100  # poses, so that a slow watcher still sees all robots at the same moments
_GAIN = 0.02  # metres nearer the point that count as progress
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
        self._record, self._clock, self._from_starts = record, clock, from_starts
        # Robots that run elsewhere make progress too.
        self._positions = Mailbox(node)
        for name in scenario.radii:
            self._positions.subscribe(name, PointStamped, topic_of(name, 'position'), NEWEST_ONLY)
        self._contacts = Mailbox(node)
        for name in self._vehicles if true_pose_topic and scenario.props else ():
            topic = topic_of(name, CONTACT_TOPIC)
            self._contacts.subscribe(name, String, topic, QoSProfile(depth=_QUEUE))
        self._searched_at = time.monotonic()
        self.restart()

    def restart(self) -> None:
        """Forget the drive so far, as when a simulation starts again."""
        self.poses: dict[str, Pose] = {}
        self.point: tuple[float, float] | None = None  # the last that any robot has had
        self._timelines = {name: PoseTimeline() for name in self._vehicles}
        self._scorekeeper = Scorekeeper(self._vehicles.values(), from_starts=self._from_starts)
        self._first_pose_at: float | None = None
        self._prelude = 0.0  # seconds from then until the agreement
        self._nearest: dict[str, float] = {}
        self._filtered: dict[str, tuple[float, float]] = {}  # where each driver takes itself to be
        self._gained_at = self._clock()
        self._listener.statuses.clear()

    @property
    def statuses(self) -> dict[str, DriveStatus]:
        known = self._listener.statuses
        return {name: known[name] for name in self._vehicles if name in known}

    @property
    def arrived(self) -> bool:
        """Whether every robot that takes part in the agreement has parked, here and elsewhere."""
        members = {name: status for name, status in self.statuses.items() if status.point}
        return bool(members) and all(
            status.fleet_arrived and name in self.poses for name, status in members.items()
        )

    @property
    def stalled_for(self) -> float:
        """The seconds since the point was new, or a robot nearer to it than ever before."""
        return self._clock() - self._gained_at

    def update(self) -> None:
        now = time.monotonic()
        self._listener.listen()
        self._follow_point()
        self._score(now)
        for name, status in self.statuses.items():
            if name in self.poses:
                self._scorekeeper.set_arrived(self._timelines[name].time, name, status.arrived)
        for name, message in self._contacts.collect():
            if name in self.poses and (contact := contact_of(message)):
                self._scorekeeper.bump(self._timelines[name].time, name, *contact)
        for name, message in self._positions.collect():
            place = message.point.x, message.point.y
            if Pose(*place, 0.0).is_finite:
                self._filtered[name] = place
            distance = math.dist(place, self.point or (math.nan,) * 2)
            if distance < self._nearest.get(name, math.inf) - _GAIN:
                self._nearest[name], self._gained_at = distance, self._clock()
        if now - self._searched_at >= _SEARCH_PERIOD:
            self._searched_at = now
            for name in self._readers.keys() - self.poses.keys():
                self._readers[name].search()

    def score(self) -> dict[str, Any]:
        """Return the scorekeeper's summary, timed from the agreement, with each driver's word."""
        score, statuses = self._scorekeeper.summary(self.point), self.statuses
        for name, entry in score['robots'].items():
            status = statuses.get(name)
            entry['state'] = status.state.value if status else None
            entry['reason'] = status.why if status else 'its driver was not heard'
        timed = [(entry, 'arrival_time') for entry in score['robots'].values()]
        for entry, key in [*timed, *((entry, 'time') for entry in score['limits_broken'])]:
            if entry[key] is not None:
                entry[key] = max(entry[key] - self._prelude, 0.0)
        times = [entry['arrival_time'] or 0.0 for entry in score['robots'].values()]
        score.update(arrived=self.arrived, arrival_time=max(times) if self.arrived else None)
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

    def _follow_point(self) -> None:
        point = next((status.point for status in self.statuses.values() if status.point), None)
        if point is None:
            return
        if self.point is None and self._first_pose_at is not None:
            self._prelude = max(t.time for t in self._timelines.values()) - self._first_pose_at
        if self.point is None or math.dist(point, self.point) > _GAIN:
            self._nearest, self._gained_at = {}, self._clock()
        self.point = point

    def _score(self, now: float) -> None:
        samples = [
            (moment, name, pose)
            for name, reader in self._readers.items()
            for moment, pose in self._timelines[name].place(now, reader.collect())
            if pose.is_finite
        ]
        for moment, name, pose in sorted(samples):
            if self._first_pose_at is None:
                self._first_pose_at = moment
            vehicle = self._vehicles[name]
            self.poses[name] = vehicle.start.compose(pose) if vehicle.odom_frame else pose
            if self._timelines[name].is_rough and name in self._filtered:
                self.poses[name] = Pose(*self._filtered[name], self.poses[name].heading)
            self._scorekeeper.observe(moment, name, self.poses[name])
            self._record(now, name, self.poses[name])
