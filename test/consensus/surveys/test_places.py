"""Fleets that choose among named places, or are called to one."""

import numpy as np
import pytest

from distopt_ros import Ball, Box, Distance, Robot, Scenario, SquaredDistance, Travel, load, solve
from distopt_ros.scenario.assembly.agents import task_of
from support.floors import drawn
from support.wired import WiredRig

# A wall rises from the bottom to y = 3, between x = 2.5 and 3.
PARTED = drawn('............ ' * 2 + '.....#...... ' * 6)
ON_MAP = {'map': 'floor', 'maps': {'floor': PARTED}}


@pytest.mark.parametrize('objective', ['total_cost', 'latest_arrival'])
@pytest.mark.parametrize(('dimension', 'method'), [(1, None), (2, None), (2, 'admm'), (5, None)])
def test_the_best_of_hundreds_of_places_is_found(objective, dimension, method):
    rng = np.random.default_rng(dimension)
    points, starts = rng.uniform(-9, 9, (300, dimension)), rng.uniform(-9, 9, (4, dimension))
    speeds, offsets = rng.uniform(0.2, 1, 4), rng.uniform(-1, 1, (4, dimension))
    distances = np.linalg.norm(points[:, None] + offsets - starts, axis=2)
    costs = distances.sum(1) if objective == 'total_cost' else (distances / speeds).max(1)
    reach = 0.9 * distances[costs.argmin(), 0]  # which rules the cheapest out
    costs[distances[:, 0] > reach] = np.inf
    robots = [
        Robot(f'r{n}', starts[n], max_speed=speeds[n], offset=offsets[n], workspace=limit)
        for n, limit in enumerate([Travel(at_most=reach), (), (), ()])
    ]
    places = {f'p{n}': point for n, point in enumerate(points)}
    scenario = Scenario(robots, 'line', objective=objective, method=method, places=places)
    result = WiredRig(scenario, loss=0.3).verdict()
    assert result.place == f'p{costs.argmin()}'
    assert result.point.tolist() == points[costs.argmin()].tolist()
    assert result.cost == pytest.approx(costs.min())
    assert result.goals['r2'] == pytest.approx(result.point + offsets[2])


@pytest.mark.parametrize('origin', [(0, 0), (691_000.1, 5_334_000.7)])
def test_a_place_on_the_edge_of_a_workspace_is_in_it_and_one_just_beyond_is_not(origin):
    places = {'beyond': np.add(origin, [3, 4.0002]), 'edge': np.add(origin, [3, 4])}
    limited = Robot('a', origin, [], Ball(center=origin, radius=5))
    assert solve(Scenario([limited, Robot('b', places['beyond'])], places=places)).place == 'edge'


def test_infeasible_names_the_nearest_misses_and_who_cannot_reach_each():
    robots = [Robot(name, [x, 0], workspace=Travel(at_most=4)) for name, x in [('a', 0), ('b', 4)]]
    places = {'moon': [90, 0], 'west': [-3, 0], '<b>east': [5, 0], 'north': [2, 9]}
    result = WiredRig(Scenario(robots, places=places)).verdict('infeasible')
    assert result.as_json()['misses'] == {'<b>east': ['a'], 'west': ['b'], 'north': ['a', 'b']}
    assert (result.clash, result.gap, result.place) == (('a',), 1, None)
    assert result.nearest.tolist() == [5, 0] and result.goals == {'a': None, 'b': None}
    assert 'a cannot reach <b>east (by about 1); b cannot reach west; a, b cannot' in result.message


def test_on_a_map_the_best_place_is_the_nearest_by_path_that_has_room():
    robots = [Robot('a', [2, 0.5]), Robot('b', [2, 1.5])]
    places = {'behind': [3.3, 1], 'tight': [2.45, 1], 'round': [0.4, 2]}
    result = solve(Scenario(robots, places=places, **ON_MAP))
    assert (result.place, result.point.tolist()) == ('round', [0.4, 2])
    assert result.cost == pytest.approx(abs(1.6 + 1.5j) + abs(1.6 + 0.5j), abs=0.1)
    result = solve(Scenario(robots, places={'tight': [2.45, 1]}, **ON_MAP))
    assert (result.status, result.misses) == ('infeasible', {'tight': ['a', 'b']})


@pytest.mark.parametrize('keys', [{}, {'method': 'admm'}, {'method': 'survey'}, ON_MAP])
def test_a_meeting_is_called_to_a_point_and_the_next_is_free_again(keys):
    limit = Box(lower=[0, 0], upper=[4, 4])
    robots = [Robot('a', [1, 1], SquaredDistance(), limit), Robot('b', [1, 3], SquaredDistance())]
    scenario = Scenario(robots, begin='on_request', **keys)
    rig = WiredRig(scenario, loss=0.2)
    rig.agents[1].meet(scenario.point_at('2,1'))
    result = rig.next_verdict()
    assert (result.point.tolist(), result.place) == ([2, 1], None)
    assert result.cost == pytest.approx(6, abs=0.3) and 'survey' not in result.message
    rig.agents[0].replan()
    assert rig.next_verdict().point.tolist() == [2, 1]
    rig.agents[1].meet(scenario.point_at('5, 1'))
    assert rig.next_verdict('infeasible').misses == {'5,1': ['a']}
    rig.agents[0].meet()
    assert rig.next_verdict().point == pytest.approx([1, 2], abs=0.08 if 'map' in keys else 1e-3)


def test_two_calls_that_cross_end_in_one_and_a_restart_keeps_it():
    places = {'near': [1, 0], 'far': [9, 9], 'twin': [9, 9], 'other': [-9, 9]}
    robots = [Robot(f'r{n}', [n, 0]) for n in range(4)]
    scenario = Scenario(robots, 'line', places=places, begin='on_request')
    rig = WiredRig(scenario, loss=0.2)
    rig.run(3)
    rig.agents[0].meet(scenario.point_at('twin'))
    rig.agents[3].meet(scenario.point_at('other'))
    place = rig.next_verdict().place
    assert place in ('twin', 'other') and {s.place for s in rig.statuses()} == {place}
    rig.restart(1)
    rig.run(10)
    assert rig.verdict().place == place


def test_wider_limits_take_in_a_better_place():
    robots = [
        Robot('a', [0, 0], workspace=Travel(at_most=3)),
        Robot('b', [5, 0], Distance(weight=2)),
    ]
    rig = WiredRig(Scenario(robots, places={'home': [0, 0], 'away': [5, 0]}))
    assert rig.verdict().place == 'home'
    charged = Robot('a', [0, 0], robots[0].cost, Travel(at_most=9))
    rig.agents[0].revise(task_of(rig.scenario, rig.settings, charged, real_time=False))
    assert rig.verdict(after=0).place == 'away'


def test_the_shipped_docks_are_as_their_comment_says():
    scenario = load('docks')
    assert solve(scenario, history=False).place == 'hall'
    rig = WiredRig(scenario)
    rig.agents[0].meet(scenario.point_at('lab'))
    assert rig.next_verdict('infeasible').misses == {'lab': ['post']}
