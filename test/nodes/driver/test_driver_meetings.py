"""The agents, drivers and watchdogs of an open fleet, which meets on request."""

import signal
import sys

import pytest

from support.bridged_hosts import ROBOT
from support.driving_cases import Bases, drive_statuses, write_fleet

pytest.importorskip('rclpy', reason='needs ROS 2')

from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from distopt_ros.motion.driver import State
from distopt_ros.nodes.runtime.fleet_node import LATCHED

ROBOTS = {'a': {'start': [0, 0]}, 'b': {'start': [3, 0], 'heading': 3.14}}
KEYS = {'fleet': 'lab', 'open': True, 'graph': 'auto', 'begin': 'on_request', 'quorum': 2}


def test_a_meeting_takes_the_bases_heeds_a_new_speed_and_gives_them_back(ros, tmp_path):
    bases, drivers, robots = Bases(ros, write_fleet(tmp_path, ROBOTS)), drive_statuses(ros), {}
    for name, robot in ROBOTS.items():
        (tmp_path / name).mkdir()
        path = write_fleet(tmp_path / name, {name: robot}, method='survey', rate=20, **KEYS)
        robots[name] = ros.start(sys.executable, '-c', ROBOT, name, path)

    def all_in(state):
        return [status.state for status in drivers.values()] == [state] * 2

    ros.until(lambda: all_in(State.IDLE) and ros.node.count_subscribers('/a/presence'))
    slow = [Parameter('max_speed', value=0.3).to_parameter_msg()]
    assert ros.call(SetParameters, '/a/agent/set_parameters', parameters=slow).results[0].successful
    assert not ros.call(Trigger, '/a/forget').success
    assert bases.commands == {'a': [], 'b': []}

    ros.until(lambda: ros.call(Trigger, '/b/meet').success)
    ros.until(lambda: all_in(State.ARRIVED))
    assert max(command.linear.x for command in bases.commands['a']) == pytest.approx(0.3)
    assert all(abs(bases.world.pose(name).position - 1.5) < 0.4 for name in ROBOTS)
    arrived = ros.listen(Bool, '/a/arrived', LATCHED)
    assert ros.until(lambda: arrived)[-1].data

    assert ros.call(Trigger, '/a/dismiss').success
    ros.until(lambda: all_in(State.IDLE) and not arrived[-1].data)
    ros.spin(0.5)
    bases.commands['b'].clear()
    robots['b'].signal(signal.SIGINT)
    assert ros.call(Trigger, '/a/meet').success
    ros.until(lambda: 'not agreed on a point; out of touch with b' in robots['a'].stderr)
    assert ros.call(Trigger, '/a/forget').message == 'forgot b'
    assert not bases.commands['b']
