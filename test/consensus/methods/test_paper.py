"""The claims of Zeng, Yi and Hong, on their own example."""

import dataclasses

import numpy as np
import pytest

from distopt_ros import InputError, load, solve
from distopt_ros.outcome.trace import HistoryRecorder
from distopt_ros.scenario.files.split import split
from distopt_ros.simulation.fleet import VirtualFleet
from distopt_ros.simulation.solve import run_to_verdict

INDEX = np.arange(1.0, 6.0)
LOWER, UPPER = INDEX - 12, INDEX - 2
PAPER = load('paper')
LAPLACIAN = PAPER.graph.laplacian()


def flow_from(seed, scenario=PAPER, **settings):
    """Return the agents at the end, and x and λ at each tick, from a random x(0) and λ(0)."""
    rng = np.random.default_rng(seed)
    robots = [
        dataclasses.replace(robot, start=[start], multiplier=rng.uniform(-5, 5, 1))
        for robot, start in zip(scenario.robots, rng.uniform(LOWER, UPPER), strict=True)
    ]
    fleet = VirtualFleet(scenario.replace(robots=robots, **settings))
    recorder = HistoryRecorder(fleet.agents)
    run_to_verdict(fleet, after_tick=lambda: recorder.record(fleet.now))
    history = recorder.history()
    return fleet.statuses(), history.x[:, :, 0], history.multipliers[:, :, 0]


def total_cost(x):
    return np.maximum(np.abs(x - INDEX) - 5, 0).sum(axis=-1)


@pytest.mark.parametrize('seed', range(6))
def test_converges_from_any_start_within_the_workspaces_with_bounded_multipliers(seed):
    statuses, x, multipliers = flow_from(seed)
    for status in statuses:
        assert status.state == 'agreed'
        assert status.x == pytest.approx([-1], abs=1e-3)
        assert status.cost == pytest.approx(1, abs=1e-3)
    assert np.all((x >= LOWER) & (x <= UPPER))
    # V1* never rises, so λ stays within its first distance of an equilibrium.
    first = np.hypot(np.linalg.norm(x[0] + 1), np.linalg.norm(multipliers[0] - multipliers[-1]))
    assert np.linalg.norm(multipliers - multipliers[-1], axis=1).max() <= 1.05 * first


@pytest.mark.parametrize('seed', range(3))
def test_lyapunov_functions_fall_up_to_the_error_of_the_step(seed):
    step = 0.02
    # In the last ticks the verdict spreads, and robots leave the flow for the point itself.
    x, multipliers = (values[:-5] for values in flow_from(seed, step=step)[1:])
    first = ((x + 1) ** 2 + (multipliers - multipliers[-1]) ** 2).sum(axis=1) / 2
    coupling = np.einsum('ti,ij,tj->t', x, LAPLACIAN, x / 2 + multipliers)
    second = total_cost(x) - 1 + coupling
    k = 0.9 / np.linalg.eigvalsh(LAPLACIAN)[-1]
    moved = (np.diff(x, axis=0) ** 2 + np.diff(multipliers, axis=0) ** 2).sum(axis=1)
    for function in (first, first + k * second):
        # `moved` is of the order of step², and the end state is an equilibrium only to 1e-4.
        assert np.all(np.diff(function) <= 2 * moved + 1e-4 * np.sqrt(moved) + 1e-8)
        assert abs(function[-1]) < 1e-4 < 1 < function[0]


@pytest.mark.parametrize('seed', range(4))
def test_without_workspaces_all_reach_one_point_of_the_optimal_set(seed):
    free = PAPER.replace(robots=[dataclasses.replace(r, workspace=()) for r in PAPER.robots])
    statuses, x, _ = flow_from(seed, free)
    assert {status.state for status in statuses} == {'agreed'}
    assert np.ptp(x[-1]) <= 1e-3
    assert -1e-3 <= x[-1, 0] <= 6 + 1e-3


def test_the_trace_tends_to_the_flow_as_the_step_shrinks():
    duration, fine = 4.0, 1e-4
    x, multipliers = np.array([robot.start[0] for robot in PAPER.robots]), np.zeros(5)
    exact = []
    for _ in range(round(duration / fine) + 1):
        exact.append(np.concatenate([x, multipliers]))
        slope = np.sign(x - INDEX) * (np.abs(x - INDEX) > 5)
        x, multipliers = (
            np.clip(x - fine * (slope + LAPLACIAN @ (x + multipliers)), LOWER, UPPER),
            multipliers + fine * LAPLACIAN @ x,
        )
    errors = []
    for step in (0.08, 0.02, 0.005):
        history = solve(PAPER.replace(step=step, timeout=duration / step / PAPER.rate)).history
        trace = np.hstack([history.x[:, :, 0], history.multipliers[:, :, 0]])
        errors.append(np.abs(trace - exact[:: round(step / fine)][: len(trace)]).max())
    assert errors[1] < errors[0] / 3 and errors[2] < errors[1] / 3
    assert errors[2] < 0.05


def test_the_flow_comes_within_a_tenth_of_the_optimum_at_the_same_flow_time_at_any_step():
    for step in (0.15, 0.05):
        history = solve(PAPER.replace(step=step)).history
        last_far = np.flatnonzero(np.abs(history.x[:, :, 0] + 1).max(axis=1) > 0.1)[-1]
        assert history.flow_time[last_far] == pytest.approx(7.4, abs=0.2)


def test_flow_time_sums_steps_that_shrink_with_delay_and_other_methods_have_none():
    prompt, late = (solve(PAPER, delay=delay).history.flow_time[100] for delay in (0, 0.05))
    assert prompt == pytest.approx(100 * 0.15) and np.all((late > 0) & (late < prompt / 2))
    assert solve(PAPER.replace(method='admm')).history.flow_time is None


def test_the_given_multipliers_start_the_flow_from_a_split_file_too_and_keep_their_sum(tmp_path):
    robots = [dataclasses.replace(r, multiplier=[n * n]) for n, r in enumerate(PAPER.robots)]
    scenario = PAPER.replace(robots=robots)
    multipliers = solve(scenario).history.multipliers[:, :, 0]
    assert multipliers[0].tolist() == [0, 1, 4, 9, 16]
    assert multipliers.sum(axis=1) == pytest.approx(30, abs=1e-4)
    assert load(split(scenario, tmp_path)['r4']).robots[0].multiplier == (9,)


@pytest.mark.parametrize('multiplier', [[1, 2], 3, ['x'], [float('nan')]])
def test_a_bad_multiplier_is_refused(multiplier):
    with pytest.raises(InputError, match='robot r1, key multiplier'):
        dataclasses.replace(PAPER.robots[0], multiplier=multiplier)


def test_an_unstable_step_is_refused_with_the_largest_stable_one():
    with pytest.raises(InputError, match=r'0\.216'):
        solve(PAPER.replace(step=0.22))
    assert solve(PAPER.replace(step=0.216)).status == 'agreed'
