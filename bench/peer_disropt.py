"""DISROPT's subgradient method, with the best step of a grid.

Its agents run in one process, as those of `simulate` do. That spares it MPI's busy waiting.
"""

import itertools
import math
import time

import mpi4py

mpi4py.rc.initialize = False

import numpy as np  # noqa: E402
from disropt import functions, problems  # noqa: E402
from disropt.agents import Agent  # noqa: E402
from disropt.algorithms import SubgradientMethod  # noqa: E402
from disropt.communicators import Communicator  # noqa: E402
from disropt.utils.graph_constructor import metropolis_hastings  # noqa: E402
from peer_problem import Problem, Run, rounds_to_stay  # noqa: E402

# The step of round k is size / (k + 1)^power.
GRID = list(itertools.product(2.0 ** np.arange(-6, 6.5, 0.5), (0.5, 0.75, 1.0)))
MOST_ROUNDS = 30_000
BUDGET = 3.0  # seconds of CPU


class Board(Communicator):
    """Hands an agent the estimates that its neighbours had after the last round."""

    def __init__(self, rank: int, estimates: list[np.ndarray]) -> None:
        self.rank, self.size, self._estimates = rank, len(estimates), estimates

    def neighbors_exchange(self, _, in_neighbors: list[int], *__, **___) -> dict:
        return {other: self._estimates[other] for other in in_neighbors}


def prepare(problem: Problem) -> Run:
    rounds, (size, power) = _search_grid(problem, metropolis_hastings(problem.adjacency))
    return Run(rounds, lambda: iterate(problem, min(rounds, MOST_ROUNDS), size, power, BUDGET))


def iterate(problem: Problem, rounds: int, size: float, power: float, budget: float) -> np.ndarray:
    """Return the estimates after so many rounds, or after `budget` seconds of CPU."""
    end, mixing = time.process_time() + budget, metropolis_hastings(problem.adjacency)
    estimates = [start.reshape(-1, 1) for start in problem.starts]
    methods = [_method(problem, mixing, rank, estimates) for rank in range(len(estimates))]
    for done in range(rounds):
        step = size / (done + 1) ** power
        for method in methods:
            method.iterate_run(stepsize=step, projection=problem.ranges is not None)
        estimates[:] = [method.get_result() for method in methods]
        if time.process_time() > end:
            break
    return np.hstack(estimates).T


def _method(problem: Problem, mixing: np.ndarray, rank: int, estimates: list) -> SubgradientMethod:
    start = estimates[rank]
    gap = functions.Variable(start.size) - start
    cost = float(problem.weights[rank]) * (gap @ gap if problem.squared else functions.Norm(gap))
    limits = [] if problem.ranges is None else [gap @ gap <= problem.ranges[rank] ** 2]
    agent = Agent(
        in_neighbors=np.flatnonzero(problem.adjacency[rank]).tolist(),
        communicator=Board(rank, estimates),
        in_weights=mixing[rank].tolist(),
        auto_local=False,
    )
    agent.set_problem(problems.Problem(cost, limits))
    return SubgradientMethod(agent, start)


def _search_grid(problem: Problem, mixing: np.ndarray) -> tuple[float, tuple[float, float]]:
    """Run the same iteration for all steps at once in NumPy, since DISROPT would take hours."""
    starts, weights = problem.starts, problem.weights[:, None]
    sizes, powers = np.array(GRID).T[..., None, None]
    x, errors = np.tile(starts, (len(GRID), 1, 1)), []
    with np.errstate(all='ignore'):  # The largest steps overflow.
        for done in range(MOST_ROUNDS):
            gap = mixing @ x - starts
            slope = 2 * gap if problem.squared else gap / np.maximum(_length(gap), 1e-300)
            gap -= sizes / (done + 1) ** powers * weights * slope
            if problem.ranges is not None:
                gap *= np.minimum(1, problem.ranges[:, None] / _length(gap))
            x = starts + gap
            errors.append(problem.error(x))
    columns = np.nan_to_num(np.transpose(errors), nan=math.inf)
    rounds, _, step = min(
        (rounds_to_stay(column), column[-1], step)
        for column, step in zip(columns, GRID, strict=True)
    )
    return rounds, step


def _length(vectors: np.ndarray) -> np.ndarray:
    return np.hypot(vectors[..., :1], vectors[..., 1:])
