"""Small fleets that agree in a moment, and bases of the test's own for them to drive."""

import json
import time

from distopt_ros.motion.vehicle import Command
from distopt_ros.scenario.assembly.drivers import build_vehicles
from distopt_ros.scenario.files.reader import load
from distopt_ros.simulation.world import World


def write_fleet(directory, robots, **keys):
    """The optimum is the mean of the starts, unless a robot has a cost of its own."""
    defaults = {'cost': {'type': 'squared_distance'}, 'max_speed': 0.5}
    path = directory / 'fleet.yaml'
    path.write_text(json.dumps({'method': 'admm', 'defaults': defaults, 'robots': robots, **keys}))
    return path


def drive_statuses(ros, namespace=''):
    """Return a dictionary that holds each driver's latest `DriveStatus`."""
    from distopt_ros.nodes.topics.driver_diagnostics import DriveListener

    listener = DriveListener(ros.node, namespace)
    ros.node.create_timer(0.04, listener.listen)
    return listener.statuses


class Bases:
    """Bases that publish best-effort odometry and keep their last command.

    A robot in `muted` publishes nothing. `clock_errors` are added to a robot's stamps.
    """

    def __init__(self, ros, path, namespace='', clock_errors=None, twist=None):
        from geometry_msgs.msg import Twist
        from nav_msgs.msg import Odometry
        from rclpy.qos import qos_profile_sensor_data

        vehicles = build_vehicles(load(path))
        self.world, self.muted = World(vehicles), set()
        self._clock_errors, self._stepped_at = clock_errors or {}, time.monotonic()
        self._publishers, self.commands = {}, {}
        for name in (vehicle.name for vehicle in vehicles):
            topic = f'{namespace}/{name}'
            self.commands[name] = ros.listen(twist or Twist, f'{topic}/cmd_vel')
            self._publishers[name] = ros.node.create_publisher(
                Odometry, f'{topic}/odom', qos_profile_sensor_data
            )
        ros.node.create_timer(0.04, self._step)

    def command(self, name):
        from distopt_ros.nodes.topics.poses import command_of

        return command_of(self.commands[name][-1]) if self.commands[name] else Command()

    def driving(self, *names):
        return all(self.command(name).forward > 0 for name in names)

    def still(self, *names):
        return all(self.command(name) == self.world.velocity(name) == Command() for name in names)

    def _step(self):
        from nav_msgs.msg import Odometry
        from rclpy.time import Time

        from distopt_ros.nodes.topics.poses import set_pose

        now = time.monotonic()
        for name in self._publishers:
            self.world.set_command(name, self.command(name))
        self.world.step(min(now - self._stepped_at, 0.1))
        self._stepped_at = now
        for name in self._publishers.keys() - self.muted:
            message = Odometry()
            seconds = time.time() + self._clock_errors.get(name, 0)
            message.header.stamp = Time(seconds=seconds).to_msg()
            set_pose(message, self.world.odometry(name))
            self._publishers[name].publish(message)
