"""Times a user's method against the built-in flow, and `subgradient` against DISROPT's."""

import argparse
import math
import sys
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from figures import UNREACHABLE, compare, heading
from peers import COSTS, load_peers, restate
from rounds import KINDS

from distopt_ros import Scenario
from distopt_ros.scenario.assembly.agents import settings_of
from distopt_ros.scenario.assembly.gains import gain_of
from distopt_ros.scenario.files.reader import from_document
from distopt_ros.simulation.fleet import VirtualFleet
from support.own_methods import PaperFlow

TICKS = 2000  # of all robots together, in one run
REPEATS = 9


def run(scenario: Scenario, rounds: int) -> np.ndarray:
    """Run whole agents, with their links and waves, and return the estimates."""
    settings = replace(settings_of(scenario), tolerance=UNREACHABLE, hand_over=math.inf)
    fleet = VirtualFleet(scenario, settings=settings)
    for _ in range(rounds + 1):
        list(fleet.tick())
    return np.array([agent.estimate()[0] for agent in fleet.agents])


def race(what: str, runs: list[Callable[[], np.ndarray]], ticks: int, target: float) -> None:
    """Take turns, keep each one's least CPU time, and check that both did the same work."""
    least, ends = [math.inf] * 2, [None] * 2
    for _ in range(REPEATS):
        for side, work in enumerate(runs):
            began = time.process_time()
            ends[side] = work()
            least[side] = min(least[side], time.process_time() - began)
    apart = np.abs(ends[0] - ends[1]).max()
    compare(f'{what}; ends {apart:.0e} apart', *(1e6 * t / ticks for t in least), 'µs', target)


def against_flow(label: str, document: dict) -> None:
    scenario = from_document(document)
    alpha, rounds = gain_of(scenario), TICKS // len(scenario.robots)
    gains = {'alpha': alpha, 'step': 0.7 / (alpha * scenario.graph.spectrum[1])}
    own, built_in = scenario.replace(method=PaperFlow(**gains)), scenario.replace(**gains)
    race(label, [lambda: run(own, rounds), lambda: run(built_in, rounds)], TICKS, 1.5)


def against_disropt(label: str, document: dict, cost: str, peer) -> None:
    problem = restate(document, cost)
    ticks = TICKS // (10 if problem.ranges is not None else 1)  # It projects with a solver.
    rounds, step = ticks // len(problem.starts), 0.1
    ours = from_document(document | {'method': {'type': 'subgradient', 'step': step}})
    runs = [lambda: run(ours, rounds), lambda: peer.iterate(problem, rounds, step, 1, math.inf)]
    race(f'{label}, {cost}', runs, ticks, 1)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--seed', type=int, default=10)
    seed = parser.parse_args().seed
    peer = load_peers().get('DISROPT')
    print('CPU for one robot and round, with set-up.')
    heading("the manual's PaperFlow", 'primal_dual')
    for label, kind in KINDS.items():
        against_flow(label, kind(seed))
    if peer:
        heading('subgradient', 'DISROPT')
        for label, kind in KINDS.items():
            for cost in COSTS:
                against_disropt(label, kind(seed), cost, peer)
    return 0


if __name__ == '__main__':
    sys.exit(main())
