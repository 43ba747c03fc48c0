"""Meetings on request, robots that sit out, and limits that change."""

import contextlib
import gc
import itertools
import tracemalloc

import numpy as np
import pytest

from distopt_ros import Ball, InputError, Linear, Robot, Scenario, SquaredDistance, load, solve
from distopt_ros.consensus.network.records import BadMessage
from distopt_ros.consensus.network.wire import Decoder, Encoder
from distopt_ros.scenario.assembly.agents import task_of
from distopt_ros.scenario.files.revision import as_set, revised
from distopt_ros.scenario.terms import Family
from support.virtual import Rig

STARTS = [0.0, 1.0, 5.0, 10.0]


def fleet(method='survey', faults=None, **settings):
    robots = [Robot(f'r{index}', [x, 0], SquaredDistance()) for index, x in enumerate(STARTS)]
    settings = {'begin': 'on_request', 'rate': 25} | settings
    return Rig(Scenario(robots, 'line', method=method, **settings), **faults or {})


def agrees_on(rig, x):
    def has_point(agent):
        point = agent.status().point
        return agent.state == 'agreed' and point == pytest.approx([x, 0], abs=1e-3)

    return rig.until(lambda: all(map(has_point, rig.agents)))


def revise(rig, index, **changes):
    robot = revised(rig.scenario, rig.scenario.robots[index], changes)
    rig.agents[index].revise(task_of(rig.scenario, rig.settings, robot, real_time=False))


@pytest.mark.parametrize('method', ['primal_dual', 'admm', 'survey'])
def test_a_fleet_idles_meets_without_one_and_meets_again_from_where_it_is(method):
    rig = fleet(method, {'loss': 0.3}, timeout=30)
    rig.run(35)
    assert set(rig.states()) == {'idle'} and all(agent.rounds < 100 for agent in rig.agents)
    assert not any(agent.view().engaged for agent in rig.agents)
    rig.agents[1].take_part(False)  # It still links r0 to the rest.
    rig.agents[3].meet()
    agrees_on(rig, 5)
    assert [agent.view().engaged for agent in rig.agents] == [True, False, True, True]
    assert rig.agents[1].view().point is None
    assert rig.agents[0].status().sitting_out == ['r1']
    rig.agents[0].dismiss()
    assert rig.until_all('idle') < 1
    rig.agents[1].take_part(True)
    rig.agents[0].position = np.array([8.0, 0])
    rig.agents[1].meet()
    agrees_on(rig, 6)


def test_a_simulation_is_its_own_request():
    assert solve(fleet().scenario).point == pytest.approx([4, 0], abs=1e-3)


def test_a_meeting_that_all_sit_out_waits_for_the_first_to_take_part():
    rig = fleet(begin='at_once')
    for agent in rig.agents:
        agent.take_part(False)
    rig.until_all('idle')
    rig.agents[2].take_part(True)
    agrees_on(rig, 5)


@pytest.mark.parametrize(('meets', 'dismisses'), [(0, 3), (3, 0), (1, 2)])
@pytest.mark.parametrize('begin', ['at_once', 'on_request'])
def test_of_requests_that_cross_the_dismissal_wins_everywhere(meets, dismisses, begin):
    rig = fleet(faults={'loss': 0.3, 'delay': 0.1}, begin=begin)
    rig.run(3)
    rig.agents[meets].meet()
    rig.agents[dismisses].dismiss()
    rig.run(10)
    assert set(rig.states()) == {'idle'}


def test_a_request_reaches_a_robot_that_was_cut_off():
    rig = fleet(begin='at_once', quorum=1)
    rig.until_all('agreed')
    rig.isolate(3)
    rig.agents[0].dismiss()
    rig.run(10)
    rig.heal()
    rig.until_all('idle', 3)


@pytest.mark.parametrize('index', [0, 1, 3])
def test_a_restarted_robot_learns_of_the_meeting_and_that_it_sits_out(index):
    rig = fleet()
    rig.agents[index].take_part(False)
    rig.agents[index].meet()
    rest = (sum(STARTS) - STARTS[index]) / 3
    agrees_on(rig, rest)
    rig.restart(index)

    def has_rejoined():
        assert not rig.agents[index].view().engaged
        return rig.agents[index].state == 'agreed'

    rig.until(has_rejoined)
    agrees_on(rig, rest)


def test_a_request_to_a_robot_that_has_just_restarted_outranks_the_older_ones():
    rig = fleet()
    for request in ('meet', 'dismiss', 'meet', 'dismiss'):
        getattr(rig.agents[0], request)()
        rig.run(1)
    rig.restart(2)
    rig.agents[2].meet()
    agrees_on(rig, 4)


@pytest.mark.parametrize('method', ['primal_dual', 'survey'])
def test_a_new_limit_moves_the_point_only_if_it_binds(method):
    rig = fleet(method, begin='at_once')
    rig.until_all('agreed')
    plan = rig.agents[0].wave.plan
    for at_most in range(20, 6, -1):
        revise(rig, 3, workspace=f'{{type: travel, at_most: {at_most}}}', max_speed=at_most)
        rig.run(1)
    assert [agent.wave.plan for agent in rig.agents] == [plan] * 4
    revise(rig, 3, workspace='{type: travel, at_most: 3}')
    assert rig.until(lambda: 'agreed' not in rig.states()) < 0.5
    agrees_on(rig, 7)
    revise(rig, 3, workspace='{type: travel, at_most: 30}')
    agrees_on(rig, 4)


