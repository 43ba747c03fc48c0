"""The props node: walks Gazebo's props by the built-in world's rule, and reports their contacts."""

from __future__ import annotations

import cmath
from typing import Any

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry

from distopt_ros.gazebo.world import prop_topic
from distopt_ros.motion.vehicle import Command
from distopt_ros.nodes.runtime.fleet_node import NEWEST_ONLY, FleetNode
from distopt_ros.nodes.runtime.mailbox import Mailbox
from distopt_ros.nodes.runtime.ticker import Ticker
from distopt_ros.nodes.topics.poses import command_message, command_of, pose_of
from distopt_ros.nodes.topics.props import PropPublisher
from distopt_ros.scenario.assembly.drivers import build_vehicles
from distopt_ros.simulation.walkers import Walker, stopping_area
from distopt_ros.simulation.world import TRUE_POSE_TOPIC

_PERIOD = 0.05  # seconds
_LONGEST_STEP = 0.2  # seconds; after a longer stall a walker would leap over the robots' areas
_CATCH_UP = 0.5  # seconds in which a body makes up for being off its walker's place
_TOUCH = 0.002  # metres; solid bodies never overlap, so this near is a contact


class PropsNode(FleetNode):
    def __init__(self, **options: Any) -> None:
        super().__init__('props', **options)
        self._vehicles = {each.name: each for each in build_vehicles(self.scenario)}
        self._mailbox = Mailbox(self)
        self._orders = {}
        for name in self._vehicles:
            self._follow(name, self.name_of(name, TRUE_POSE_TOPIC))
        for index, prop in enumerate(self.scenario.props):
            if prop.to:
                self._follow(index, prop_topic(index, TRUE_POSE_TOPIC))
                self._orders[index] = self.create_publisher(Twist, prop_topic(index, 'cmd_vel'), 1)
        self._publisher = PropPublisher(self, self._vehicles)
        self._ticker = Ticker(self, _PERIOD, self._tick)
        self._resets = 0
        self._begin()

    def close(self) -> None:
        for publisher in self._orders.values():
            publisher.publish(Twist())

    def _follow(self, key: int | str, topic: str) -> None:
        self._mailbox.subscribe(key, Odometry, topic, NEWEST_ONLY)

    def _begin(self) -> None:
        self._walkers = {index: Walker(self.scenario.props[index]) for index in self._orders}
        self._centres = [complex(*prop.center) for prop in self.scenario.props]
        self._truths: dict[int | str, Odometry] = {}  # of walking props and of robots
        self._ticked_at = self._ticker.unpaused()

    def _tick(self) -> None:
        if (sim := self._ticker.sim) and sim.resets != self._resets:
            self._resets = sim.resets
            self._begin()
        now = self._ticker.unpaused()
        seconds, self._ticked_at = min(now - self._ticked_at, _LONGEST_STEP), now
        self._truths.update(self._mailbox.collect())
        if seconds <= 0 or len(self._truths) < len(self._vehicles) + len(self._walkers):
            return
        self._walk(seconds)
        self._report_contacts()
        self._publisher.show(self._centres)

    def _walk(self, seconds: float) -> None:
        areas = []
        for name, vehicle in self._vehicles.items():
            pose, own = pose_of(self._truths[name]), command_of(self._truths[name].twist)
            velocity = complex(*own[:2]) * cmath.rect(1, pose.heading)
            areas.append(stopping_area(vehicle, pose.position, velocity))
        for index, walker in self._walkers.items():
            pose, before = pose_of(self._truths[index]), walker.displacement
            self._centres[index] = pose.position
            walker.walk(seconds, areas)
            lag = complex(*walker.prop.center) + before - pose.position
            velocity = (walker.displacement - before) / seconds + lag / _CATCH_UP
            command = Command(velocity.real, velocity.imag, -pose.heading / _CATCH_UP)
            self._orders[index].publish(command_message(self, Twist, command))

    def _report_contacts(self) -> None:
        for name, vehicle in self._vehicles.items():
            pose = pose_of(self._truths[name])
            for index, prop in enumerate(self.scenario.props):
                moved = self._centres[index] - complex(*prop.center)
                if prop.distance(pose.position - moved) < vehicle.radius + _TOUCH:
                    self._publisher.bump(name, index, pose.position)
