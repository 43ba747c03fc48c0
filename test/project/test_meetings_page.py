"""The two programs of docs/meetings.md steer a running fleet."""

import re
import sys
from pathlib import Path

import pytest

pytest.importorskip('rclpy', reason='needs ROS 2')

from geometry_msgs.msg import Point, PointStamped

from support.ros_cases import agreed_on, write_fleet

PAGE = (Path(__file__).parents[2] / 'docs' / 'meetings.md').read_text(encoding='utf-8')
BATTERY, TARGET = re.findall(r'^```python\n(.*?)^```', PAGE, re.MULTILINE | re.DOTALL)


def follows(ros, tmp_path, program, topic, steps):
    path = write_fleet(tmp_path, {'a': [0, 0], 'b': [40, 0]}, method='survey')
    statuses = ros.statuses()
    ros.distopt('run', path, '--keep-running', '--processes', 1)
    ros.start(sys.executable, '-c', program, '--ros-args', '-r', '__ns:=/a')
    publisher = ros.node.create_publisher(type(steps[0][0]), f'/a/{topic}', 1)
    for message, point in steps:
        timer = ros.node.create_timer(0.2, lambda message=message: publisher.publish(message))
        ros.until(lambda point=point: agreed_on(statuses, 'ab', point))
        ros.node.destroy_timer(timer)


def test_the_range_follows_the_battery(ros, tmp_path):
    state = pytest.importorskip('sensor_msgs.msg').BatteryState
    steps = [(state(percentage=0.03), [15, 0]), (state(percentage=0.01), [5, 0])]
    follows(ros, tmp_path, BATTERY, 'battery_state', steps)


def test_the_point_follows_the_target(ros, tmp_path):
    steps = [(PointStamped(point=Point(x=x, y=3.0)), [x, 3]) for x in (7.0, 9.0)]
    follows(ros, tmp_path, TARGET, 'target', steps)
