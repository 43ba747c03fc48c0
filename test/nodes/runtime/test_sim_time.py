"""Ticks, pauses and reports under a simulator's clock."""

import re
import time

import pytest

from support import driving_cases
from support.ros_cases import write_fleet

pytest.importorskip('rclpy', reason='needs ROS 2')

from rclpy.parameter import Parameter
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from distopt_ros.nodes.runtime.lean_node import LeanNode
from distopt_ros.nodes.runtime.mailbox import Mailbox
from distopt_ros.nodes.runtime.ticker import Ticker


class Simulator:
    """Like Gazebo, it repeats the time while it is paused."""

    def __init__(self, ros, speed, period=0.01):
        self.speed, self.seconds, self._stepped_at = speed, 100.0, time.monotonic()
        self.publisher = ros.node.create_publisher(Clock, '/clock', 1)
        ros.node.create_timer(period, self._step)

    def _step(self):
        last, self._stepped_at = self._stepped_at, time.monotonic()
        self.seconds += self.speed * min(self._stepped_at - last, 0.2)
        self.publisher.publish(Clock(clock=Time(seconds=self.seconds).to_msg()))


@pytest.fixture
def node(ros):
    follows = [Parameter('use_sim_time', value=True)]
    node = LeanNode('follower', context=ros.node.context, parameter_overrides=follows)
    ros.node.executor.add_node(node)
    ros.callback(node.destroy_node)
    ros.callback(ros.node.executor.remove_node, node)
    return node


@pytest.mark.parametrize(('speed', 'clock_period'), [(0.3, 0.002), (3, 0.002), (1, 0.1)])
def test_ticks_follow_the_simulated_time_and_so_do_stamps(ros, node, speed, clock_period):
    simulator, ticks = Simulator(ros, speed, clock_period), []
    ticker = Ticker(node, 0.1 * speed, lambda: ticks.append(ticker.now()))
    ros.until(lambda: len(ticks) > 15 and ticker.sim.speed == pytest.approx(speed, rel=0.3))
    gaps = sorted(after - before for before, after in zip(ticks[-11:-1], ticks[-10:], strict=True))
    assert gaps[5] == pytest.approx(0.1 * speed, rel=0.3)
    assert node.get_clock().now().nanoseconds * 1e-9 == pytest.approx(simulator.seconds, abs=2)
    asked = re.search(r'asks for (\d+) ticks', ticker.lag_advice(100))[1]
    assert int(asked) == pytest.approx(100 * speed, rel=0.5)


def test_a_fast_clock_does_not_wake_the_node(ros, node, monkeypatch):
    woken, ticks, arrive = [], [], Mailbox._arrive
    monkeypatch.setattr(Mailbox, '_arrive', lambda *message: woken.append(arrive(*message)))
    simulator = Simulator(ros, 1, 0.001)
    Ticker(node, 0.1, lambda: ticks.append(1))
    ros.until(lambda: len(ticks) > 15)
    assert simulator.publisher.get_subscription_count() == 1
    assert len(woken) < len(ticks)


def test_a_pause_keeps_the_ticks_coming_but_is_no_part_of_a_deadline(ros, node):
    simulator, ticks = Simulator(ros, 1), []
    ticker = Ticker(node, 0.05, lambda: ticks.append(1))
    ros.until(lambda: ticker.now() > 0.2 and not ticker.sim.is_stalled)
    simulator.speed = 0
    ros.until(lambda: ticker.sim.is_stalled)
    began, count = ticker.unpaused(), len(ticks)
    ros.until(lambda: len(ticks) > count + 10)
    assert ticker.unpaused() == pytest.approx(began)
    simulator.speed, simulator.seconds = 1, 0
    ros.until(lambda: ticker.unpaused() > began + 0.1)
    assert ticker.sim.resets == 1


def test_in_a_slow_simulation_the_monitor_keeps_its_verdict(ros, tmp_path):
    path, simulator = write_fleet(tmp_path, {'a': [1, 1]}), Simulator(ros, 1)
    ros.start_node('agent', scenario=path, use_sim_time='true')
    monitor = ros.start_node('monitor', scenario=path, use_sim_time='true')
    ros.until(lambda: 'Agreed' in monitor.stderr)
    simulator.speed = 0.05
    ros.spin(7)
    assert 'Agreed' in monitor.stderr.splitlines()[-1]


def test_an_rclpy_that_cannot_be_polled_still_delivers(ros, node, monkeypatch):
    def take(*_):
        raise TypeError('take_message(): incompatible function arguments')

    monkeypatch.setattr('distopt_ros.nodes.runtime.mailbox._take', take)
    Simulator(ros, 1)
    Ticker(node, 0.05, lambda: None)
    ros.until(lambda: node.get_clock().now().nanoseconds > 100e9)


def test_a_pause_is_no_stall_and_a_reset_starts_a_new_score(ros, tmp_path):
    robots = {'r': {'start': [0, 0], 'cost': {'type': 'squared_distance', 'to': [9, 0]}}}
    path, simulator = driving_cases.write_fleet(tmp_path, robots), Simulator(ros, 1)
    bases = driving_cases.Bases(ros, path)
    markers = ros.start_node('markers', scenario=path, drive=True, use_sim_time=True, timeout=3)
    ros.until(lambda: ros.node.count_subscribers('/r/odom'))
    ros.start_node('agent', scenario=path)
    ros.start_node('driver', scenario=path)
    ros.until(lambda: bases.world.pose('r').x > 1)
    simulator.speed, bases.muted = 0, {'r'}
    ros.spin(4)
    assert 'did not arrive' not in markers.stderr
    simulator.speed, simulator.seconds = 3, 0
    ros.until(lambda: 'jumped back' in markers.stderr)
    ros.call(Trigger, '/r/stop')
    bases.muted = set()
    ros.until(lambda: 'limit broken' in markers.stderr.lower())
    assert 'did not arrive' in markers.stderr
    assert re.search(r'Distance driven.*r 0\.0', markers.stderr)
