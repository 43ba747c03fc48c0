"""A problem as arrays, from which each peer states it in its own terms."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from figures import TOLERANCE


class Problem(NamedTuple):
    """Minimise Σ weight · ‖x − start‖, or the squares, perhaps within a range of each start."""

    starts: np.ndarray
    weights: np.ndarray
    squared: bool
    ranges: np.ndarray | None
    adjacency: np.ndarray
    optimum: np.ndarray
    admm_gain: float  # where a search for a penalty may begin

    def error(self, estimates: np.ndarray) -> np.ndarray:
        """Return how far the worst robot is from the optimum. Robots are the last axis but one."""
        return np.sqrt(((estimates - self.optimum) ** 2).sum(axis=-1).max(axis=-1))


class Run(NamedTuple):
    """A solver that is tuned and ready to be timed."""

    rounds: float  # to the tolerance; infinite if its search never got there
    solve: Callable[[], np.ndarray]  # sets up, runs those rounds, and returns the estimates


def rounds_to_stay(errors: np.ndarray) -> float:
    """Return the rounds after which the error stays within the tolerance."""
    outside = np.flatnonzero(errors > TOLERANCE)
    rounds = int(outside[-1]) + 2 if outside.size else 1
    return rounds if rounds <= len(errors) else math.inf
