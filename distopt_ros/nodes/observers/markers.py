"""The markers node: draws a fleet, and logs how its drive has ended. It only watches."""

from __future__ import annotations

from typing import Any

from distopt_ros.nodes.observers.drive_scorer import DriveScorer
from distopt_ros.nodes.observers.marker_publisher import MarkerPublisher
from distopt_ros.nodes.runtime.fleet_node import FleetNode
from distopt_ros.nodes.runtime.ticker import Ticker
from distopt_ros.outcome.score_words import outcome

_PERIOD = 0.1  # seconds


class MarkersNode(FleetNode):
    def __init__(self, **options: Any) -> None:
        super().__init__('markers', **options)
        drive = self.setting('drive', False, "Follow the robots' poses, and log the drive's score.")
        true_poses = self.setting(
            'true_pose_topic', '', "Each robot's Odometry in the fleet's frame, from a simulator."
        )
        window = self.setting('gazebo_window', False, "Draw in Gazebo's window too.")
        robots = [robot.name for robot in self.scenario.robots]
        self._markers = MarkerPublisher(self, self.scenario, gazebo_window=window)
        self._ticker = Ticker(self, _PERIOD, self._tick)
        self._drive, self._resets = None, 0
        if drive:
            self._drive = DriveScorer(
                self, self.scenario, robots, true_pose_topic=true_poses, clock=self._ticker.unpaused
            )
        self._arrived = self._stalled = False

    def _tick(self) -> None:
        if self._drive:
            if (sim := self._ticker.sim) and sim.resets != self._resets:
                self._resets = sim.resets
                self._drive.restart()
            self._drive.update()
            self._log_outcome(self._drive)
        self._markers.update(self._drive.poses if self._drive else {})

    def _log_outcome(self, drive: DriveScorer) -> None:
        arrived = drive.arrived
        stalled = bool(drive.point) and not arrived and drive.stalled_for > self.scenario.timeout
        if (arrived and not self._arrived) or (stalled and not self._stalled):
            for line in outcome(drive.score()).splitlines():
                self.get_logger().info(line)
        self._arrived, self._stalled = arrived, stalled
