"""The search for the best fixed gain, which the default gains and the peers are held against."""

import math
from collections.abc import Callable

_STEP = math.sqrt(2)


def best_gain(
    count: Callable[[float, float], float], first: float, patience: int
) -> tuple[float, float]:
    """Return the fewest rounds and their gain, walking both ways from `first` while it pays.

    `count` is given a gain and the rounds to beat. A direction ends after `patience` steps that
    find nothing better.
    """
    best = count(first, math.inf), first
    for factor in (_STEP, 1 / _STEP):
        gain, misses = first, 0
        while misses < patience:
            gain *= factor
            rounds = count(gain, best[0])
            best, misses = ((rounds, gain), 0) if rounds < best[0] else (best, misses + 1)
    return best
