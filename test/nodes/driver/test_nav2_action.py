"""The driver and the watchdog against an action server on the real nav2_msgs."""

import signal

import pytest

from support.driving_cases import drive_statuses, write_fleet

pytest.importorskip('nav2_msgs.action', reason='needs nav2_msgs')

from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from std_srvs.srv import Trigger

from distopt_ros.nodes.topics.poses import pose_of

BASE = {'type': 'nav2', 'pose': 'world', 'pose_type': 'pose_stamped', 'pose_topic': 'pose'}


class Navigator:
    """A robot on the x axis. While `error_code` is set, it aborts every goal."""

    def __init__(self, ros):
        self.accepts, self.error_code, self.speed, self.x = True, 0, 0.1, 0.0
        self.goal, self.endings = None, []
        self.on_topic = ros.listen(PoseStamped, '/n/goal_pose')
        self._poses = ros.node.create_publisher(PoseStamped, '/n/pose', 1)
        self._server = ActionServer(
            ros.node,
            NavigateToPose,
            '/n/navigate_to_pose',
            self._end,
            goal_callback=lambda _: GoalResponse.ACCEPT if self.accepts else GoalResponse.REJECT,
            handle_accepted_callback=lambda goal: setattr(self, 'goal', goal),
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )
        ros.callback(self._server.destroy)
        ros.node.create_timer(0.05, self._step)

    def _step(self):
        if self.goal:
            left = pose_of(self.goal.request.pose).x - self.x
            if self.goal.is_cancel_requested or self.error_code or left < 0.05:
                goal, self.goal = self.goal, None
                goal.execute()
            else:
                self.x += 0.05 * self.speed
        message = PoseStamped()
        message.header.frame_id, message.pose.position.x = 'map', self.x
        self._poses.publish(message)

    def _end(self, goal):
        ending = (
            'canceled' if goal.is_cancel_requested else 'abort' if self.error_code else 'succeed'
        )
        self.endings.append(ending)
        getattr(goal, ending)()
        result = NavigateToPose.Result()
        if hasattr(result, 'error_code'):
            result.error_code = self.error_code
        return result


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