def test_a_change_ends_a_clash_and_a_search_for_what_does_not_exist():
    ball = Ball(center=[0, 0], radius=1)
    robots = [Robot('a', [0, 0], Linear(slope=[1, 0])), Robot('b', [9, 0], [])]
    rig = Rig(Scenario(robots, method='survey'))
    rig.until(lambda: rig.agents[0].status().runaway)
    revise(rig, 0, workspace=[ball])
    agrees_on(rig, -1)
    revise(rig, 1, workspace='{type: travel, at_most: 2}')
    rig.until_all('infeasible')
    revise(rig, 1, workspace='{type: travel, at_most: 9}')
    agrees_on(rig, 0)


@pytest.mark.parametrize('method', ['primal_dual', 'admm', 'survey'])
def test_a_robot_that_a_wild_value_has_cut_off_returns_once_that_is_mended(method):
    rig = fleet(method, begin='at_once')
    send = rig.send

    def send_if_sound(agent, message, now):
        data = np.array(Encoder(rig.settings).encode(message)[1], float)
        with contextlib.suppress(BadMessage):
            Decoder(rig.settings, agent.index, np.zeros(2)).decode(data)
            send(agent, message, now)

    rig.send = send_if_sound
    agrees_on(rig, 4)
    revise(rig, 3, workspace='{type: ball, center: [1e12, 0], radius: 1}')
    rig.until_all('waiting')
    revise(rig, 3, workspace='[]')
    assert agrees_on(rig, 4) < 20


@pytest.mark.parametrize('method', ['admm', 'survey'])
def test_values_that_change_every_second_leave_the_fleet_time_to_arrive(method):
    rig, plans = fleet(method, begin='at_once'), []
    for second in range(80):
        for index in range(4):
            revise(rig, index, cost=f'{{type: squared_distance, to: [{second / 10}, 0]}}')
        rig.run(1)
        plans.append(rig.agents[0].state == 'agreed' and rig.agents[0].wave.plan)
    spells = [len(list(run)) for plan, run in itertools.groupby(plans) if plan]
    assert len(spells) > 4 and 14 <= max(spells) <= 17
    assert agrees_on(rig, 7.9) < 20


def test_memory_does_not_grow_with_meetings():
    rig, used = fleet(), []
    tracemalloc.start()
    for meetings in (10, 30):
        for count in range(meetings):
            rig.agents[count % 4].take_part(count % 3 > 0)
            revise(rig, 0, workspace=f'{{type: travel, at_most: {count}}}')
            rig.agents[1].meet()
            rig.until_all('agreed')
            rig.agents[2].dismiss()
            rig.until_all('idle')
        gc.collect()
        used.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert used[1] - used[0] < 10_000


@pytest.mark.parametrize(
    ('key', 'text', 'as_filed'),
    [
        ('workspace', '{type: bal, radius: 1}', {'type': 'bal', 'radius': 1}),
        ('workspace', '{type: keepout, map: a.yaml}', {'type': 'keepout', 'map': 'a.yaml'}),
        ('cost', '[{type: distance, weight: -1}]', [{'type': 'distance', 'weight': -1}]),
        ('cost', '{type: distance, to: [1]}', {'type': 'distance', 'to': [1]}),
        ('max_speed', 0, 0),
    ],
)
def test_a_bad_value_is_refused_in_the_words_of_a_file(key, text, as_filed):
    scenario = fleet().scenario
    with pytest.raises(InputError) as filed:
        Scenario([Robot('r0', [0, 0], **{key: as_filed})])
    with pytest.raises(InputError) as refused:
        revised(scenario, scenario.robots[0], {key: text})
    assert str(refused.value) == str(filed.value)


def test_text_is_cleaned_or_refused_as_in_a_file():
    scenario = fleet().scenario
    pasted = '{type: linear,\N{NO-BREAK SPACE}slope: [\N{MINUS SIGN}1, 0]}'
    [cost] = revised(scenario, scenario.robots[0], {'cost': pasted}).cost
    assert cost.slope.tolist() == [-1, 0]
    for text in ('\x1b[A', '\ufffe'):
        with pytest.raises(InputError, match='character'):
            revised(scenario, scenario.robots[0], {'cost': text})


@pytest.mark.parametrize('text', ['{type: Spring}', '[{type: distance}, {type: spring}]', 'spring'])
def test_text_from_the_network_imports_no_plugin(monkeypatch, text):
    from distopt_ros.scenario.files import revision

    def lookup(name):
        raise AssertionError(f'{name} was looked up')

    costs = revision.COSTS
    family = Family('cost', costs.base, costs.built_in, lookup, lambda: [*costs.built_in, 'spring'])
    monkeypatch.setitem(revision.FAMILIES, 'cost', family)
    scenario = fleet().scenario
    with pytest.raises(InputError, match='only a scenario file may name'):
        revised(scenario, scenario.robots[0], {'cost': text})


def test_text_from_the_network_reads_no_map(tmp_path):
    scenario = load('office')
    (tmp_path / 'mask.yaml').write_text('never read')
    with pytest.raises(InputError, match='no file is read'):
        revised(
            scenario,
            scenario.robots[0],
            {'workspace': f'{{type: keepout, map: {tmp_path / "mask.yaml"}}}'},
        )


def test_the_values_that_are_shown_can_be_set_again():
    robot = Robot('a', [1, 2], workspace={'type': 'box', 'lower': [0, -np.inf], 'upper': [1e-7, 3]})
    assert as_set(revised(Scenario([robot]), robot, as_set(robot))) == as_set(robot)
