"""A driver's log, subscriptions and goals, on a clock of the test's own."""

from types import SimpleNamespace

import pytest

pytest.importorskip('rclpy', reason='needs ROS 2')

from rclpy.parameter import Parameter

from distopt_ros.motion.driver import Output, State
from distopt_ros.motion.plane import Pose
from distopt_ros.nodes.driver.bulletins import Bulletins
from distopt_ros.nodes.driver.outlets import GoalOutlet
from distopt_ros.nodes.driver.reporter import DriverReporter
from distopt_ros.nodes.runtime.fleet_node import RobotNode
from distopt_ros.nodes.topics.driver_diagnostics import DriveStatus
from distopt_ros.scenario.model import Base
from support.driving_cases import write_fleet


@pytest.fixture
def node(ros, tmp_path):
    path = write_fleet(tmp_path, {'a': {'start': [0, 0]}})
    given = [Parameter('scenario', value=str(path))]
    node = RobotNode('driver', context=ros.node.context, parameter_overrides=given)
    ros.callback(node.destroy_node)
    return node


def test_a_robot_that_stands_on_its_way_says_for_whom_after_five_seconds(node, capfd):
    driver = SimpleNamespace(
        note='', silent=['c'], margin=0.0, arrival_radius=1.0, dropped=0, sight=None
    )
    reporter = DriverReporter(node, driver)
    status = DriveStatus(State.DRIVING, 'giving way to b', '', False, False, (0.0, 0.0))
    for second in range(14):
        driver.pose = Pose(min(second, 9) / 2, 0, 0)
        reporter.report(status, second)
    assert 'still' not in capfd.readouterr().err
    reporter.report(status, 14)
    log = capfd.readouterr().err
    assert 'still standing: giving way to b' in log and 'area of c' in log and '/a/forget' in log


def test_nav2_is_left_to_other_work_that_keeps_it_moving_after_a_dismissal(node, monkeypatch):
    outlet, told_at = GoalOutlet(node, Base(type='nav2')), []
    monkeypatch.setattr(outlet, '_publish', lambda _, goal: goal and told_at.append(now))
    for now in range(12):
        output = Output(
            command=None,
            goal=Pose(20, 0, 0) if now == 3 else None,
            bulletin=None,
            state=State.DRIVING if now in (3, 4) else State.IDLE,
            reason='',
            arrived=False,
            fleet_arrived=False,
        )
        outlet.send(now, output, Pose(now / 2, 0, 0))
    assert told_at == [3, 5, 6, 7]  # the goal, and then stops


def test_only_a_subscription_that_brings_nothing_is_made_anew(node):
    bulletins = Bulletins(node, SimpleNamespace(listens={'b', 'c'}, hears={'b'}))
    made = {'/b/presence': [], '/c/presence': []}
    for second in range(20):
        bulletins.follow(second)
        for each in node.subscriptions:
            if each.topic_name in made and each not in made[each.topic_name]:
                made[each.topic_name].append(each)
    assert [len(each) for each in made.values()] == [1, 3]
