"""The paper's Lyapunov functions along a run, or as much of them as has a meaning.

    V₁* = ½‖x − x*‖² + ½‖λ − λ*‖²
    V₂* = f(x) − f(x*) + ½ α xᵀLx + α xᵀLλ,   where f(x) = Σ fᵢ(xᵢ)

The end of the run stands for (x*, λ*).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from distopt_ros.consensus.task import Task
from distopt_ros.convex.vectors import EPSILON, Vector
from distopt_ros.report.run import Run
from distopt_ros.scenario.assembly.agents import settings_of
from distopt_ros.scenario.model import Scenario

V1, V2 = '$V_1^*$', '$V_2^*$'
DISTANCE, EXCESS, COST = r'$\frac{1}{2}\Vert x-x^*\Vert^2$', '$f(x)-f(x^*)$', '$f(x)$'


class Descent(NamedTuple):
    """Curves by their labels, with a value for each frame (NaN until all robots have begun)."""

    title: str
    note: str
    curves: dict[str, Vector]


def descent(run: Run) -> Descent:
    """Return V₁* and V₂* where the paper defines them, and else their terms without λ."""
    scenario = run.scenario
    x, multipliers = (each[:, run.members] / run.units for each in (run.x, run.multipliers))
    x = np.where(np.abs(x - x[-1]) <= 4 * EPSILON * np.abs(x), x[-1], x)  # only rounding
    distance = _half_square(x - x[-1])
    v1 = distance + _half_square(multipliers - multipliers[-1])
    if scenario is None:
        note = (
            "V1* is the paper's only if primal_dual ran with a fixed alpha and agreed. "
            'V2* and the map need --scenario.'
        )
        return Descent('Lyapunov function', note, {V1: v1})
    names = [run.trace.robots[place] for place in run.members]
    cost = _total_cost(scenario, names, x)
    whole = len(names) == len(run.names)
    scope = 'the robots' if whole else f'{len(names)} of the {len(run.names)} robots'
    terms = f'f(x) sums the costs of {scope}, each at its own estimate.'
    if np.isnan(cost[0]):
        terms += ' The curves begin once all have started.'
    if run.has_time:
        terms += ' Here a cost is the time of the meeting, counted as a length.'
    if run.point is None:
        note = f'V₁* and V₂* measure the distance to an optimum, and this run reached none. {terms}'
        return Descent('Total cost', note, {COST: cost})
    if obstacle := _obstacle(scenario, whole):
        note = (
            f'These are the terms of V₁* and V₂* that hold no λ, and they need not fall steadily: '
            f'{obstacle}. x* is the end of the run. {terms}'
        )
        return Descent(
            'Distance to the optimum', note, {DISTANCE: distance, EXCESS: cost - cost[-1]}
        )
    alpha = settings_of(scenario).gain
    v2 = cost - cost[-1] + alpha * _laplacian_form(scenario, names, x, x / 2 + multipliers)
    note = (
        f'V₁* = ½‖x − x*‖² + ½‖λ − λ*‖² and V₂* = f(x) − f(x*) + ½αxᵀLx + αxᵀLλ, with α = '
        f'{alpha:.4g} and the end of the run for (x*, λ*). In the continuous flow V₁* never '
        f'rises; V₂* may, and may be negative. {terms}'
    )
    return Descent('Lyapunov functions', note, {V1: v1, V2: v2})


def _obstacle(scenario: Scenario, whole: bool) -> str | None:
    if scenario.method != 'primal_dual':
        return f'the paper defines V₁* and V₂* for primal_dual, not for {scenario.method}'
    if not whole:
        return 'V₁* and V₂* need every robot'
    if settings_of(scenario).adaptive:
        return 'V₁* and V₂* need a fixed gain, which `alpha` in the scenario would give'
    return None


def _half_square(difference: Vector) -> Vector:
    return (difference**2).sum(axis=(1, 2)) / 2


def _total_cost(scenario: Scenario, names: list[str], x: Vector) -> Vector:
    pace = settings_of(scenario).pace
    begun = ~np.isnan(x).any(axis=(1, 2))
    total = np.where(begun, 0.0, np.nan)
    for place, robot in enumerate(map(scenario.robot, names)):
        problem = Task(robot.cost, (), pace and robot.max_speed / pace).problem(robot.start)
        total[begun] += [problem.value(estimate) for estimate in x[begun, place]]
    return total


def _laplacian_form(scenario: Scenario, names: list[str], u: Vector, v: Vector) -> Vector:
    """Return uᵀLv in each frame, as Σ wᵢⱼ (uᵢ − uⱼ)·(vᵢ − vⱼ), which is exact far from 0 too."""
    places = {name: place for place, name in enumerate(names)}
    edges = scenario.graph.edges
    i, j = np.array([(places[a], places[b]) for a, b, _ in edges], int).reshape(-1, 2).T
    weights = np.array([weight for _, _, weight in edges])
    return np.array(
        [weights @ ((a[i] - a[j]) * (b[i] - b[j])).sum(axis=1) for a, b in zip(u, v, strict=True)]
    )
