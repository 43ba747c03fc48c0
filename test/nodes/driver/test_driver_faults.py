"""What goes wrong on real fleets, done to two robots that are on a long drive towards each other.

Each node is a process of its own, under /site/a. The bases publish best-effort odometry that is
zero at their starts. The clock of `a` is 96 days off, and `b` has use_sim_time but no /clock.
"""

import math
import signal
import sys

import pytest

from support.driving_cases import Bases, drive_statuses, write_fleet
from support.ros import confined_ros

pytest.importorskip('rclpy', reason='needs ROS 2')

from geometry_msgs.msg import PointStamped
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from distopt_ros.motion.driver import State

SITE = '/site/a'
ROBOTS = {
    'a': {'start': [-200, 0], 'heading': math.pi / 2},
    'b': {
        'start': [200, 0],
        'heading': math.pi,
        'cost': {'type': 'squared_distance', 'to': [200, 0]},
    },
}
FAILING_DRIVER = """
import os, sys
from distopt_ros.motion.driver import Driver
from distopt_ros.nodes import programs

flag, tick = sys.argv.pop(1), Driver.tick
Driver.tick = lambda self, now: 1 / 0 if os.path.exists(flag) else tick(self, now)
try:
    programs.driver()
except ZeroDivisionError:
    sys.exit(7)
"""


class Fleet:
    def __init__(self, ros, directory):
        self.ros, self.path = ros, write_fleet(directory, ROBOTS)
        self.bases = Bases(ros, self.path, SITE, clock_errors={'a': -96 * 86400})
        self.agents = ros.statuses(SITE)
        self.drivers = drive_statuses(ros, SITE)
        self.programs = {}

    def start(self, kind, name):
        extra = {'follow_position': 'true'} if kind == 'agent' else {}
        self.programs[kind, name] = self.ros.start_node(
            kind, f'{SITE}/{name}', scenario=self.path, use_sim_time=name == 'b', **extra
        )

    def drive(self):
        """Start whatever is not running, and wait until both robots move."""
        for key in [(kind, name) for kind in ('agent', 'driver') for name in ROBOTS]:
            if key not in self.programs or self.programs[key].process.poll() is not None:
                self.start(*key)
        self.ros.until(lambda: self.bases.driving('a', 'b') and self.all_in(State.DRIVING))

    def end(self, kind, name, number):
        self.programs[kind, name].signal(number)
        self.ros.until(lambda: self.programs[kind, name].process.poll() is not None)
        return self.programs[kind, name]

    def all_in(self, state):
        return [status.state for status in self.drivers.values()] == [state] * len(ROBOTS)


@pytest.fixture(scope='module')
def fleet(tmp_path_factory):
    directory = tmp_path_factory.mktemp('fleet')
    with confined_ros(directory) as ros:
        yield Fleet(ros, directory)


def test_a_robot_stands_until_the_missing_one_comes(fleet):
    fleet.start('agent', 'a')
    fleet.start('driver', 'a')
    fleet.ros.until(lambda: 'a' in fleet.agents and fleet.agents['a'].missing == ['b'])
    fleet.ros.until(lambda: fleet.bases.commands['a'] and 'a' in fleet.drivers)
    assert fleet.drivers['a'].point is None
    assert fleet.bases.world.pose('a').position == -200
    fleet.drive()


def test_position_is_in_the_shared_frame_and_the_point_is_not_chased(fleet):
    fleet.drive()
    positions = fleet.ros.listen(PointStamped, f'{SITE}/a/position')
    points, origin = set(), fleet.bases.world.pose('a').x

    def has_driven():
        points.update(status.point for status in fleet.drivers.values() if status.point)
        return positions and positions[-1].point.x > origin + 0.5

    fleet.ros.until(has_driven)
    assert positions[-1].header.frame_id == 'map'
    # It is carried forward to the driver's present, and this world moves only at its own ticks.
    assert positions[-1].point.x <= fleet.bases.world.pose('a').x + 0.1
    assert abs(positions[-1].point.y) < 0.1
    # A plan from here would have moved the point by 0.25 m.
    assert all(math.hypot(*point) < 2e-3 for point in points)


