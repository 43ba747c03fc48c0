"""Robots that choose their own links, and fleets that strangers may join."""

import math
import random

import numpy as np
import pytest

from distopt_ros import InputError, Robot, Scenario, SquaredDistance, load, solve
from distopt_ros.consensus import roster
from distopt_ros.consensus.network.hello import Hello, decode_hello, encode_hello
from distopt_ros.consensus.network.mesh import MOST_HEARD, MOST_TRIALS
from distopt_ros.consensus.network.records import BadMessage
from distopt_ros.scenario import robot as robot_model
from distopt_ros.scenario.assembly.agents import build_agent, settings_of
from distopt_ros.scenario.files.split import split
from support.converging import Converging
from support.roaming import Roaming
from support.virtual import Rig

OPEN = {'graph': 'auto', 'fleet': 'lab', 'open': True, 'method': 'survey', 'rate': 20}


def robots(starts):
    return [Robot(f'r{index}', start, SquaredDistance()) for index, start in enumerate(starts)]


def scattered(count, seed=0):
    return np.random.default_rng(seed).uniform(0, 20, (count, 2))


def rig_of(starts, **settings):
    return Rig(Scenario(robots(starts), 'auto', **{'method': 'survey', 'rate': 20} | settings))


def add(rig, name, start, others=(), **settings):
    """Start a robot from a file of its own."""
    own = [Robot(name, start, SquaredDistance()), *(Robot(other, start) for other in others)]
    scenario = Scenario(own, **OPEN | settings)
    rig.agents.append(build_agent(scenario, settings_of(scenario), name, 5))
    return rig.agents[-1]


def degrees(rig):
    return [len(agent.neighbours) for agent in rig.agents]


@pytest.mark.parametrize('method', ['primal_dual', 'admm', 'survey'])
def test_robots_find_each_other_and_agree(method):
    starts = scattered(8)
    result = solve(Scenario(robots(starts), 'auto', method=method), loss=0.2, history=False)
    assert result.point == pytest.approx(starts.mean(axis=0), abs=1e-3)


@pytest.mark.parametrize('starts', [scattered(30), np.zeros((20, 2))], ids=['spread', 'one place'])
def test_robots_that_all_hear_each_other_keep_few_links_and_fall_quiet(starts):
    rig = rig_of(starts)
    rig.until_all('agreed', 20)
    rig.run(25)
    assert max(degrees(rig)) <= 8 and np.mean(degrees(rig)) < 5
    links, rig.network.sent = [agent.neighbours for agent in rig.agents], 0
    rig.run(15)
    assert [agent.neighbours for agent in rig.agents] == links
    # Two heartbeats a second on each link, and about four copies of a hello.
    assert rig.network.sent / 15 / len(starts) < 2 * np.mean(degrees(rig)) + 6


def test_a_near_robot_that_is_not_heard_is_reached_the_long_way_round():
    rig = rig_of([[0, 0], [1, 0], [0, 9], [1, 9]])
    heard = {(0, 2), (2, 3), (3, 1)}
    rig.network.cut = {
        (i, j) for i in range(4) for j in range(4) if not {(i, j), (j, i)} & heard
    } - {(0, 1)}  # One of the two near ones hears the other.
    rig.until_all('agreed', 20)
    assert rig.agents[0].view().links == {'r2'}


def test_links_follow_the_robots_and_the_verdict_stands_meanwhile():
    first, last = scattered(10), scattered(10, seed=1)
    rig = rig_of(first)
    rig.until_all('agreed', 20)
    links, point = [agent.neighbours for agent in rig.agents], rig.agents[0].view().point
    for share in np.linspace(0, 1, 1200):
        for agent, place in zip(rig.agents, first + share * (last - first), strict=True):
            agent.position = place
        list(rig.tick())
        assert [agent.view().point for agent in rig.agents] == [point] * 10
    assert [agent.neighbours for agent in rig.agents] != links
    assert max(degrees(rig)) <= 6


