"""The two programs of docs/meetings.md steer a running fleet."""

import re
import sys
from pathlib import Path

import pytest

pytest.importorskip('rclpy', reason='needs ROS 2')

from support import driving_cases
from support.ros_cases import agreed_on, write_fleet

PAGE = (Path(__file__).parents[2] / 'docs' / 'meetings.md').read_text(encoding='utf-8')
SCRIPT, BATTERY = re.findall(r'^```python\n(.*?)^```', PAGE, re.MULTILINE | re.DOTALL)


def test_the_script_takes_a_fleet_to_two_places(ros, tmp_path):
    robots, places = {'a': {'start': [0, 0]}}, {'dock': [0.6, 0], 'lobby': [1.2, 0]}
    path = driving_cases.write_fleet(tmp_path, robots, places=places, begin='on_request')
    ros.distopt('run', path, '--drive', '--keep-running', '--processes', 1)
    script = ros.start(sys.executable, '-c', SCRIPT)
    assert script.wait() == 0, script.stderr
    assert re.findall('^(?:dock|lobby) (.*)', script.stdout, re.MULTILINE) == ['arrived'] * 2
    assert 'a driving' in script.stdout


def test_the_range_follows_the_battery(ros, tmp_path):
    state = pytest.importorskip('sensor_msgs.msg').BatteryState
    path = write_fleet(tmp_path, {'a': [0, 0], 'b': [40, 0]}, method='survey')
    statuses = ros.statuses()
    ros.distopt('run', path, '--keep-running', '--processes', 1)
    ros.start(sys.executable, '-c', BATTERY, '--ros-args', '-r', '__ns:=/a')
    publisher = ros.node.create_publisher(state, '/a/battery_state', 1)
    for message, point in [(state(percentage=0.03), [15, 0]), (state(percentage=0.01), [5, 0])]:
        timer = ros.node.create_timer(0.2, lambda message=message: publisher.publish(message))
        ros.until(lambda point=point: agreed_on(statuses, 'ab', point))
        ros.node.destroy_timer(timer)
