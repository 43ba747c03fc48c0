"""Which transforms a pose may rest on."""

import pytest

from distopt_ros.motion.pose.frames import Frames, body_frame


def tree(*, localiser_stamp=101.0, prefix=''):
    frames = Frames()
    frames.hear(0, 'map', f'{prefix}odom', localiser_stamp)
    frames.hear(0, f'{prefix}odom', f'{prefix}base_footprint', 100.0)
    frames.hear(0, f'{prefix}base_footprint', f'{prefix}base_link', None)
    return frames


def test_a_localiser_may_date_its_transform_ahead_but_not_far_behind():
    assert tree().fault(1, 'map', 'base_link', moves=True) is None
    assert 'map to odom is more than' in tree(localiser_stamp=99).fault(
        1, 'map', 'base_link', moves=True
    )


def test_a_localiser_that_has_stopped_is_named_even_if_it_repeats_itself():
    frames = tree()
    frames.hear(3, 'odom', 'base_footprint', 103.0)
    frames.hear(3, 'map', 'odom', 101.0)
    assert (
        frames.fault(3, 'map', 'base_link') == 'the transform from map to odom has stopped coming'
    )
    assert frames.fault(3, 'odom', 'base_link') is None


@pytest.mark.parametrize(
    ('target', 'source', 'words'),
    [
        ('map', 'chassis', 'no frame chassis'),
        ('world', 'base_link', 'base_link in map, but nothing joins that to world'),
        ('base_footprint', 'base_link', 'only static'),
    ],
)
def test_a_tree_that_cannot_place_the_robot_says_why(target, source, words):
    assert words in tree().fault(0, target, source, moves=True)


def test_frames_on_two_branches_are_joined_and_a_loop_ends():
    frames = tree()
    frames.hear(0, 'earth', 'map', None)
    frames.hear(0, 'earth', 'mocap', None)
    assert frames.fault(100, 'map', 'mocap') is None
    frames.hear(0, 'base_link', 'earth', None)
    assert 'nothing joins' in frames.fault(0, 'site', 'odom')


def test_time_that_starts_again_is_told_from_a_late_message():
    frames = tree()
    assert not frames.hear(1, 'odom', 'base_footprint', 99.9)
    assert frames.hear(1, 'odom', 'base_footprint', 0.1)
    assert not frames.hear(1, 'odom', 'base_footprint', 0.2)


def test_in_a_shared_tree_only_a_frame_with_the_robots_name_is_its_own():
    assert body_frame(tree(), 'a', 'base_link', is_ours=True) == 'base_link'
    assert body_frame(tree(), 'a', 'base_link', is_ours=False) is None
    assert body_frame(tree(prefix='a/'), 'a', 'base_link', is_ours=False) == 'a/base_link'
    assert body_frame(tree(prefix='a_'), 'a', 'a_base_link', is_ours=False) == 'a_base_link'
