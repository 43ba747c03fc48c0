"""Fleets among walls, against the best cell that a central search of all cells finds."""

import time

import numpy as np
import pytest
import yaml

from distopt_ros import (
    Box,
    Distance,
    Huber,
    InputError,
    Linear,
    Manhattan,
    Robot,
    Scenario,
    SquaredDistance,
    Travel,
    load,
    solve,
)
from distopt_ros.consensus.network.records import BadMessage
from distopt_ros.consensus.network.wire import Decoder, Encoder
from distopt_ros.floor.aside import Aside
from distopt_ros.scenario.assembly.agents import build_agent
from distopt_ros.scenario.files.split import split
from distopt_ros.simulation.fleet import VirtualFleet
from support.floors import building, drawn, free_places, save
from support.ros import DEADLINE
from support.virtual import Rig

# A wall rises from the bottom to y = 3, between x = 2.5 and 3.
PARTED = drawn('............ ' * 2 + '.....#...... ' * 6)


def on(floor, *robots, **settings):
    return Scenario(robots, map='floor', maps={'floor': floor}, **settings)


def cost_at_every_cell(scenario):
    floor, fields = scenario.floor, []
    places = floor.centre_of(*np.indices(floor.free.shape))
    for robot in scenario.robots:
        free_space = scenario.free_space(robot)
        path = free_space.paths_from(complex(*robot.start)).lengths.astype(float)
        reached = np.isfinite(path) & (path <= free_space.travel)
        field = np.full(path.shape, np.inf)
        field[reached] = path[reached] / robot.max_speed * (scenario.objective == 'latest_arrival')
        for cost in robot.cost * (scenario.objective == 'total_cost'):
            if isinstance(cost, Linear | Manhattan):
                points = np.column_stack([places[reached].real, places[reached].imag])
                field[reached] += list(map(cost.anchored(robot.start).value, points))
            else:
                along = cost.anchored(np.zeros(1))
                field[reached] += list(map(along.value, path[reached, None]))
        fields.append(field)
    return (np.max if scenario.objective == 'latest_arrival' else np.sum)(fields, axis=0)


def random_fleet(seed):
    rng, floor = np.random.default_rng(seed), building(seed, door=(0.6, 1.3), cell_size=0.1)
    latest = seed % 3 == 0
    costs = [
        Distance(weight=2),
        Distance(free_radius=2),
        SquaredDistance(weight=0.2),
        Huber(delta=1),
        [Distance(), Linear(slope=[0.5, -0.3])],
        Manhattan(),
        [],
    ]
    robots = [
        Robot(
            f'r{index}',
            start,
            cost=None if latest else costs[rng.integers(len(costs))],
            workspace=[Travel(at_most=rng.uniform(2, 9))] * (rng.random() < 0.3),
            max_speed=rng.uniform(0.2, 1),
            base={'radius': rng.choice([0.11, 0.2, 0.35])},
        )
        for index, start in enumerate(free_places(floor, rng.integers(1, 7), seed, room=0.45))
    ]
    return on(floor, *robots, graph='line', objective='latest_arrival' if latest else 'total_cost')


@pytest.mark.parametrize('seed', range(24))
def test_the_verdict_is_that_of_a_search_of_every_cell(seed):
    scenario = random_fleet(seed)
    result = solve(scenario, loss=0.3 * (seed % 2), delay=0.1 * (seed % 2), history=False)
    costs = cost_at_every_cell(scenario)
    if np.isfinite(costs.min()):
        assert result.status == 'agreed'
        found = costs[scenario.floor.cell_of(complex(*result.point))]
        assert result.cost == pytest.approx(found, rel=1e-4, abs=1e-4)
        assert found <= costs.min() + 0.0021 * abs(found) + 1e-5
    else:
        assert result.status == 'infeasible'
        named = on(scenario.floor, *map(scenario.robot, result.clash))
        assert np.isinf(cost_at_every_cell(named).min())


def holds_the_best_cell(rig, members):
    scenario = rig.scenario
    costs = cost_at_every_cell(on(scenario.floor, *(scenario.robots[n] for n in members)))
    [point] = {tuple(rig.agents[index].view().point) for index in members}
    return costs[scenario.floor.cell_of(complex(*point))] <= 1.01 * costs.min()


def test_a_majority_goes_on_over_lossy_links_and_plans_again_when_the_rest_return():
    starts = [[0.7, 0.7], [1.5, 1], [5.3, 0.7]]
    robots = [Robot(f'r{index}', start, SquaredDistance()) for index, start in enumerate(starts)]
    rig = Rig(on(PARTED, *robots, quorum='majority', rate=20), loss=0.3, delay=0.1)
    rig.until_all('agreed')
    assert holds_the_best_cell(rig, [0, 1, 2])
    rig.isolate(2)
    rig.until(lambda: rig.states() == ['agreed', 'agreed', 'waiting'] and rig.agents[0].wave.plan)
    rig.run(10)
    assert holds_the_best_cell(rig, [0, 1])
    rig.restart(2)
    rig.heal()
    rig.until_all('agreed')
    assert holds_the_best_cell(rig, [0, 1, 2])


