"""Makes a route drivable: a springy rod, which bends as little as the space lets it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from distopt_ros.convex.vectors import Vector
from distopt_ros.motion.jobs import Job
from distopt_ros.motion.plane import Points
from distopt_ros.motion.planning.space import INTRUSION, Space

_SPACING = 0.06  # metres between the rod's points
_STIFFNESS = (0.5 / _SPACING) ** 2  # a bend spreads over about half a metre
_COMFORT = 0.12  # metres of slack that a route keeps where there is room
_RAMP = 0.25  # metres of slack gained for each metre from an end, which cannot move
_PROBE = 0.04  # metres to either side at which the slack is measured
# Springs that hold a point where it is, at its comfort, and off an obstacle. The tension is 1.
_DAMPING, _SOFT, _HARD = 0.01, 0.6, 300.0
_PASSES = 7
_REVERSAL = 1.9  # radians of a corner that is not smoothed, but stopped at
_SHARP = 0.6  # radians that a robot stops for, if they remain between two of the rod's points


def smoothed(
    corners: Sequence[complex], space: Space, *, moving: bool = False
) -> Job[list[Points]]:
    """Return a route in smooth pieces. The robot stops after each.

    One that is `moving` keeps the direction in which the route begins.
    """
    through = np.array(corners, dtype=complex)
    through = through[np.concatenate([[True], np.abs(np.diff(through)) > 1e-6])]
    if len(through) < 3:
        return [np.array([corners[0], corners[-1]])]
    pieces: list[Points] = []
    for part in _split(through, _REVERSAL):
        rod = resampled(part, _SPACING)
        if len(part) == 2 or len(rod) < 5:
            pieces += _split(part, _SHARP)
            continue
        for _ in range(_PASSES):
            rod = _relaxed(resampled(rod, _SPACING), space, 1 + (moving and not pieces))
            yield 450 + len(rod) + space.work(3 * len(rod))
        # Squeezed from both sides, the rod takes the middle, where there may be no room at all.
        pieces += _split(part if space.barred(rod, INTRUSION, limits=False).any() else rod, _SHARP)
    return pieces


def resampled(corners: Sequence[complex] | Points, spacing: float) -> Points:
    along = np.concatenate([[0.0], np.cumsum(np.abs(np.diff(corners)))])
    points: Points = np.interp(
        np.linspace(0, along[-1], math.ceil(along[-1] / spacing) + 1), along, np.asarray(corners)
    )
    return points


def _split(points: Points, angle: float) -> list[Points]:
    steps = np.diff(points)
    turns = np.abs(np.angle(steps[1:] * steps[:-1].conj()))
    cuts = [0, *(np.flatnonzero(turns > angle) + 1).tolist(), len(points) - 1]
    return [points[first : last + 1] for first, last in pairwise(cuts)]


def _relaxed(rod: Points, space: Space, held: int) -> Points:
    """Move each point but the last and the first `held` sideways, no further than is free."""
    from scipy.linalg import solveh_banded

    ahead = np.concatenate([rod[2:], rod[-1:], rod[-1:]]) - np.concatenate(
        [rod[:1], rod[:1], rod[:-2]]
    )
    left = 1j * np.exp(1j * np.angle(ahead))
    here, to_left, to_right = space.slack(rod + _PROBE * np.array([[0], [1], [-1]]) * left)
    ramp = _RAMP * _SPACING * np.arange(len(rod))
    attainable = np.minimum(here[0] + ramp, here[-1] + ramp[::-1])

    def bounds(level: float) -> tuple[Vector, Vector]:
        """Slack changes no faster than the place, so each probe vouches for a stretch."""
        wanted = np.minimum(level, attainable)
        low, high = wanted - to_right - _PROBE, to_left + _PROBE - wanted
        middle = (low + high) / 2
        return np.minimum(low, middle), np.maximum(high, middle)

    hard, soft = bounds(0.0), bounds(_COMFORT)
    bands, forces = _elasticity(rod, left)
    bands[0] += _DAMPING
    bands[0, :held] = bands[0, -1] = 1e12
    shifts = np.zeros(len(rod))
    for _ in range(3):
        system, pull = bands.copy(), forces.copy()
        for spring, (low, high) in ((_SOFT, soft), (_HARD, hard)):
            taut = spring * ((shifts <= low) | (shifts >= high))
            system[0] += taut
            pull += taut * shifts.clip(low, high)
        shifts = solveh_banded(system, pull, lower=True, check_finite=False)
    shifts = shifts.clip(*hard)
    shifts[:held] = shifts[-1] = 0
    moved: Points = rod + shifts * left
    return moved


def _elasticity(rod: Points, left: Points) -> tuple[Vector, Vector]:
    """Return the lower bands of the rod's stiffness for sideways shifts, and the forces on it."""
    bands, forces = np.zeros((3, len(rod))), np.zeros(len(rod), dtype=complex)
    for weight, stencil in ((1.0, (-1, 1)), (_STIFFNESS, (1, -2, 1))):
        strain = np.diff(rod, len(stencil) - 1)
        for first, factor in enumerate(stencil):
            part = slice(first, first + len(strain))
            forces[part] -= weight * factor * strain
            for band, other in enumerate(stencil[first:]):
                bands[band, part] += weight * factor * other
    for band in (1, 2):
        bands[band, :-band] *= (left[band:] * left[:-band].conj()).real
    return bands, (forces * left.conj()).real
