import itertools
import re

import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path

from distopt_ros.errors import InputError
from distopt_ros.scenario.cautions import cautions
from distopt_ros.scenario.graph import Graph
from distopt_ros.scenario.model import Robot, Scenario
from distopt_ros.scenario.topology import build_graph


def names(count):
    return [f'r{index}' for index in range(count)]


def random_graph(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(4, 40))
    pairs = {(int(rng.integers(max(0, i - 1 - seed), i)), i) for i in range(1, count)}
    pairs |= {p for p in itertools.combinations(range(count), 2) if rng.random() < 0.01 * seed}
    adjacency = np.zeros((count, count))
    for i, j in pairs:
        adjacency[i, j] = adjacency[j, i] = rng.uniform(0.2, 3)
    edges = [(f'r{j}', f'r{i}', adjacency[i, j]) for i, j in pairs]
    return Graph(names(count), edges), adjacency


@pytest.mark.parametrize('seed', range(12))
def test_a_random_graph_matches_its_matrix(seed):
    graph, adjacency = random_graph(seed)
    laplacian = np.diag(adjacency.sum(axis=1)) - adjacency
    assert np.allclose(graph.laplacian(), laplacian)
    assert graph.diameter == shortest_path(adjacency, unweighted=True).max()
    assert graph.spectrum == pytest.approx(np.linalg.eigvalsh(laplacian)[[1, -1]])
    for name, row in zip(graph.names, adjacency, strict=True):
        expected = [(f'r{j}', row[j]) for j in np.flatnonzero(row)]
        assert list(graph.neighbours(name).items()) == expected
    assert graph == Graph(graph.names, graph.edges)
    assert graph == build_graph({'adjacency': adjacency}, graph.names, None)


@pytest.mark.parametrize('shape', ['ring', 'line', 'star', 'complete'])
@pytest.mark.parametrize('count', [2, 3, 4, 7])
def test_shapes(shape, count):
    graph = build_graph({'shape': shape}, names(count), None)
    links = {'ring': count - (count == 2), 'complete': count * (count - 1) // 2}
    assert len(graph.edges) == links.get(shape, count - 1)
    assert graph.diameter == shortest_path(graph.laplacian() < 0, unweighted=True).max()
    assert graph.spectrum == pytest.approx(np.linalg.eigvalsh(graph.laplacian())[[1, -1]])


@pytest.mark.parametrize('given', ['ring', 'complete', [], {'range': 1}, {'adjacency': [[0]]}])
def test_one_robot(given):
    graph = build_graph(given, ['a'], np.zeros((1, 2)))
    assert (graph.edges, graph.neighbours('a')) == ((), {})
    assert (graph.diameter, graph.spectrum, graph.laplacian().tolist()) == (0, (0, 0), [[0]])


def test_a_large_ring_has_its_known_spectrum():
    graph = build_graph('ring', names(1000), None)
    assert graph.diameter == 500
    assert graph.spectrum == pytest.approx((2 - 2 * np.cos(2 * np.pi / 1000), 4), rel=1e-6)


def test_a_range_links_robots_exactly_that_far_apart():
    starts = np.array([[0.1 * index] for index in range(5)])
    assert build_graph({'range': 0.1}, names(5), starts) == build_graph('line', names(5), None)


def test_a_short_range_names_the_least_that_connects():
    starts = np.random.default_rng(1).uniform(0, 10, (30, 2))
    with pytest.raises(InputError, match='not connected') as caught:
        build_graph({'range': 0.5}, names(30), starts)
    enough = float(re.search(r'a range of (\S+)', str(caught.value))[1])
    assert len(build_graph({'range': enough}, names(30), starts).edges) >= 29
    with pytest.raises(InputError, match='not connected'):
        build_graph({'range': 0.98 * enough}, names(30), starts)


@pytest.mark.parametrize(
    ('given', 'message'),
    [
        ([['r0', 'r1']], 'not connected.*to r2. Add a link'),
        ([['r0', 'r0']], r'edges\[0\].*itself'),
        ([['r0', 'r1'], ['r1', 'r0']], r'edges\[1\].*twice'),
        ([['r0', 'r1', 0]], 'weight.*greater than 0'),
        ([['r0', 'r1', float('inf')]], 'weight.*finite'),
        ([['r0', 'r1', 'r2']], 'weight.*not a number'),
        ([['r0', 'R1']], "no robot 'R1'; did you mean 'r1'"),
        ([['r0', ['r1']]], 'no robot'),
        (['r0', 'r1'], r'an edge is \[name, name\]'),
        ({'edges': 'r0'}, 'must be a list'),
        ({'adjacency': [[0, 1, 1], [1, 0, 1], [1, 0, 0]]}, 'symmetric.*r1 to r2'),
        ({'adjacency': [[1, 1, 1], [1, 0, 1], [1, 1, 0]]}, 'diagonal'),
        ({'adjacency': [[0, -1, 1], [-1, 0, 1], [1, 1, 0]]}, 'at least 0'),
        ({'adjacency': [[0, 1], [1, 0]]}, '3 rows of 3'),
        ({'adjacency': [[0, 1, 1], [1, 0], [1, 1, 0]]}, '3 rows of 3'),
        ({'shape': 'ring', 'range': 3}, 'only one'),
        ({'shape': 'rign'}, "did you mean 'ring'"),
        ({'edge': []}, "did you mean 'edges'"),
        (3, 'expected'),
    ],
)
def test_refusals(given, message):
    with pytest.raises(InputError, match=message):
        build_graph(given, names(3), None)


def test_too_many_links_are_refused_before_they_are_built():
    with pytest.raises(InputError, match='sparser'):
        build_graph('complete', names(10_000), None)


@pytest.mark.parametrize(('count', 'shape'), [(2001, 'ring'), (201, 'complete')])
def test_a_fleet_past_the_advised_limits_opens_with_one_caution(count, shape):
    robots = [Robot(f'r{index}', [index]) for index in range(count)]
    scenario = Scenario(robots, shape)
    [caution] = cautions(scenario)
    assert f'{count:,} robots' in caution and 'past the limit' in caution
    assert not cautions(Scenario(robots[:200], shape))
    second = 2 - 2 * np.cos(2 * np.pi / count) if shape == 'ring' else count
    assert scenario.graph.spectrum[0] == pytest.approx(second)
