import gc
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

import distopt_ros
from distopt_ros import Cost, InputError, Linear, Robot, Scenario, Workspace, load, solve
from distopt_ros.scenario.files.split import split
from distopt_ros.simulation.fleet import VirtualFleet


def test_the_history_runs_from_the_starts_to_the_result():
    scenario = load('warehouse')
    result = solve(scenario)
    history, count = result.history, len(scenario.robots)
    assert history.robots == result.robots == scenario.graph.names
    assert history.x.shape == history.multipliers.shape == (result.rounds + 1, count, 2)
    assert history.time[[0, -1]] == pytest.approx([0, result.seconds])
    assert history.x[0].tolist() == [robot.start.tolist() for robot in scenario.robots]
    assert np.array_equal(history.x[-1], result.x)
    assert result.spread < scenario.tolerance
    assert solve(scenario, history=False).history is None


def test_a_seed_makes_a_run_repeatable():
    scenario = load('paper', method='admm')
    runs = [solve(scenario, loss=0.3, delay=0.05, seed=seed).multipliers for seed in (1, 1, 2)]
    assert np.array_equal(runs[0], runs[1])
    assert not np.array_equal(runs[0], runs[2])


def test_users_own_classes_are_solved_exactly():
    class Chebyshev(Cost):
        def value(self, x):
            return 3 * np.abs(x - [4, 1]).max()

        def subgradient(self, x):
            gap = x - [4, 1]
            return 3 * np.sign(gap) * (np.arange(2) == np.abs(gap).argmax())

    class Diagonal(Workspace):
        def project(self, v):
            return np.full(2, v.mean())

    robots = [Robot('a', [0, 0], Chebyshev()), Robot('b', [-3, 2], workspace=Diagonal())]
    assert solve(Scenario(robots)).point == pytest.approx([2.5, 2.5], abs=1e-3)


@pytest.mark.parametrize('faults', [{'loss': 30}, {'loss': np.nan}, {'delay': -1}])
def test_an_impossible_network_is_refused(faults):
    with pytest.raises(InputError, match=next(iter(faults))):
        solve(load('paper'), **faults)


def test_only_a_whole_scenario_can_be_solved(tmp_path):
    with pytest.raises(InputError, match='load'):
        solve('paper')
    with pytest.raises(InputError, match='distopt run'):
        solve(load(split(load('paper'), tmp_path)['r1']))


def test_total_loss_is_a_timeout_that_names_the_missing():
    result = solve(load('paper', timeout=5), loss=1)
    assert result.status == 'timeout'
    assert 'waiting for r2, r3, r4, r5' in result.message


@pytest.mark.parametrize('method', ['primal_dual', 'admm'])
def test_memory_does_not_grow_with_ticks(method):
    robots = [Robot('a', [0], Linear(slope=[1])), Robot('b', [1], cost=[])]
    fleet, used = VirtualFleet(Scenario(robots, method=method)), []
    tracemalloc.start()
    for ticks in (300, 1500):
        for _ in range(ticks):
            list(fleet.tick())
        gc.collect()  # It also empties the lists in which Python keeps spare tuples.
        used.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert used[1] - used[0] < 10_000


def test_solving_imports_no_ros_scipy_or_plotting():
    code = (
        'import sys; from distopt_ros import *; assert solve(load("warehouse")).point.size == 2; '
        'print({"rclpy", "scipy", "matplotlib"} & set(sys.modules))'
    )
    done = subprocess.run([sys.executable, '-c', code], capture_output=True, text=True, timeout=90)
    assert done.stdout == 'set()\n', done.stderr


def test_the_public_names_are_listed():
    assert dir(distopt_ros) == sorted(distopt_ros.__all__)
    assert not hasattr(distopt_ros, 'Agent')