@pytest.mark.parametrize('seed', [3, 4, 27, 29, 52])
def test_on_lossy_links_a_converging_fleet_stays_connected_and_keeps_its_point(seed):
    rig = Converging(seed)
    for _ in rig.drive():
        links = {agent.name: agent.view().links for agent in rig.agents}
        reached = {'r0'}
        for _ in links:
            reached = reached.union(*(links[name] for name in reached))
        assert reached == links.keys()
        assert rig.all_agree()
    assert np.mean(degrees(rig)) < 3.5


@pytest.mark.parametrize('seed', range(4))
def test_a_robot_that_is_lost_while_links_are_tidied_is_missed_at_once(seed):
    rig = Converging(seed)
    for _ in rig.drive():
        if retiring := [it for it in rig.agents if any(x.is_retiring for x in it.around.links)]:
            break
    rig.isolate(retiring[0].index)
    rig.until(lambda: 'agreed' not in rig.states(), 3.5)


def test_a_crowd_in_motion_sends_few_hellos():
    first, last = scattered(20), scattered(20, seed=1)
    rig, hellos = rig_of(first), 0
    rig.until_all('agreed', 20)
    for share in np.linspace(0, 1, 25 * 20):
        for agent, place in zip(rig.agents, first + share * (last - first), strict=True):
            agent.position = place
        list(rig.tick())
        hellos += sum(bool(agent.around.hello) for agent in rig.agents)
    assert set(rig.states()) == {'agreed'}
    assert 19 * hellos / 20 / 25 < 15  # copies for each robot and second


def test_a_fleet_whose_robots_never_stand_still_agrees():
    settings = {'method': 'survey', 'rate': 10, 'begin': 'on_request'}
    rig = Rig(Scenario(robots(scattered(16)), 'auto', **settings), loss=0.2)
    velocities = np.random.default_rng(0).normal(0, 0.1, (16, 2))

    def moved_and_agreed():
        for agent, step in zip(rig.agents, velocities, strict=True):
            agent.position = agent.position + step
        return set(rig.states()) == {'agreed'}

    rig.until(lambda: moved_and_agreed() or rig.now > 8)
    rig.agents[0].meet()
    assert rig.until(moved_and_agreed) < 10


def test_a_shortcut_that_only_one_end_wants_is_not_asked_for_again_and_again():
    rig, changes = rig_of([[0, 0], [1, 0.5], [2, 0.5], [3, 0]]), 0
    rig.network.cut = {(0, 2), (2, 0)}  # So r0 does not see the way to r3 that r3 sees.
    rig.until_all('agreed', 20)
    for _ in range(60 * 20):
        before = rig.agents[0].neighbours
        list(rig.tick())
        changes += rig.agents[0].neighbours != before
    assert changes <= 6


def test_the_rest_close_the_gap_that_a_lost_robot_leaves():
    rig = rig_of([[x, 0] for x in range(5)], quorum=4)
    rig.until_all('agreed', 20)
    rig.run(10)
    assert degrees(rig) == [1, 2, 2, 2, 1]
    del rig.agents[2]
    rig.until(lambda: 'agreed' not in rig.states(), 3)
    rig.until_all('agreed', 12)


def test_a_stranger_takes_the_place_of_a_lost_robot_and_all_learn_its_name():
    rig = Rig(Scenario(robots([[0, 0], [2, 0], [4, 0]]), **OPEN, quorum=3))
    rig.until_all('agreed', 20)
    del rig.agents[2]
    rig.until_all('waiting', 10)
    add(rig, 'a_long_new_name', [10, 3], quorum=3)
    rig.until_all('agreed', 20)
    rig.run(3)
    status = rig.agents[0].status()
    assert status.point == pytest.approx([4, 1], abs=1e-3)
    assert (status.missing, status.strangers) == (['r2'], ['a_long_new_name'])
    assert rig.agents[2].view().members == {'r0', 'r1', 'a_long_new_name'}


def test_with_quorum_all_each_robot_needs_those_that_its_own_file_names():
    rig = Rig(Scenario(robots([[0, 0], [2, 0]]), **OPEN))
    add(rig, 'guest', [4, 0], others=['escort'])
    rig.run(15)
    assert set(rig.states()) == {'waiting'}
    add(rig, 'escort', [6, 0])
    rig.until_all('agreed', 20)


