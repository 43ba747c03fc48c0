"""Users' methods, and the two that ship on the same class."""

import dataclasses
import itertools

import numpy as np
import pytest

from distopt_ros import Ball, InputError, Method, Robot, Scenario, SquaredDistance, load, solve
from distopt_ros.consensus.network.records import BadMessage
from distopt_ros.consensus.network.wire import Decoder, Encoder
from support import exact
from support.own_methods import Average, PaperFlow
from support.virtual import Rig

PAPER = load('paper')
STARTS = np.array([[0.0, 0], [4, 1], [3, 5], [-1, 3], [1, -2]])
WEIGHTS = np.array([1.0, 2, 0.5, 1.5, 1])[:, None]
RADIUS = 3.75  # about each start, which holds the optimum back
EDGES = [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2), (0, 4)]
ROUNDS = 40


def fleet_with(method, **settings):
    robots = [
        Robot(f'r{n}', start, SquaredDistance(weight=weight), Ball(center=start, radius=RADIUS))
        for n, (start, weight) in enumerate(zip(STARTS, WEIGHTS[:, 0], strict=True))
    ]
    return Scenario(robots, [[f'r{i}', f'r{j}'] for i, j in EDGES], method=method, **settings)


def metropolis():
    links = np.zeros((5, 5))
    for i, j in EDGES:
        links[i, j] = links[j, i] = 1
    mixing = links / (1 + np.maximum.outer(links.sum(0), links.sum(0)))
    return mixing + np.diag(1 - mixing.sum(0))


def gradient(x):
    return 2 * WEIGHTS * (x - STARTS)


def project(v):
    distances = np.linalg.norm(v - STARTS, axis=1, keepdims=True)
    return STARTS + (v - STARTS) * RADIUS / np.maximum(distances, RADIUS)


def matrix_subgradient(step, power):
    W, x = metropolis(), STARTS
    for k in itertools.count(1):
        yield x
        x = project(W @ x - step / k**power * gradient(W @ x))


def matrix_pg_extra(step, smooth):
    def prox(v):
        return project(v if smooth else STARTS + (v - STARTS) / (1 + 2 * step * WEIGHTS))

    W, before = metropolis(), STARTS
    z = W @ before - step * smooth * gradient(before)
    yield before
    while True:
        yield (x := prox(z))
        z = W @ x + z - (before + W @ before) / 2 - step * smooth * (gradient(x) - gradient(before))
        before = x


@pytest.mark.parametrize('faults', [{}, {'loss': 0.4, 'delay': 0.05}], ids=['perfect', 'lossy'])
@pytest.mark.parametrize(
    ('name', 'matrix', 'parameters'),
    [
        ('subgradient', matrix_subgradient, {'step': 0.4, 'power': 0.75}),
        ('pg_extra', matrix_pg_extra, {'step': 0.3, 'smooth': False}),
        ('pg_extra', matrix_pg_extra, {'step': 0.1, 'smooth': True}),
    ],
)
def test_a_shipped_method_is_its_matrix_iteration_on_any_network(name, matrix, parameters, faults):
    rig = Rig(fleet_with({'type': name, **parameters}, tolerance=1e-9), **faults)
    expected, seen = np.array(list(itertools.islice(matrix(**parameters), ROUNDS))), {}
    while min(agent.solver.offer().shared.round for agent in rig.agents) < ROUNDS:
        for agent in rig.tick():
            seen[agent.solver.offer().shared.round, agent.index] = agent.estimate()[0]
        assert rig.now < (9 if faults else 1)
    found = np.array([[seen[k, robot] for robot in range(5)] for k in range(ROUNDS)])
    assert found == pytest.approx(expected, abs=1e-9)
    assert np.linalg.norm(expected - STARTS, axis=2).max() == pytest.approx(RADIUS)


def test_the_manuals_flow_is_the_papers_from_any_multipliers():
    robots = [dataclasses.replace(r, multiplier=[n - 1]) for n, r in enumerate(PAPER.robots)]
    built_in = PAPER.replace(robots=robots)
    ours, theirs = (solve(it).history for it in (built_in.replace(method=PaperFlow()), built_in))
    assert ours.x[:100] == pytest.approx(theirs.x[:100], abs=1e-12)
    assert ours.multipliers[:100] == pytest.approx(theirs.multipliers[:100], abs=1e-12)


