"""Shipped fleets drive in Gazebo, and are judged by its true poses and contact sensors."""

import re
from itertools import combinations

import numpy as np
import pytest

from distopt_ros import solve
from support.gazebo import positions

NEAR = 1.0  # metres from the point within which five robots park, odometry's drift included


@pytest.mark.parametrize('name', ['office'])
def test_five_robots_meet_and_touch_nothing(start_gazebo, name):
    gazebo = start_gazebo(name)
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
    assert 'No limit broken' in programs['markers', ''].stderr
    for robot in scenario.robots:
        assert re.search('driving: driving.*arrived: ', programs['driver', robot.name].stderr, re.S)
