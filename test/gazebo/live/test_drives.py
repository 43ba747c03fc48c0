"""Shipped fleets drive in Gazebo, and are judged by its true poses and contact sensors."""

import re
import signal
from itertools import combinations

import numpy as np
import pytest

from distopt_ros import solve
from distopt_ros.scenario.files.shipped import config_directory
from support.gazebo import positions

NEAR = 1.0  # metres from the point within which five robots park, odometry's drift included
ALONE = """
map: '{}'
places: {{end: [5, 4]}}
robots:
  r: {{start: [1, 4], heading: 3, max_speed: 0.5, base: {{scan_topic: scan}}}}
"""


@pytest.mark.parametrize('name', ['office', 'busy_office'])
def test_five_robots_meet_and_touch_nothing(ros, start_gazebo, name):
    from nav_msgs.msg import Odometry

    gazebo, walker = start_gazebo(name), ros.listen(Odometry, '/props/prop_1/ground_truth')
    scenario, programs = gazebo.scenario, gazebo.start_fleet()
    gazebo.until(lambda: 'Arrived after' in programs['markers', ''].stderr, 180)
    gazebo.run_for(2)

    assert not gazebo.contacts()
    point, paths = complex(*solve(scenario).point), {}
    for robot in scenario.robots:
        truths, radius = gazebo.truths[robot.name], robot.base.radius
        path = positions(truths)
        assert abs(path[0] - complex(*robot.start)) < 0.01
        assert np.abs(path[-20:] - path[-1]).max() < 0.01
        assert abs(path[-1] - point) < NEAR
        assert scenario.floor.room_at(path).min() > radius
        stamps = [(each.header.stamp.sec, each.header.stamp.nanosec) for each in truths]
        paths[robot] = dict(zip(stamps, path, strict=True))
    for (first, a), (second, b) in combinations(paths.items(), 2):
        nearest = min(abs(a[stamp] - b[stamp]) for stamp in a.keys() & b)
        assert nearest > first.base.radius + second.base.radius
    if scenario.props:
        assert np.abs(np.diff(positions(walker))).sum() > 5
        assert positions(gazebo.truths['host']).real.max() > 10.8  # the far door
    assert 'No limit broken' in programs['markers', ''].stderr
    for robot in scenario.robots:
        assert re.search('driving: driving.*arrived: ', programs['driver', robot.name].stderr, re.S)


def test_a_pause_is_no_fault_and_after_a_reset_the_robot_drives_again(ros, start_gazebo, tmp_path):
    (tmp_path / 'alone.yaml').write_text(ALONE.format(config_directory() / 'maps' / 'office.yaml'))
    gazebo = start_gazebo(tmp_path / 'alone.yaml')
    truths, programs = gazebo.truths['r'], gazebo.start_fleet()

    def scores():
        return re.findall(r'driven: ([\d.]+) m', programs['markers', ''].stderr)

    gazebo.run_for(1)  # The first twists are of a leap from the origin to the start.
    for moves in (lambda twist: abs(twist.angular.z) > 1, lambda twist: twist.linear.x > 0.4):
        gazebo.until(lambda moves=moves: moves(truths[-1].twist.twist), 60)
        gazebo.server.signal(signal.SIGSTOP)  # at once, where Gazebo's own command takes a while
        ros.spin(2)
        gazebo.server.signal(signal.SIGCONT)
    gazebo.until(scores, 60)
    assert 'command' not in programs['driver', 'r'].stderr
    assert programs['driver', 'r'].stderr.count('no odometry for') >= 2

    gazebo.control('reset: {all: true}')
    ros.until(lambda: positions(truths[-1:]).real < 1.1)
    gazebo.until(lambda: scores()[1:], 60)
    assert [float(each) for each in scores()] == pytest.approx([4, 4], abs=0.3)
    assert positions(truths[-1:]) == pytest.approx(5 + 4j, abs=0.1)
    assert not gazebo.contacts()
