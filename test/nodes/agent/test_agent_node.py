"""Agent processes in small fleets: parameters, clocks, signals, quorum and positions."""

import math
import signal
import time
from pathlib import Path

import pytest

pytest.importorskip('rclpy', reason='needs ROS 2')

from geometry_msgs.msg import PointStamped
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from distopt_ros.nodes.runtime.fleet_node import LATCHED
from support.ros_cases import PAIR, TRIO, agreed_on, all_in, write_fleet

DAY = 86400.0


@pytest.mark.parametrize(
    ('parameters', 'words'),
    [
        ({}, 'no scenario'),
        ({'scenario': 'paper'}, 'say which of r1'),
        ({'scenario': 'paper', 'robot': 'no'}, 'quote it'),
        ({'scenario': 'paper', 'robot': 'r1', 'alpha': -2}, 'alpha: must be greater than 0'),
        ({'scenario': 'paper', 'robot': 'r1', 'use_sim_time': 5}, 'use_sim_time'),
    ],
)
def test_a_bad_parameter_gives_one_message_and_status_2(ros, parameters, words):
    agent = ros.start_node('agent', **parameters)
    assert agent.wait() == 2
    [line] = agent.stderr.splitlines()
    assert words in line


def test_arguments_that_ros_refuses_give_no_traceback(ros):
    agent = ros.start_node('agent', scenario='[paper')
    assert agent.wait() == 2
    assert 'distopt: ROS cannot start' in agent.stderr
    assert 'Traceback' not in agent.stderr


def test_signals_at_any_moment_end_it_quietly(ros, tmp_path):
    path = write_fleet(tmp_path, {'a': [1, 1]})
    flags = ros.listen(Bool, '/a/agreed', LATCHED)
    moments = {
        'importing': lambda agent: 'rclpy' in Path(f'/proc/{agent.process.pid}/maps').read_text(),
        'starting ROS': lambda agent: (
            len(list(Path(f'/proc/{agent.process.pid}/task').iterdir())) > 2
        ),
        'at rest': lambda _: flags and flags[-1].data,
    }
    for number in (signal.SIGINT, signal.SIGTERM):
        for moment, has_come in moments.items():
            agent = ros.start_node('agent', scenario=path, tolerance='5e-06', rate=20)
            ros.until(lambda: has_come(agent))  # noqa: B023
            while agent.process.poll() is None:  # as an impatient user does
                agent.signal(number)
                ros.spin(0.01)
            assert agent.wait() in ((0,) if moment == 'at rest' else (0, -number)), moment
            assert all('[INFO]' in line for line in agent.stderr.splitlines()), agent.stderr
        ros.until(lambda: not flags[-1].data)


def test_simulated_time_may_be_absent_far_off_or_jump(ros, tmp_path):
    path, statuses = write_fleet(tmp_path), ros.statuses()
    # b keeps the computer's clock, which is decades from a's.
    a = ros.start_node('agent', '/a', scenario=path, use_sim_time='true')
    b = ros.start_node('agent', '/b', scenario=path)
    ros.until(lambda: agreed_on(statuses, PAIR, [2, 1]) and '/clock is silent' in a.stderr)

    publisher, began, offset = ros.node.create_publisher(Clock, '/clock', 1), time.monotonic(), 50

    def tick():
        seconds = offset + time.monotonic() - began
        publisher.publish(Clock(clock=Time(nanoseconds=int(seconds * 1e9)).to_msg()))

    def plan_again():
        plan = statuses['a'].plan
        assert ros.call(Trigger, '/b/replan').success
        ros.until(lambda: statuses['a'].plan > plan and agreed_on(statuses, PAIR, [2, 1]))
        assert statuses['a'].seconds < DAY

    ros.node.create_timer(0.01, tick)
    ros.until(publisher.get_subscription_count)
    ros.spin(0.5)
    plan_again()
    for offset, way in ((96 * DAY, 'forward'), (1, 'back')):  # noqa: B007
        ros.until(lambda: f'jumped {way}' in a.stderr)  # noqa: B023
        plan_again()
    assert 'No verdict' not in a.stderr + b.stderr