def test_a_stream_of_names_costs_bounded_memory_and_traffic_and_stops_nothing():
    rig = Rig(Scenario(robots([[0, 0], [2, 0]]), **OPEN))
    rig.until_all('agreed', 20)
    agent, take, rng, said = rig.agents[0], rig.take_arrivals, random.Random(0), []

    def flood(index, now):
        names = [f'x{rng.randrange(10**9)}' for _ in range(5)] * rng.choice([1, 2])
        place, asking = (rng.random(), rng.random()), frozenset([index])
        hellos = [Hello(roster.digest(n), n, 60, place, frozenset(), asking) for n in names]
        said.append(index == agent.index and agent.around.hello)
        return take(index, now) + hellos

    rig.take_arrivals = flood
    for _ in range(30):
        rig.run(1)
        assert len(agent.around.mesh.heard) <= MOST_HEARD
        assert len(agent.neighbours) <= 1 + MOST_TRIALS
        assert set(rig.states()) == {'agreed'}
    assert len(agent.around.directory.learnt) <= 4 * roster.MOST_IN_OPEN_FLEET
    assert sum(map(bool, said)) <= 5 * 30


def hello_of(name='x', **settings):
    hello = Hello(roster.digest(name), name, 1.0, (1.0, 2.0), frozenset([7]), frozenset())
    scenario = Scenario([Robot(name, [0, 0])], **OPEN | settings)
    return hello, np.array(encode_hello(hello, settings_of(scenario)), float)


def test_only_hellos_of_the_same_fleet_count():
    ours = settings_of(Scenario([Robot('a', [5, 5])], **OPEN))
    hello, data = hello_of('x' * 64)
    assert decode_hello(data, ours) == hello
    assert decode_hello(hello_of(fleet='hall')[1], ours) is None
    with pytest.raises(BadMessage, match='tolerance'):
        decode_hello(hello_of(tolerance=0.5)[1], ours)


def test_a_garbled_hello_is_refused_or_names_a_possible_robot():
    ours, data = settings_of(Scenario([Robot('a', [5, 5])], **OPEN)), hello_of()[1]
    assert roster.NAME_PATTERN == robot_model.NAME_PATTERN
    for end in range(data.size):
        with pytest.raises(BadMessage):
            decode_hello(data[:end], ours)
        for value in (math.nan, math.inf, 1e300):
            with pytest.raises(BadMessage):
                decode_hello(np.where(np.arange(data.size) == end, value, data), ours)
    for letter in '/ 7\n':
        data[6] = ord(letter)
        with pytest.raises(BadMessage):
            decode_hello(data, ours)


@pytest.mark.parametrize(
    ('settings', 'words'),
    [
        ({'fleet': ''}, 'fleet: lab'),
        ({'graph': 'ring'}, 'graph: auto'),
        ({'quorum': 'majority'}, 'give a count'),
        ({'quorum': 65}, 'at most 64'),
        ({'method': 'primal_dual', 'step': 0.1}, 'known graph'),
    ],
)
def test_what_an_open_fleet_needs_is_named(settings, words):
    with pytest.raises(InputError, match=words):
        Scenario(robots([[0, 0]]), **OPEN | settings)


@pytest.mark.parametrize('is_open', [False, True])
def test_split_files_keep_the_keys(tmp_path, is_open):
    whole = Scenario(robots([[0, 0], [1, 1]]), **OPEN | {'open': is_open}, begin='on_request')
    part = load(split(whole, tmp_path)['r1'], timeout=5)
    assert (part.auto_graph, part.open, part.begin) == (True, is_open, 'on_request')
    assert settings_of(part).fleet_id == settings_of(whole).fleet_id


@pytest.mark.parametrize('seed', [0, 1, 2, 14, 364])
def test_no_coming_and_going_causes_a_wrong_verdict_or_prevents_the_right_one(seed):
    outcome = Roaming(seed).run()
    assert outcome.faults == []
    assert outcome.verdicts > 0
