"""Times `simulate` to 1 mm, against DISROPT's subgradient method and tvopt's ADMM."""

import argparse
import math
import sys
import time
from importlib import import_module
from types import ModuleType

import numpy as np
from figures import TOLERANCE, mark
from peer_problem import Problem, Run
from rounds import KINDS, UNAIDED, count_rounds

from distopt_ros.scenario.assembly.gains import gain_of
from distopt_ros.scenario.files.reader import from_document
from distopt_ros.simulation.fleet import VirtualFleet
from support.oracle import solve_centrally

PEERS = 'tvopt', 'DISROPT'
METHODS = 'survey', 'admm', 'primal_dual'
COSTS = 'squared distance', 'distance', 'distance within ranges'
TIMING = 1.0  # seconds of CPU for which a run is repeated


def load_peers() -> dict[str, ModuleType]:
    peers = {}
    for name in PEERS:
        try:
            peers[name] = import_module(f'peer_{name.lower()}')
        except (ImportError, RuntimeError) as error:  # mpi4py raises the second without an MPI.
            reason = str(error).splitlines()[0]
            print(f'{name} is left out ({reason}); see bench/requirements.txt.')
    return peers


def restate(document: dict, cost: str) -> Problem:
    """Give a fleet of `kinds` this cost, in place, and return it as arrays."""
    robots, squared, ranged = document['robots'].values(), cost == COSTS[0], cost == COSTS[2]
    for robot in robots:
        robot['cost']['type'] = 'squared_distance' if squared else 'distance'
        if not ranged:
            del robot['workspace']
    scenario = from_document(document | {'method': 'admm'})
    return Problem(
        starts=np.array([robot['start'] for robot in robots]),
        weights=np.array([robot['cost']['weight'] for robot in robots]),
        squared=squared,
        ranges=np.array([robot['workspace']['radius'] for robot in robots]) if ranged else None,
        adjacency=(scenario.graph.laplacian() < 0).astype(int),
        optimum=solve_centrally(document).point,
        admm_gain=gain_of(scenario),
    )


def prepare(document: dict, optimum: np.ndarray) -> Run:
    scenario = from_document(document | UNAIDED)
    rounds = count_rounds(scenario, optimum, math.inf)[0]

    def solve() -> np.ndarray:
        fleet = VirtualFleet(scenario)
        while fleet.agents[0].rounds < rounds and not fleet.has_verdict():
            list(fleet.tick())
        return np.array([agent.estimate()[0] for agent in fleet.agents])

    return Run(rounds, solve)


def clock(run: Run, problem: Problem) -> tuple[float, bool]:
    """Return the least CPU time of a run, and whether it ended within the tolerance."""
    times: list[float] = []
    while sum(times) < TIMING:
        began = time.process_time()
        estimates = run.solve()
        times.append(time.process_time() - began)
    return min(times), run.rounds < math.inf and problem.error(estimates) <= TOLERANCE


def measure(fleet: str, cost: str, seed: int, peers: dict[str, ModuleType], methods: list) -> None:
    document = KINDS[fleet](seed)
    problem = restate(document, cost)
    runs = {method: prepare(document | {'method': method}, problem.optimum) for method in methods}
    runs |= {name: run for name, peer in peers.items() if (run := peer.prepare(problem))}
    timed = {name: clock(run, problem) for name, run in runs.items()}
    ours = timed['survey'][0] if timed['survey'][1] else math.inf
    cells, ratios = dict.fromkeys([*METHODS, *PEERS], '–'), dict.fromkeys(PEERS, '–')
    for name, (seconds, arrived) in timed.items():
        rounds = 'never' if runs[name].rounds == math.inf else f'{runs[name].rounds:,}'
        cells[name] = f'{"> " * (not arrived)}{1e3 * seconds:,.1f} ({rounds})'
        if name in PEERS:
            ratios[name] = f'{"< " * (not arrived)}{ours / seconds:.2g}{mark(ours / seconds, 1)}'
    print(f'| {" | ".join([fleet, cost, *cells.values(), *ratios.values()])} |', flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--seed', type=int, default=10)
    parser.add_argument('--fleet', choices=list(KINDS))
    parser.add_argument('--flows', nargs='*', choices=METHODS[1:], default=METHODS[1:])
    options = parser.parse_args()
    peers = load_peers()
    print('CPU to 1 mm in ms, and rounds in brackets. Target: both ratios below 1.')
    print('>: stopped before 1 mm. never: not with any step of its grid, in its most rounds.\n')
    columns = ['fleet', 'cost', *METHODS, *PEERS, *(f'survey / {name}' for name in PEERS)]
    print(f'| {" | ".join(columns)} |\n|{"---|" * len(columns)}')
    for fleet in [options.fleet] if options.fleet else KINDS:
        for cost in COSTS:
            measure(fleet, cost, options.seed, peers, ['survey', *options.flows])
    return 0


if __name__ == '__main__':
    sys.exit(main())
