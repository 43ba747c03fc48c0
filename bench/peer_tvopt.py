"""tvopt's relaxed ADMM, with the best penalty of a grid."""

import math
from collections.abc import Callable

import numpy as np
from grid import best_gain
from peer_problem import Problem, Run, rounds_to_stay
from tvopt import costs, distributed_solvers, networks, sets

RELAXATION = 0.8
GRID_PATIENCE = 3
MOST_ROUNDS = 1500


class Distance(costs.Cost):
    """weight · ‖x − to‖. tvopt lacks it, and would search for a prox that is not given."""

    def __init__(self, to: np.ndarray, weight: float) -> None:
        super().__init__(sets.R(to.size, 1))
        self.to, self.weight, self.smooth = to.reshape(-1, 1), weight, 0

    def proximal(self, x: np.ndarray, penalty: float = 1) -> np.ndarray:
        gap, reach = x - self.to, penalty * self.weight
        return x - gap * (reach / max(math.hypot(*gap.flat), reach))


class Recorded(costs.SeparableCost):
    """Keeps each estimate, since the solver returns only the last."""

    def __init__(self, terms: list) -> None:
        super().__init__(terms)
        self.estimates: list[np.ndarray] = []

    def proximal(self, *arguments, **options) -> np.ndarray:
        self.estimates.append(super().proximal(*arguments, **options))
        return self.estimates[-1]


def prepare(problem: Problem) -> Run | None:
    """Find the best penalty. tvopt has no prox of a cost within a set, so it takes no ranges."""
    if problem.ranges is not None:
        return None

    def solve(penalty: float, rounds: int, kind: Callable = costs.SeparableCost) -> tuple:
        terms = [
            costs.Quadratic(2 * weight * np.eye(start.size), -2 * weight * start)
            if problem.squared
            else Distance(start, weight)
            for start, weight in zip(problem.starts, problem.weights, strict=True)
        ]
        stated = {'f': kind(terms), 'network': networks.Network(problem.adjacency)}
        x, _ = distributed_solvers.admm(stated, penalty, RELAXATION, num_iter=rounds)
        return x[:, 0].T, stated['f']

    def count(penalty: float, to_beat: float) -> float:
        estimates = solve(penalty, min(2 * to_beat, MOST_ROUNDS), Recorded)[1].estimates
        return rounds_to_stay(problem.error(np.reshape(estimates, (-1, *problem.starts.shape))))

    rounds, penalty = best_gain(count, problem.admm_gain, GRID_PATIENCE)
    return Run(rounds, lambda: solve(penalty, min(rounds, MOST_ROUNDS))[0])
