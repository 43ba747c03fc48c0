"""Chooses a spot on a map that leaves room near the point for the robots still to come."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from distopt_ros.floor.grid import Cells, Lengths, Points, bounding_box

_CANDIDATES = 16
_OWN_SHARE = 0.4  # of a spot's own cost, beside the distance of the robot that parks furthest


class Crowd(NamedTuple):
    """The robots that are still to come."""

    arrivals: Sequence[complex]  # where they come in
    pitch: float  # between their spots
    shut: float  # they cannot pass this near the spot that is being chosen
    enough: float  # it will do if all can park within this length


def considerate(
    costs: Lengths, centres: Points, lengths: Lengths, free: Cells, crowd: Crowd
) -> tuple[int, int]:
    """Return the best cell by `costs`, or another if that shuts robots out, as in a doorway.

    They come over the `free` cells, whose `lengths` are to the point.
    """
    arrivals, pitch, shut, enough = crowd
    box = bounding_box(free | (costs == costs.min()))
    costs, centres, lengths, free = costs[box], centres[box], lengths[box], free[box]
    left = costs.copy()
    best, lowest = int(left.argmin()), math.inf
    for _ in range(_CANDIDATES if arrivals else 0):
        cell = int(left.argmin())
        own = float(lengths.flat[cell])
        if not left.flat[cell] < math.inf or (1 + _OWN_SHARE) * own >= lowest:
            break
        apart = np.abs(centres - centres.flat[cell])
        furthest = _furthest(free & (apart >= shut), centres, lengths, arrivals, pitch)
        total = max(own, furthest, enough) + _OWN_SHARE * float(costs.flat[cell])
        if total < lowest:
            best, lowest = cell, total
        if furthest <= enough:
            break
        left[apart < 0.6 * pitch] = np.inf
    row, column = np.unravel_index(best, costs.shape)
    return int(row) + box[0].start, int(column) + box[1].start


def _furthest(
    free: Cells, centres: Points, lengths: Lengths, arrivals: Sequence[complex], pitch: float
) -> float:
    """Return how far from the point the last robot parks, if each takes the best that it can."""
    from scipy import ndimage

    parts, _ = ndimage.label(free)
    labels, places, distances = parts[free], centres[free], lengths[free]
    if not len(labels):
        return 1e6
    counts = Counter(int(labels[np.abs(places - each).argmin()]) for each in arrivals)
    furthest = 0.0
    for label, count in counts.items():
        spots, left = places[labels == label], distances[labels == label]
        for place in range(count):
            cell = left.argmin()
            if not left[cell] < math.inf:
                furthest += (count - place) * pitch  # The queue goes on beyond these cells.
                break
            furthest = max(furthest, float(left[cell]))
            left[np.abs(spots - spots[cell]) < pitch] = np.inf
    return furthest