def test_stale_odometry_stops_the_robot_and_its_position(fleet):
    fleet.drive()
    fleet.bases.muted.add('a')
    fleet.ros.until(lambda: fleet.bases.still('a') and fleet.drivers['a'].state is State.NO_POSE)
    positions = fleet.ros.listen(PointStamped, f'{SITE}/a/position')
    fleet.ros.until(lambda: f'{SITE}/a/odom' in fleet.drivers['a'].trouble)
    fleet.ros.spin(0.3)
    fleet.bases.muted.clear()
    assert not positions


def test_any_robot_stops_and_resumes_the_fleet(fleet):
    fleet.drive()
    assert fleet.ros.call(Trigger, f'{SITE}/a/stop').success
    fleet.ros.until(lambda: fleet.bases.still('a', 'b') and fleet.all_in(State.STOPPED))
    assert fleet.ros.call(Trigger, f'{SITE}/b/resume').success
    fleet.drive()


def test_a_replan_on_the_way_starts_from_where_the_robots_are(fleet):
    def middle():
        return (fleet.bases.world.pose('a').x + 200) / 2

    fleet.drive()
    fleet.ros.until(lambda: middle() > 0.3)
    assert fleet.ros.call(Trigger, f'{SITE}/b/replan').success
    fleet.ros.until(lambda: all(s.point and s.point[0] > 0.1 for s in fleet.drivers.values()))
    assert fleet.drivers['a'].point[0] < middle() + 0.1
    fleet.drive()


def test_a_missing_clock_and_one_that_jumps_back_are_survived(fleet):
    fleet.drive()
    log = fleet.programs['driver', 'b']
    fleet.ros.until(lambda: '/clock is silent' in log.stderr)
    clock = fleet.ros.node.create_publisher(Clock, '/clock', 1)

    def jump_back():
        for seconds in (100, 1):
            clock.publish(Clock(clock=Time(seconds=seconds).to_msg()))
            fleet.ros.spin(0.2)
        return 'jumped back' in log.stderr

    fleet.ros.until(jump_back)
    origin = fleet.bases.world.pose('b').x
    fleet.ros.until(lambda: fleet.bases.world.pose('b').x < origin - 0.1)


def test_a_dead_agent_stops_its_robot_which_rejoins_after_a_reboot(fleet):
    fleet.drive()
    fleet.end('agent', 'a', signal.SIGKILL)
    fleet.ros.until(lambda: fleet.bases.still('a', 'b') and fleet.all_in(State.WAITING))
    fleet.ros.until(lambda: 'fallen silent' in fleet.drivers['a'].trouble)
    fleet.end('driver', 'a', signal.SIGKILL)
    fleet.drive()


@pytest.mark.parametrize('number', [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_the_base_at_rest(fleet, number):
    fleet.drive()
    driver = fleet.end('driver', 'a', number)
    fleet.ros.until(lambda: fleet.bases.still('a', 'b'))
    assert driver.wait() == 0
    assert 'Traceback' not in driver.stderr


def test_an_exception_leaves_the_base_at_rest(fleet, tmp_path):
    if ('driver', 'a') in fleet.programs:
        fleet.end('driver', 'a', signal.SIGTERM)
    arguments = '--ros-args', '-r', f'__ns:={SITE}/a', '-p', f'scenario:={fleet.path}'
    flag = tmp_path / 'fail'
    driver = fleet.ros.start(sys.executable, '-c', FAILING_DRIVER, flag, *arguments)
    fleet.programs['driver', 'a'] = driver
    fleet.drive()
    flag.touch()
    fleet.ros.until(lambda: driver.process.poll() == 7 and fleet.bases.still('a'))
