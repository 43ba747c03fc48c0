"""The world node: the built-in kinematic world, in place of every robot's base."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile

from distopt_ros.bringup.plan import INSTEAD_OF_TF, check_starts, true_pose_topic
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
from distopt_ros.scenario.assembly.drivers import build_vehicles
from distopt_ros.scenario.model import Robot
from distopt_ros.simulation.world import World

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
        vehicles = [each for each in build_vehicles(scenario) if each.name in self._outputs]
        self._world = World(vehicles, {robot.name: robot.base.rough for robot in robots})
        self._truths = {
            name: self.create_publisher(Odometry, self.name_of(name, topic), 10)
            for name in self._outputs
            if (topic := true_pose_topic(scenario))
        }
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
