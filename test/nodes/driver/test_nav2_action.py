"""The driver and the watchdog against an action server on the real nav2_msgs."""

import signal

import pytest

from support.driving_cases import drive_statuses, write_fleet

pytest.importorskip('nav2_msgs.action', reason='needs nav2_msgs')

from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionClient
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from distopt_ros.nodes.runtime.fleet_node import LATCHED
from support.navigator import BASE, Navigator


@pytest.fixture
def path(ros, tmp_path):
    cost = {'type': 'squared_distance', 'to': [3, 0]}
    path = write_fleet(tmp_path, {'n': {'start': [0, 0], 'cost': cost, 'base': BASE}})
    ros.start_node('agent', scenario=path, follow_position='true')
    return path


def test_goals_are_retried_reported_cancelled_and_reached(ros, path):
    nav2, statuses = Navigator(ros), drive_statuses(ros)
    nav2.accepts = False
    ros.start_node('driver', scenario=path)
    ros.until(lambda: 'n' in statuses and 'rejects' in statuses['n'].trouble)
    nav2.accepts, nav2.error_code = True, 208
    cause = 'error 208' if hasattr(NavigateToPose.Result(), 'error_code') else 'aborts'
    ros.until(lambda: cause in statuses['n'].trouble)
    nav2.error_code = 0
    ros.until(lambda: nav2.x > 0.1)
    assert nav2.goal.request.pose.header.frame_id == 'map'
    ros.call(Trigger, '/n/stop')
    ros.until(lambda: nav2.endings[-1] == 'canceled')
    nav2.speed = 0.5
    ros.call(Trigger, '/n/resume')
    ros.until(lambda: statuses['n'].arrived)
    assert (nav2.endings[-1], nav2.x) == ('succeed', pytest.approx(3, abs=0.3))
    assert not nav2.on_topic


def test_a_goal_ends_with_its_driver_however_that_ends(ros, path):
    nav2 = Navigator(ros)

    def kill_under_way(number):
        driver = ros.start_node('driver', scenario=path)
        ended = len(nav2.endings) + bool(nav2.goal)
        ros.until(lambda: len(nav2.endings) == ended and nav2.goal)
        ros.spin(0.5)
        driver.signal(number)
        driver.wait()

    kill_under_way(signal.SIGTERM)
    ros.until(lambda: nav2.endings == ['canceled'])
    kill_under_way(signal.SIGKILL)  # whose goal the next driver cancels
    ros.start_node('watchdog', '/n', goal_action='navigate_to_pose')
    ros.until(lambda: ros.node.count_subscribers('/n/moving'))
    kill_under_way(signal.SIGKILL)
    ros.until(lambda: nav2.endings == ['canceled'] * 3)


def test_a_stop_is_confirmed_only_once_nav2_has_ended_the_goal(ros, path):
    nav2 = Navigator(ros)
    nav2.cancels, nav2.speed = False, 0.02
    ros.start_node('driver', scenario=path)
    ros.until(lambda: nav2.goal)
    status, words = ros.finish('stop', '--wait', 8)
    assert (status, 'Stopped' in words) == (4, False)
    assert 'Nav2 has not ended the goal' in words
    nav2.cancels = True
    assert ros.finish('stop', '--wait', 60) == (0, 'Stopped: n.\n')
    assert nav2.endings == ['canceled']


def test_the_watchdog_leaves_the_goals_of_other_programs(ros):
    nav2, goal = Navigator(ros), NavigateToPose.Goal()
    goal.pose.pose.position.x = 100.0
    client = ActionClient(ros.node, NavigateToPose, '/n/navigate_to_pose')
    ros.callback(client.destroy)
    ros.until(client.server_is_ready)
    client.send_goal_async(goal)
    ros.node.create_publisher(Bool, '/n/moving', LATCHED).publish(Bool(data=True))
    watchdog = ros.start_node('watchdog', '/n', goal_action='navigate_to_pose')
    ros.until(lambda: nav2.goal and 'the driver has been silent' in watchdog.stderr)
    ros.spin(2)
    assert nav2.endings == []
