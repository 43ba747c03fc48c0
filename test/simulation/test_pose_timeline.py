"""Rough poses are told from exact ones, whatever the robot does."""

import random

import pytest

from distopt_ros.motion.plane import Pose
from distopt_ros.motion.pose.fixes import Reading
from distopt_ros.outcome.pose_timeline import PoseTimeline


@pytest.mark.parametrize(('noise', 'is_rough'), [(0, False), (0.001, False), (0.02, True)])
def test_noise_is_rough_and_speed_braking_and_a_jump_are_not(noise, is_rough):
    timeline, chance, time = PoseTimeline(), random.Random(1), 0.0
    while time < 6:
        time += chance.choice([0.03, 0.04, 0.07])
        x = min(time, 1) ** 2 / 2 + max(time - 1, 0) + 5 * (time > 3)
        pose = Pose(x + chance.gauss(0, noise), chance.gauss(0, noise), 0)
        timeline.place(time, [Reading(time, pose, 'map')])
    assert timeline.is_rough == is_rough
