"""Drivers whose agents choose the links, in a fleet that no file lists."""

from dataclasses import replace

from distopt_ros.consensus.view import View
from distopt_ros.motion.driver import State
from distopt_ros.motion.traffic.bulletin import Announcement
from distopt_ros.motion.traffic.presence import Presence
from distopt_ros.motion.traffic.relay import Relay
from distopt_ros.scenario.assembly.drivers import build_driver
from support.drives import advance, fleet
from support.meetings import service

OPEN = {'graph': 'auto', 'open': True, 'fleet': 'lab'}


def test_a_lost_robot_is_replaced_in_its_own_place():
    run = service((0, 0), (2, 0), (1, 1.5), (1, 1.5), quorum=2, **OPEN)
    run.switch_off('r4')
    assert run.until(lambda: len(run.agents['r1'].view().members) == 3, 20)
    run.wait(1)
    run.switch_off('r3')
    run.restart('r4')
    run.agents['r1'].meet()
    assert run.until(lambda: 'inside r3' in run.outputs['r4'].reason, 30)
    assert run.until(lambda: run.drivers['r1'].silent == ['r3'], 10)
    assert run.drivers['r1'].forget() == ['r3']
    assert run.until(lambda: run.have_met(['r1', 'r2', 'r4']), 30)


def test_only_the_majority_of_a_split_fleet_drives_whatever_the_quorum():
    run = service((0, 0), (1, 0), (0, 2), quorum=1, **OPEN)
    run.revise('r3', cost={'type': 'squared_distance', 'to': [0, -2]})
    assert run.until(lambda: len(run.agents['r1'].view().members) == 3, 20)
    run.wait(1)
    run.isolate('r3')
    run.wait(7)
    for name in ('r1', 'r3'):
        run.agents[name].meet()
    assert run.until(lambda: run.have_met(['r1', 'r2']), 30)
    run.wait(10)
    assert run.point_of('r3') and run.world.pose('r3').position == 2j
    assert run.outputs['r3'].reason == 'out of touch with r1, r2'


def test_a_stop_is_passed_on_by_a_driver_whose_agent_has_died():
    run = service((0, 0), (2, 0), (4, 0), graph='auto', begin='at_once')
    assert run.until(lambda: run.point_of('r1'), 20)
    view, point_of = run.agents.pop('r3').view(), run.point_of
    run.point_of = lambda name: point_of(name) if name != 'r3' else run.drivers[name].follow(view)
    run.wait(9)
    run.drivers['r3'].stop(run.time)
    assert {output.state for output in advance(run, 0.5)[-1].values()} == {State.STOPPED}


def test_a_bulletin_counts_only_from_a_neighbour_with_the_same_fleet_name():
    def driver(name, label):
        return build_driver(
            fleet(**OPEN | {'fleet': label, 'robots': {name: {'start': [0, 0]}}}), name
        )

    mine = driver('a', 'lab')
    mine.follow(View(links=frozenset('bc')))
    mine.tick(0.0)
    for other in (driver('b', 'lab'), driver('c', 'yard'), driver('d', 'lab')):
        if other.vehicle.name != 'b':
            other.stop(0.0)
        mine.hear(0.0, other.tick(0.0).bulletin)
    assert mine.tick(0.05).state is not State.STOPPED
    assert (mine.hears, mine.dropped) == ({'b'}, 2)


def test_a_stream_of_names_is_bounded_and_leaves_the_fleet_quiet():
    def stranger(name, stamp):
        return Announcement(presence=Presence(name=name), stamp=stamp)

    relays = {name: Relay(name, run, 0, capacity=8) for run, name in enumerate('ab')}
    sent = []
    for tick in range(400):
        time = tick / 20
        for name, other in ('ab', 'ba'):
            relays[name].refresh(time)
            relays[name].post(Presence(name=name))
            if bulletin := relays[name].bulletin(time, calm=True):
                sent.append(time)
                stream = [stranger(f'{name}{tick}', 1)]
                stream += [stranger('A_lost_robot', 50)] * (tick == 0)
                heard = (*bulletin.announcements, *stream * (time < 10))
                relays[other].hear(time, replace(bulletin, announcements=heard))
    assert relays['a'].latest.keys() ^ relays['b'].latest.keys() == {'a', 'b'}
    assert len(relays['a'].latest) == 7 and 'A_lost_robot' in relays['a'].latest
    assert sum(time >= 15 for time in sent) == 10