@pytest.mark.parametrize('name', ['planar', 'drones'])
@pytest.mark.parametrize('objective', ['total_cost', 'latest_arrival'])
def test_pg_extra_gets_there_itself(name, objective):
    scenario = load(name, objective=objective, rate=500)
    result, proved = (solve(scenario.replace(method=it)) for it in ('pg_extra', 'survey'))
    assert result.converged and not result.surveyed
    assert np.linalg.norm(result.point - proved.point) <= 1.5 * scenario.tolerance
    assert result.cost == pytest.approx(proved.cost, rel=1e-3)


class Stubborn(Method):
    def __init__(self, point):
        self.point = np.array(point, dtype=float)

    def update(self, problem, neighbours):
        self.x = self.point


@pytest.mark.parametrize('method', [Average(), Stubborn([-1.002]), Stubborn([40]), 'subgradient'])
def test_a_wrong_or_slow_method_is_refuted_and_the_point_is_right(method):
    result = solve(PAPER.replace(method=method, timeout=4))
    assert (result.status, result.converged, result.surveyed) == ('agreed', False, True)
    assert result.point == pytest.approx([-1], abs=1e-3)
    assert result.x == pytest.approx(-1, abs=1e-3)
    assert 'itself did not get there' in result.message


@pytest.mark.parametrize('seed', range(3))
def test_any_of_many_optima_is_proved_and_a_point_beside_them_is_not(seed):
    document, (first, last) = exact.level_fleet(seed)
    robots = [Robot(name, **entry) for name, entry in document['robots'].items()]
    for share, right in ((0.3, True), (1.01, False)):
        point = first + share * (last - first)
        result = solve(Scenario(robots, method=Stubborn(point), timeout=4))
        assert (result.status, result.converged) == ('agreed', right)
        assert np.allclose(result.point, point, atol=1e-3, rtol=0) == right


def test_above_three_dimensions_the_slopes_prove_or_refute():
    starts = np.random.default_rng(0).normal(size=(4, 5))
    robots = [Robot(f'r{n}', at, SquaredDistance(weight=n + 1)) for n, at in enumerate(starts)]
    optimum = np.average(starts, axis=0, weights=[1, 2, 3, 4])
    for method in ('pg_extra', {'type': 'pg_extra', 'smooth': True}):
        result = solve(Scenario(robots, 'ring', method=method))
        assert result.converged and result.point == pytest.approx(optimum, abs=1e-3)
    for method in (Average(), Stubborn(optimum + 0.001)):
        assert solve(Scenario(robots, 'ring', method=method, timeout=4)).status == 'timeout'


def test_a_point_that_a_survey_gave_is_never_taken_for_the_methods_own():
    rig = Rig(PAPER.replace(method=Average(), timeout=2))
    for disturb in (lambda: None, rig.agents[2].replan, lambda: rig.isolate(3)):
        disturb()
        rig.until(lambda: 'agreed' not in rig.states())
        rig.heal()
        rig.until_all('agreed')
        assert not any(status.converged for status in rig.statuses())


@pytest.mark.parametrize('fault', ['link lost', 'link back', 'restart', 'replan'])
def test_lock_step_starts_again_after_a_fault_and_gets_there(fault):
    optimum = solve(fleet_with('survey', tolerance=1e-6)).point
    rig = Rig(fleet_with('pg_extra'), loss=0.1)
    rig.network.cut = {(0, 2), (2, 0)} if fault == 'link back' else set()
    rig.run(1.8 if fault == 'link back' else 0.3)
    rig.network.cut = {(0, 2)} if fault == 'link lost' else set()
    if fault == 'restart':
        rig.restart(1)
    elif fault == 'replan':
        rig.agents[4].replan()
    rig.until_all('agreed')
    assert all(status.converged for status in rig.statuses())
    assert rig.statuses()[0].point == pytest.approx(optimum, abs=1e-3)


@pytest.mark.parametrize('settings', [{'graph': 'auto'}, {'begin': 'on_request'}])
def test_lock_step_works_on_links_that_robots_choose_and_on_request(settings):
    assert solve(fleet_with('pg_extra').replace(**settings)).converged


