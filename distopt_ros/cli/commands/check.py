"""Validate a scenario, and say what will run and what to expect."""

from __future__ import annotations

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator

from distopt_ros.cli.options import add_scenario, scenario_of
from distopt_ros.convex.local import LocalProblem
from distopt_ros.convex.vectors import norm
from distopt_ros.scenario.assembly.gains import condition, gain_of
from distopt_ros.scenario.model import Scenario
from distopt_ros.scenario.values import listed

EXAMPLES = """\
  distopt check my_fleet.yaml
  distopt check warehouse --method admm"""

# Rounds to a verdict grow with the graph's condition number λmax/λ₂, or for admm with its root.
_ROUNDS_PER_CONDITION = 40
_SLOW_CONDITION = 12


def add_arguments(parser: ArgumentParser) -> None:
    add_scenario(parser)


def run(options: Namespace) -> int:
    scenario = scenario_of(options)
    print(f'{scenario.source} is valid.')
    for label, text in _facts(scenario):
        print(f'  {label:<10} {text}')
    for advice in _advice(scenario):
        print(f'Note: {advice}')
    return 0


def _facts(scenario: Scenario) -> Iterator[tuple[str, str]]:
    graph, count = scenario.graph, len(scenario.graph.names)
    second, largest = graph.spectrum
    yield 'fleet', f'{count} robot(s) in {scenario.dimension}-D: {listed(graph.names)}'
    if scenario.is_split:
        yield 'this file', f'holds only {scenario.robots[0].name}'
    limited = [robot.name for robot in scenario.robots if robot.workspace]
    yield 'objective', f'{scenario.objective}; workspaces on {listed(limited) or "no robot"}'
    yield (
        'graph',
        (
            f'{len(graph.edges)} link(s), diameter {graph.diameter}, '
            f'Laplacian eigenvalues {second:.3g} to {largest:.3g}'
        ),
    )
    yield 'method', f'{scenario.method} at {scenario.rate:g} Hz'
    origin = 'from the file' if scenario.alpha else 'chosen'
    adapted = '' if scenario.alpha or scenario.step else ', and adapted as the fleet runs'
    yield 'gain', f'alpha {gain_of(scenario):.3g} ({origin}{adapted})'
    if scenario.method == 'primal_dual':
        step = f'{scenario.step:g} (from the file)' if scenario.step else 'chosen for each robot'
        yield 'step', f'{step}; it shrinks when messages are late'
    yield (
        'verdict',
        (
            f'to within {scenario.tolerance:g}, by {scenario.quorum_size} of {count} robot(s), '
            f'in at most {scenario.timeout:g} s'
        ),
    )
    rounds = _expected_rounds(scenario)
    yield (
        'expect',
        (
            f'very roughly {rounds:g} rounds ({rounds / scenario.rate:.2g} s) on good links; '
            '`distopt simulate` tells exactly'
        ),
    )


def _advice(scenario: Scenario) -> Iterator[str]:
    if scenario.method == 'primal_dual' and condition(scenario) > _SLOW_CONDITION:
        yield 'this graph is weakly connected: `method: admm` needs several times fewer rounds.'
    if _expected_rounds(scenario) > scenario.timeout * scenario.rate:
        yield 'the fleet may need longer than `timeout`; raise it.'
    if 2 * scenario.quorum_size <= len(scenario.graph.names):
        yield 'with this quorum, two parts of a split fleet can each agree on a point of their own.'
    for robot in scenario.robots:
        nearest = LocalProblem((), robot.workspace, scenario.dimension).project(robot.start)
        if (outside := norm(nearest - robot.start)) > scenario.tolerance:
            yield (
                f'{robot.name} starts {outside:.3g} outside its workspace; '
                'its estimate starts at the nearest point inside.'
            )


def _expected_rounds(scenario: Scenario) -> float:
    ratio = condition(scenario)
    slowness = math.sqrt(ratio) if scenario.method == 'admm' else max(ratio, 3.0)
    return float(f'{_ROUNDS_PER_CONDITION * slowness:.0e}')
