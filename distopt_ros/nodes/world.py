"""The world node: the built-in kinematic world, in place of every robot's base."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile
from sensor_msgs.msg import LaserScan

from distopt_ros.bringup.plan import INSTEAD_OF_TF
from distopt_ros.motion.sight.scan import Scan
from distopt_ros.nodes.runtime.fleet_node import NEWEST_ONLY, FleetNode
from distopt_ros.nodes.runtime.mailbox import Mailbox
from distopt_ros.nodes.runtime.ticker import Ticker
from distopt_ros.nodes.topics.poses import (
    POSE_TYPES,
    command_of,
    pose_of,
    set_command,
    set_pose,
    twist_type,
)
from distopt_ros.nodes.topics.props import PropPublisher
from distopt_ros.scenario.assembly.starts import check_starts
from distopt_ros.scenario.model import Robot
from distopt_ros.simulation.lidar import SCAN_RATE
from distopt_ros.simulation.world import TRUE_POSE_TOPIC, World

_RATE = 30.0  # Hz
# Seconds. A computer that stalls for longer has stalled the drivers too, so the world waits.
_LONGEST_STEP = 0.5


class WorldNode(FleetNode):
    """Speaks each base's own topics and types. Like many a real base, it keeps its last command."""

    def __init__(self, **options: Any) -> None:
        super().__init__('world', **options)
        scenario = self.scenario
        chosen = self.setting('robots', '', 'The names to simulate, between spaces. Empty: all.')
        robots = [scenario.robot(name) for name in str(chosen).split()] or scenario.robots
        check_starts(scenario, simulated=True)
        self._mailbox = Mailbox(self)
        self._outputs = {robot.name: self._connect(robot) for robot in robots}
        self._world = World.of(scenario, self._outputs)
        self._truths = {
            name: self.create_publisher(Odometry, self.name_of(name, TRUE_POSE_TOPIC), 10)
            for name in self._outputs
        }
        self._lidars = {
            robot.name: self.create_publisher(LaserScan, self.name_of(robot.name, topic), 5)
            for robot in robots
            if (topic := robot.base.scan_topic)
        }
        if scenario.props:
            self._props = PropPublisher(self, self._outputs)
            self.create_timer(1 / SCAN_RATE, self._show_props)
        self._ticker = Ticker(self, 1 / _RATE, self._tick)
        self._ticked_at = self._ticker.now()

    def _connect(self, robot: Robot) -> tuple[Any, Any]:
        """Subscribe to a robot's orders. Return the publisher of its pose, and a message for it."""
        name, base = robot.name, robot.base
        base = replace(base, **INSTEAD_OF_TF) if base.pose_type == 'tf' else base
        if base.type == 'nav2':
            topic = self.name_of(name, base.goal_topic)
            self._mailbox.subscribe(name, PoseStamped, topic, QoSProfile(depth=1))
        else:
            topic = self.name_of(name, base.cmd_vel_topic)
            self._mailbox.subscribe(name, twist_type(base), topic, NEWEST_ONLY)
        kind = POSE_TYPES[base.pose_type]
        message = kind()
        message.header.frame_id = f'{name}/odom' if base.pose == 'odom' else self.scenario.frame
        if kind is Odometry:
            message.child_frame_id = f'{name}/base_link'
        return self.create_publisher(kind, self.name_of(name, base.pose_topic), 10), message

    def _tick(self) -> None:
        world, now, stamp = self._world, self._ticker.now(), self.get_clock().now().to_msg()
        world.step(min(now - self._ticked_at, _LONGEST_STEP))
        self._ticked_at = now
        for name, order in self._mailbox.collect():
            if isinstance(order, PoseStamped):
                world.set_goal(name, pose_of(order))
            else:
                world.set_command(name, command_of(order))
        for name, (publisher, message) in self._outputs.items():
            message.header.stamp = stamp
            set_pose(message, world.odometry(name))
            if isinstance(message, Odometry):
                set_command(message.twist, world.velocity(name))
            publisher.publish(message)
        for name, publisher in self._truths.items():
            truth = Odometry()
            truth.header.stamp, truth.header.frame_id = stamp, self.scenario.frame
            set_pose(truth, world.pose(name))
            publisher.publish(truth)
        for name, publisher in self._lidars.items():
            if scan := world.scan(name):
                publisher.publish(_laser_scan(scan, stamp, f'{name}/base_scan'))
        for name, prop in world.bumped.items():
            self._props.bump(name, prop, world.pose(name).position)

    def _show_props(self) -> None:
        self._props.show(solid.centre for solid in self._world.props())


def _laser_scan(scan: Scan, stamp: Any, frame: str) -> LaserScan:
    message = LaserScan(
        angle_min=scan.angle_min,
        angle_max=scan.angle_min + (len(scan.ranges) - 1) * scan.angle_increment,
        angle_increment=scan.angle_increment,
        scan_time=1 / SCAN_RATE,
        range_min=scan.range_min,
        range_max=scan.range_max,
    )
    message.header.stamp, message.header.frame_id = stamp, frame
    message.ranges.extend(scan.ranges.tolist())
    return message