@pytest.mark.parametrize('loss', [0, 0.3])
def test_a_formation_carries_over(loss):
    scenario = fleet_with('pg_extra', formation={'shape': 'circle', 'spacing': 0.8}, rate=200)
    result = solve(scenario, loss=loss)
    assert result.converged
    assert result.point == pytest.approx(solve(scenario.replace(method='survey')).point, abs=2e-3)


def test_one_robot_is_handed_arrays_with_no_rows():
    robot = Robot('r', [0, 0], SquaredDistance(to=[1, 2]))
    result = solve(Scenario([robot], method='pg_extra'))
    assert result.converged and result.point == pytest.approx([1, 2], abs=1e-3)


def test_changes_in_place_reach_neither_neighbours_nor_the_given_instance():
    class Careless(PaperFlow):
        def update(self, problem, neighbours):
            old = self.x
            super().update(problem, neighbours)
            for array in (old, neighbours.x, neighbours.weights, problem.project(self.x)):
                array[:] = 1e3

    method = Careless()
    careless, careful = (solve(PAPER.replace(method=it)) for it in (method, PaperFlow()))
    assert np.array_equal(careless.history.x, careful.history.x)
    assert not hasattr(method, 'x')


@pytest.mark.parametrize(
    ('mistake', 'words'),
    [
        (lambda self, problem: 1 / 0, r'raised ZeroDivisionError.*test_own_methods.py, line \d+'),
        (lambda self, problem: np.zeros(2), r'left x as \[0.0, 0.0\]; it must be 1 finite'),
        (lambda self, problem: self.x[:, None], r'left x as \[\['),
        (lambda self, problem: self.x + 1j, r'left x as \[\(-6\+1j'),
        (lambda self, problem: None, 'left x as None'),
        (lambda self, problem: self.x / 0, r'left x as \[-inf\]'),
        (lambda self, problem: self.x * np.nan, r'left x as \[nan\]'),
        (lambda self, problem: self.x * 3, 'has diverged'),
        (lambda self, problem: problem.project([1, 2]), 'raised ValueError: a point is 1 finite'),
        (lambda self, problem: problem.prox(self.x, 0), 'raised ValueError: the step of prox'),
    ],
)
@pytest.mark.filterwarnings('error')
def test_a_faulty_method_gets_one_message_with_its_class_and_the_robot(mistake, words):
    class Faulty(Method):
        def update(self, problem, neighbours):
            self.x = mistake(self, problem)

    with pytest.raises(InputError, match=f'^robot r1: Faulty.update {words}'):
        solve(PAPER.replace(method=Faulty()))


def test_a_shared_array_that_start_does_not_set_is_named():
    class Forgetful(Average):
        shared = ('x', 'y')

    with pytest.raises(InputError, match=r'Forgetful\.start left y as None'):
        solve(PAPER.replace(method=Forgetful()))


def test_shared_arrays_cross_the_wire_and_another_method_is_refused():
    class Namesake(PaperFlow):
        pass

    Namesake.__name__ = 'PaperFlow'
    rig, near = Rig(PAPER.replace(method=PaperFlow())), np.zeros(1)
    rig.run(0.1)
    sent = rig.agents[1].tick(rig.now + 0.02, [])
    layout, values = Encoder(rig.settings).encode(sent)
    heard = Decoder(rig.settings, 1, near).decode(np.array(values, dtype=float)).offer.shared
    assert dict(layout)['shared'] == 3 + 2 * 2 and heard[:3] == sent.offer.shared[:3]
    assert np.array_equal(heard.arrays, sent.offer.shared.arrays)
    for other in ('primal_dual', 'pg_extra', Namesake()):
        with pytest.raises(BadMessage, match='method'):
            Decoder(Rig(PAPER.replace(method=other)).settings, 1, near).decode(np.array(values))
    for place, wrong in itertools.product(range(len(values)), (np.nan, 1e200)):
        with pytest.raises(BadMessage):
            spoilt = np.array([*values[:place], wrong, *values[place + 1 :]])
            Decoder(rig.settings, 1, near).decode(spoilt)
    for length in range(len(values)):
        with pytest.raises(BadMessage):
            Decoder(rig.settings, 1, near).decode(np.array(values[:length], dtype=float))