def test_a_robot_keeps_its_links_up_while_it_computes(monkeypatch):
    rig = Rig(on(PARTED, Robot('a', [0.7, 0.7]), Robot('b', [5.3, 0.7]), rate=20))
    rig.agents[1] = build_agent(rig.scenario, rig.settings, 'b', 1, real_time=True)
    with monkeypatch.context() as slow:
        slow.setattr(Aside, 'result', lambda _: None)
        rig.run(1)
        for _ in range(200):
            assert len(list(rig.tick())) == 2
            assert rig.agents[0].view().links == {'b'} and set(rig.states()) == {'solving'}
    deadline = time.monotonic() + DEADLINE
    while set(rig.states()) != {'agreed'}:
        assert time.monotonic() < deadline
        time.sleep(0.01)
        list(rig.tick())
    assert holds_the_best_cell(rig, [0, 1])


def test_two_robots_on_either_side_of_a_wall_meet_at_its_end():
    ant, bee = Robot('ant', [2, 0.5]), Robot('bee', [3.5, 0.5])
    result = solve(on(PARTED, ant, bee, objective='latest_arrival'))
    assert result.point == pytest.approx([2.75, 3.2], abs=0.08)
    assert result.cost == pytest.approx(3.03 / 0.22, abs=2.5 * PARTED.cell_size / 0.22)


def test_a_cost_with_a_goal_measures_the_way_from_there():
    courier = Robot('courier', [1, 1], cost=Distance(to=[3.5, 0.5]), workspace=Travel(at_most=1))
    result = solve(on(PARTED, courier))
    assert result.point == pytest.approx([1.54, 1.84], abs=0.2)


def test_only_the_robots_that_cannot_meet_are_named():
    ant = Robot('ant', [2, 0.5], workspace=Travel(at_most=2))
    bee = Robot('bee', [3.5, 0.5], workspace=Travel(at_most=2))
    result = solve(on(PARTED, Robot('cat', [1, 3]), ant, bee))
    assert (result.status, result.clash) == ('infeasible', ('ant', 'bee'))
    assert (result.gap, result.nearest) == (None, None)
    assert 'no place on the map is in reach of all of ant, bee' in result.message


def test_a_robot_that_can_reach_nothing_is_named_alone():
    walled_in = Robot('bee', [1, 1], workspace=Box(lower=[2.5, 0], upper=[3, 2]))
    result = solve(on(PARTED, Robot('ant', [1, 3]), walled_in))
    assert result.clash == ('bee',)
    assert 'bee can reach no place' in result.message


def test_without_a_map_travel_is_a_ball_round_the_robot():
    ant = Robot('ant', [1, 1], cost=[], workspace=Travel(at_most=2))
    assert solve(Scenario([ant, Robot('bee', [7, 1])])).point == pytest.approx([3, 1], abs=1e-3)


@pytest.mark.parametrize('method', ['primal_dual', 'admm'])
def test_a_flow_is_refused_on_a_map(method):
    assert load('office').method == 'survey'
    with pytest.raises(InputError, match=f'key method: {method} .*map.* survey'):
        load('office', method=method)


def test_robots_whose_maps_differ_say_so():
    robots = Robot('ant', [1, 1]), Robot('bee', [4, 1])
    ours, theirs = (
        VirtualFleet(on(floor, *robots))
        for floor in (PARTED, drawn('.' * 12 + ' ............' * 7))
    )
    _, values = Encoder(theirs.settings).encode(theirs.agents[1].tick(0.0, []))
    with pytest.raises(BadMessage, match='its map differs'):
        Decoder(ours.settings, 1, np.zeros(2)).decode(np.array(values, dtype=float))


def test_split_files_agree_over_dds_on_the_same_point(ros, tmp_path):
    save(PARTED, tmp_path / 'floor.yaml')
    robots = {'ant': {'start': [2, 0.5]}, 'bee': {'start': [3.5, 0.5]}}
    document = {'map': 'floor.yaml', 'objective': 'latest_arrival', 'robots': robots}
    (tmp_path / 'fleet.yaml').write_text(yaml.safe_dump(document))
    files, statuses = split(load(tmp_path / 'fleet.yaml'), tmp_path / 'robots'), ros.statuses()
    (tmp_path / 'floor.pgm').unlink()
    for name, path in files.items():
        ros.start_node('agent', f'/{name}', scenario=path)
    ros.until(lambda: [each.state for each in statuses.values()] == ['agreed'] * 2)
    assert statuses['ant'].point == pytest.approx([2.75, 3.2], abs=0.08)
