"""Counts the rounds to the tolerance and to the verdict, against the best fixed gain of a grid."""

import argparse
import math
import statistics
import sys
from pathlib import Path

import numpy as np
import yaml
from grid import best_gain

from distopt_ros import Scenario, solve
from distopt_ros.scenario.assembly.gains import gain_of
from distopt_ros.scenario.files.reader import from_document
from distopt_ros.simulation.fleet import VirtualFleet
from support import kinds
from support.oracle import solve_centrally

KINDS = {'five': kinds.five, 'ring of 20': kinds.ring, 'radio of 50': kinds.radio}
GRID_PATIENCE = 2
TARGETS = 1.5, 2.5
SURVEY_TARGET = 14  # diameters
# At this rate a flow has 30,000 rounds before a survey may finish its job.
UNAIDED = {'rate': 3000, 'timeout': 20}


def count_rounds(scenario: Scenario, optimum: np.ndarray, give_up: float) -> tuple[float, int]:
    """Return the round from which all estimates stay within tolerance, and that of the verdict."""
    fleet, within, rounds = VirtualFleet(scenario), 0, -1
    while not fleet.has_verdict():
        list(fleet.tick())
        rounds += 1
        estimates = np.array([agent.solver.offer().x for agent in fleet.agents])
        if np.linalg.norm(estimates - optimum, axis=1).max() > scenario.tolerance:
            within = rounds + 1
            if within >= give_up:
                break
    return (within if within <= rounds else math.inf), rounds


def best_of_grid(scenario: Scenario, optimum: np.ndarray) -> float:
    def count(alpha: float, to_beat: float) -> float:
        return count_rounds(scenario.replace(alpha=alpha), optimum, to_beat)[0]

    return best_gain(count, gain_of(scenario), GRID_PATIENCE)[0]


def measure(label: str, documents: list[dict], method: str) -> None:
    rows = []
    for document in documents:
        scenario = from_document(document | {'method': method} | UNAIDED)
        optimum = solve_centrally(document).point
        within, verdict = count_rounds(scenario, optimum, math.inf)
        best = best_of_grid(scenario, optimum)
        floor = scenario.graph.diameter
        rows.append((within, best, within / best, verdict / within, within / floor))
    columns = list(zip(*rows, strict=True))
    within, best, ratio, lateness, floors = map(statistics.geometric_mean, columns)
    worst = max(columns[2]), max(columns[3])
    missed = ' MISSED' * any(value > target for value, target in zip(worst, TARGETS, strict=True))
    print(
        f'| {method} | {label} | {within:.0f} | {best:.0f} | {ratio:.2f} ({worst[0]:.2f}) '
        f'| {lateness:.2f} ({worst[1]:.2f}) | {floors:.0f} |{missed}',
        flush=True,
    )


def measure_survey(label: str, documents: list[dict]) -> None:
    rounds, diameters = [], []
    for document in documents:
        scenario = from_document(document | {'method': 'survey'})
        rounds.append(solve(scenario, history=False).rounds)
        diameters.append(rounds[-1] / scenario.graph.diameter)
    print(
        f'| {label} | {statistics.geometric_mean(rounds):.0f} '
        f'| {statistics.geometric_mean(diameters):.1f} ({max(diameters):.1f}) |'
        + ' MISSED' * (max(diameters) > SURVEY_TARGET),
        flush=True,
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('files', nargs='*', type=Path, help='scenarios, instead of seeded fleets')
    parser.add_argument('--seeds', type=int, default=3)
    parser.add_argument('--first-seed', type=int, default=10)
    parser.add_argument('--method', choices=['survey', 'admm', 'primal_dual'])
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    cases = {path.stem: [yaml.safe_load(path.read_text())] for path in options.files}
    cases = cases or {label: [kind(seed) for seed in seeds] for label, kind in KINDS.items()}
    print('Geometric means, and the worst in brackets. Targets: ratio 1.5, verdict 2.5.')
    if options.method in (None, 'survey'):
        print(f'Target of survey: {SURVEY_TARGET} diameters.\n| fleet | rounds | diameters |')
        for label, documents in cases.items():
            measure_survey(label, documents)
    if options.method == 'survey':
        return 0
    print('| method | fleet | rounds | best of grid | ratio | verdict / rounds | diameters |')
    for method in [options.method] if options.method else ['admm', 'primal_dual']:
        for label, documents in cases.items():
            measure(label, documents, method)
    return 0


if __name__ == '__main__':
    sys.exit(main())
