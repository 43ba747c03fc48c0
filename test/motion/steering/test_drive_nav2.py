import itertools
import math

import pytest

from distopt_ros.motion.driver import State
from support.drives import advance, assert_arrives, drive, speed


def nav2(*starts):
    return drive(*starts, defaults={'base': {'type': 'nav2'}})


def goals(ticks, name):
    return [outputs[name].goal for outputs in ticks if outputs[name].goal]


def test_each_robot_gets_one_goal_of_its_own_and_no_velocity():
    run = nav2((2, 0), (0, 2), (-2, 0), (0, -2), (1.5, 1.5))
    ticks = advance(run, 30)
    sent = [goals(ticks, name) for name in run.drivers]
    assert [len(each) for each in sent] == [1] * 5
    for (one,), (other,) in itertools.combinations(sent, 2):
        assert abs(one.position - other.position) > 0.27
    assert all(output.command is None for outputs in ticks for output in outputs.values())
    assert_arrives(run)
    run.point = None
    assert goals(advance(run, 1), 'r1') == []


@pytest.mark.parametrize('cause', ['stop', 'agreement'])
def test_a_halt_sends_one_goal_at_the_robots_own_pose(cause):
    run = nav2((-3, 0), (0, 3))
    advance(run, 5)
    pose = run.world.pose('r1')
    if cause == 'stop':
        run.drivers['r1'].stop(run.time)
    else:
        run.point = None
    assert goals(advance(run, 3), 'r1') == [pytest.approx(pose)]
    assert speed(run, 'r1') == 0 and math.dist(run.world.pose('r1')[:2], pose[:2]) < 0.05
    run.drivers['r1'].resume(run.time)
    run.point = (0, 0)
    assert_arrives(run)


def test_a_nav2_that_never_moves_is_reported_and_not_sent_more_goals():
    run = nav2((-3, 0), (0, 3))
    run.world.set_goal = lambda name, goal: None
    assert len(goals(advance(run, 30), 'r1')) == 1
    assert run.outputs['r1'].state is State.DRIVING
    assert 'has not moved' in run.outputs['r1'].reason


def test_a_goal_that_nav2_drops_on_the_way_is_sent_again():
    run = nav2((-3, 0))
    advance(run, 4)
    run.world.set_goal('r1', run.world.pose('r1'))
    assert len(goals(advance(run, 25), 'r1')) == 1
    assert_arrives(run)
