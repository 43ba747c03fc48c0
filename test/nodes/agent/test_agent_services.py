"""Agent processes that meet on request, take new limits, and let strangers join."""

import json

import pytest

pytest.importorskip('rclpy', reason='needs ROS 2')

from geometry_msgs.msg import PoseStamped
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter
from std_msgs.msg import Bool, Float64MultiArray, String
from std_srvs.srv import SetBool, Trigger

from distopt_ros.nodes.runtime.fleet_node import LATCHED
from support.ros_cases import TRIO, agreed_on, all_in, write_fleet


def set_on(ros, robot, key, value):
    parameters = [Parameter(key, value=value).to_parameter_msg()]
    return ros.call(SetParameters, f'/{robot}/agent/set_parameters', parameters=parameters).results[
        0
    ]


def test_a_fleet_meets_on_request_under_limits_that_change(ros, tmp_path):
    path = write_fleet(tmp_path, TRIO, method='survey', begin='on_request')
    statuses, flags = ros.statuses(), ros.listen(Bool, '/c/agreed', LATCHED)
    briefings = ros.listen(String, '/a/briefing', LATCHED)
    ros.distopt('run', path, '--keep-running', '--processes', 1)
    ros.until(lambda: all_in(statuses, 'abc', 'idle'))
    assert not ros.call(Trigger, '/a/replan').success
    assert ros.call(SetBool, '/c/take_part', data=False).success
    assert ros.call(Trigger, '/b/meet').success
    ros.until(lambda: agreed_on(statuses, 'abc', [2, 1]))
    assert statuses['a'].sitting_out == ['c'] and not any(flag.data for flag in flags)

    limit = '{type: halfspace, normal: [1, 0], offset: 1}'
    assert set_on(ros, 'a', 'workspace', limit).successful
    refusal = set_on(ros, 'a', 'workspace', '{type: bal}')
    assert not refusal.successful and "did you mean 'ball'" in refusal.reason
    for key, value in (('max_speed', -1.0), ('max_speed', [1.0]), ('cost', 3), ('cost', '{')):
        assert not set_on(ros, 'a', key, value).successful
    shown = ros.call(GetParameters, '/a/agent/get_parameters', names=['workspace'])
    assert shown.values[0].string_value == limit
    ros.until(lambda: agreed_on(statuses, 'abc', [1, 1]))
    ros.until(lambda: briefings and json.loads(briefings[-1].data).get('workspace') == limit)
    assert ros.call(Trigger, '/c/dismiss').success
    ros.until(lambda: all_in(statuses, 'abc', 'idle'))


def test_robots_that_no_file_links_find_each_other(ros, tmp_path):
    statuses, keys = ros.statuses(), {'graph': 'auto', 'open': True, 'quorum': 2}
    for name, start in TRIO.items():
        (tmp_path / name).mkdir()
        fleet = 'hall' if name == 'c' else 'lab'
        path = write_fleet(tmp_path / name, {name: start}, fleet=fleet, **keys)
        last = ros.start_node('agent', scenario=path)
    ros.until(lambda: agreed_on(statuses, 'ab', [2, 1]) and statuses['a'].strangers == ['b'])
    ros.until(lambda: 'waiting for 1 more robot' in last.stderr)
    assert not any(status.dropped for status in statuses.values())


def test_a_fleet_is_called_to_a_place_and_moves_on_when_a_driver_has_no_route(ros, tmp_path):
    keys = {'places': {'near': [2, 1], 'far': [2, 9]}, 'defaults': {'face': 'point'}}
    keys['formation'] = {'shape': 'line', 'spacing': 2}
    path = write_fleet(tmp_path, {'a': [0, 0], 'b': [4, 0]}, begin='on_request', **keys)
    statuses, goals = ros.statuses(), ros.listen(PoseStamped, '/b/rendezvous_goal', LATCHED)
    ros.distopt('run', path, '--keep-running', '--processes', 1)
    ros.until(lambda: all_in(statuses, 'ab', 'idle'))
    assert "did you mean 'far'" in set_on(ros, 'a', 'at', 'fer').reason
    assert set_on(ros, 'a', 'at', 'far').successful
    assert ros.call(Trigger, '/a/meet').message.startswith('meeting 1:')
    ros.until(lambda: agreed_on(statuses, 'ab', [2, 9]) and goals)
    goal, status = goals[-1].pose, statuses['b']
    assert (goal.position.x, goal.position.y, abs(goal.orientation.z)) == pytest.approx((3, 9, 1))
    assert (status.place, status.goal, status.meeting) == ('far', [3, 9], 1)
    assert ros.call(Trigger, '/a/meet').success
    ros.until(lambda: agreed_on(statuses, 'ab', [2, 1]))

    driver = ros.node.create_publisher(Float64MultiArray, '/b/no_route', 1)
    ros.until(driver.get_subscription_count)
    for stale_or_bad in ([2.0, 9.0, 0.1], [2.0, 1.0], [2.0, 1.0, float('nan')]):
        driver.publish(Float64MultiArray(data=stale_or_bad))
        ros.spin(0.6)
    assert statuses['b'].place == 'near'
    driver.publish(Float64MultiArray(data=[2.0, 1.0, 0.1, 3.0, 1.0]))
    ros.until(lambda: agreed_on(statuses, 'ab', [2, 9]))
    assert 'moved, as b had no route' in statuses['a'].message
