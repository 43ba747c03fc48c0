"""Drivers that hear only their neighbours."""

import pytest

from distopt_ros.motion.driver import State
from distopt_ros.motion.traffic.overlay import thinned
from support.drives import advance, assert_arrives, drive, power_off
from support.soaks import sparse


def cut_off(run, name):
    run.cut = {pair for other in run.drivers for pair in ((name, other), (other, name))}


@pytest.mark.parametrize('seed', [2, 9, 11])
def test_a_sparse_lossy_fleet_arrives(seed):
    assert sparse(seed).run()[1] == []


@pytest.mark.parametrize('count', [1, 2, 5, 50])
def test_a_complete_graph_is_thinned_to_few_links_that_join_all(count):
    names = [f'r{number}' for number in range(count)]
    links, reached = thinned(names, None), {'r0'}
    for _ in names:
        reached = reached.union(*(links[name] for name in reached))
    assert reached == set(names)
    assert max(map(len, links.values())) <= 3


def test_a_parked_robot_sends_one_heartbeat_a_second_to_each_listener():
    run = drive((0.3, 0), (-0.6, 0), (0, 0.8), graph='line')
    assert_arrives(run)
    advance(run, 3)
    run.packets.clear()
    advance(run, 5)
    assert run.packets == {'r1': 5, 'r2': 10, 'r3': 5}


def test_other_links_are_used_when_the_usual_ones_fail():
    run = drive(*[(place, 3) for place in range(6)], point=None)
    usual = run.drivers['r1'].listens
    run.cut = {pair for other in usual for pair in (('r1', other), (other, 'r1'))}
    run.drivers['r1'].stop(run.time)
    assert {output.state for output in advance(run, 6)[-1].values()} == {State.STOPPED}


def test_a_nav2_robot_that_is_cut_off_stops_in_the_area_that_is_kept_for_it():
    sent = {'start': [-6, 0], 'max_speed': 0.6, 'base': {'type': 'nav2'}}
    run = drive((-9, 0), sent, (0, 2), quorum='majority', defaults={'max_speed': 0.8})
    advance(run, 3)
    cut_off(run, 'r2')
    left_at = run.world.pose('r2').x
    advance(run, 4)
    assert run.world.pose('r2').x > left_at + 1
    power_off(run, 'r2')
    assert_arrives(run)


def test_a_silent_robot_holds_its_area_until_it_is_forgotten():
    run = drive((-1, 0), (0, 0), (0, 1), quorum='majority', graph='ring', point=None)
    advance(run, 1)
    assert run.drivers['r3'].forget() == []
    cut_off(run, 'r2')
    advance(run, 3)
    assert run.drivers['r1'].silent == ['r2']
    assert run.drivers['r3'].forget() == ['r2']
    advance(run, 1.5)
    assert (run.drivers['r1'].silent, run.drivers['r1'].objection) == ([], None)

    run.cut, run.point = set(), (0, 0)  # It was there all along.
    assert_arrives(run)


def test_forgetting_a_robot_does_not_make_up_the_quorum():
    run = drive((-1, 0), (1, 0), point=None)
    advance(run, 1)
    power_off(run, 'r2')
    advance(run, 3)
    assert run.drivers['r1'].forget() == ['r2']
    run.point = (0, 0)
    assert advance(run, 2)[-1]['r1'].reason == 'out of touch with r2'