def test_the_timeout_follows_a_fast_simulated_clock(ros, tmp_path):
    path, statuses = write_fleet(tmp_path), ros.statuses()
    publisher, stamps = ros.node.create_publisher(Clock, '/clock', 1), []

    def tick():
        stamps.append(Time(nanoseconds=10**9 + len(stamps) * 10**8))
        publisher.publish(Clock(clock=stamps[-1].to_msg()))

    ros.node.create_timer(0.002, tick)
    ros.start_node('agent', '/a', scenario=path, use_sim_time='true', timeout=100)
    # The deadline of `until` is shorter than this timeout, were it on the computer's clock.
    ros.until(lambda: all_in(statuses, ['a'], 'timeout'))
    assert statuses['a'].missing == ['b']


def test_a_majority_goes_on_and_plans_again_when_the_rest_come(ros, tmp_path):
    path, statuses = write_fleet(tmp_path, TRIO, quorum='majority'), ros.statuses()
    a, _ = (ros.start_node('agent', scenario=path, robot=name) for name in 'ab')
    ros.until(lambda: agreed_on(statuses, 'ab', [2, 1]) and 'without c' in a.stderr)
    assert statuses['a'].missing == ['c']
    ros.start_node('agent', scenario=path, robot='c')
    ros.until(lambda: agreed_on(statuses, TRIO, [2, 3]))


def test_a_robot_plans_from_the_position_that_it_is_given(ros, tmp_path):
    path, statuses = write_fleet(tmp_path), ros.statuses()
    a = ros.start_node('agent', '/a', scenario=path, follow_position='true')
    ros.start_node('agent', '/b', scenario=path)
    position = PointStamped()
    publisher = ros.node.create_publisher(PointStamped, '/a/position', 1)
    position.header.frame_id = 'odom'
    ros.node.create_timer(0.05, lambda: publisher.publish(position))
    ros.until(lambda: "its frame is 'odom', not 'map'" in a.stderr)
    position.header.frame_id, position.point.x = 'map', math.nan
    ros.until(lambda: all_in(statuses, PAIR, 'waiting'))
    assert 'waiting for a position on /a/position' in a.stderr
    assert not ros.call(Trigger, '/a/replan').success

    position.point.x = -10.0
    ros.until(lambda: agreed_on(statuses, PAIR, [-3, 1]))
    position.point.y = 8.0
    ros.spin(1.0)
    assert agreed_on(statuses, PAIR, [-3, 1])
    assert ros.call(Trigger, '/b/replan').success
    ros.until(lambda: agreed_on(statuses, PAIR, [-3, 5]))


def test_a_late_first_position_is_not_taken_for_overload(ros, tmp_path):
    path = write_fleet(tmp_path, {'a': [0, 0]}, rate=5)
    agent = ros.start_node('agent', scenario=path, follow_position='true')
    statuses = ros.statuses()
    ros.until(lambda: 'a' in statuses and statuses['a'].seconds > 2.5)
    publisher = ros.node.create_publisher(PointStamped, '/a/position', 1)
    ros.node.create_timer(0.05, lambda: publisher.publish(PointStamped()))
    ros.until(lambda: all_in(statuses, ['a'], 'agreed'))
    assert 'overloaded' not in agent.stderr


def test_an_overloaded_computer_says_so(ros, tmp_path):
    # A lone cost that falls for ever keeps the agent busy, at a rate that no computer keeps.
    costs = {'cost': {'type': 'linear', 'slope': [1e-3, 0]}}
    path = write_fleet(tmp_path, {'a': [0, 0]}, defaults=costs, rate=10_000, method='primal_dual')
    agent, statuses = ros.start_node('agent', scenario=path), ros.statuses()
    ros.until(lambda: 'overloaded' in agent.stderr and 'a' in statuses and statuses['a'].lag > 0.3)
    assert statuses['a'].state == 'solving'
