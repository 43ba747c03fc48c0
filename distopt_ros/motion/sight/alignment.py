"""Lays an outline on the surfaces of a map, or of another sweep.

Each point looks along its normal for a place where free space ends in something solid. So the far
side of a thin wall attracts nothing, and no field of distances is needed.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from distopt_ros.convex.vectors import Vector
from distopt_ros.floor.grid import Cells
from distopt_ros.motion.plane import Points, Pose, wrapped
from distopt_ros.motion.sight.sweep import Outline

#: Says which of some points are free, and which are solid.
Look: TypeAlias = Callable[[Points], tuple[Cells, Cells]]

_PROBE = 0.025  # metres between the samples along a normal: half of a map's usual cell
_NEAR: Vector = np.arange(-10.0, 11.0) * _PROBE  # the samples when refining
_ON_SURFACE = 0.07  # metres at which a point counts as 60% on a surface
_SETTLED = 0.03  # metres of a step after which the points need not look again
_ROUNDS = 4
_DAMPING = 0.5  # points' worth of trust in the pose as it is, for directions that nothing pins
_DAMPED = _DAMPING * np.eye(3)
_SHIFT, _TURN = 0.1, 0.07  # metres and radians between the poses of a search
# A direction is pinned by this many points that face it, and this share more for noisy normals.
_PINNING, _PINNING_SHARE = 2.5, 0.03


class Alignment(NamedTuple):
    pose: Pose
    #: How well each point lies on a surface, from 0 to 1.
    weights: Vector
    #: The directions in which the surfaces fix the position: none, one, or two at right angles.
    pinned: tuple[complex, ...]

    @property
    def matched(self) -> float:
        return float(self.weights.sum())

    def shown(self, shift: complex) -> complex:
        """Return the part of a shift that lies in pinned directions."""
        return sum((axis * (shift / axis).real for axis in self.pinned), 0j)


def refine(outline: Outline, look: Look, pose: Pose) -> Alignment:
    """Return the best pose within some 0.2 m of one, by reweighted least squares."""
    position, heading = pose.position, pose.heading
    levers = (outline.points.conj() * outline.normals).imag
    jacobian = np.array([outline.normals.real, outline.normals.imag, levers])
    trust = np.where(outline.flat, 1.0, 0.2)  # A guessed normal pulls less.
    for _ in range(_ROUNDS):
        facing = cmath.rect(1, heading)
        faces = _faces(outline, look, position, facing, _NEAR)
        costs = np.where(faces, np.abs(_NEAR[1:] - _PROBE / 2), math.inf)
        found = faces.any(axis=1)
        gaps = misses = _NEAR[1:][costs.argmin(axis=1)] - _PROBE / 2
        for width in (2 * _ON_SURFACE, _ON_SURFACE):
            weighted = jacobian * (found * trust * np.exp(-0.5 * (misses / width) ** 2))
            step = np.linalg.solve(weighted @ jacobian.T + _DAMPED, weighted @ gaps)
            moves = step @ jacobian
            misses = gaps - moves
        position, heading = position + complex(step[0], step[1]) * facing, heading + step[2]
        if np.abs(moves).max(initial=0.0) < _SETTLED:
            break
    weights = found * np.exp(-0.5 * (misses / _ON_SURFACE) ** 2)
    pinned = _pinned((jacobian * (weights * outline.flat)) @ jacobian.T, float(weights.sum()))
    pose = Pose(float(position.real), float(position.imag), wrapped(heading))
    return Alignment(pose, weights, tuple(axis * cmath.rect(1, heading) for axis in pinned))


def search(outline: Outline, look: Look, pose: Pose, shift: float, turn: float) -> Alignment:
    """Return the best pose within a shift and a turn of one. Each point votes for the shifts."""
    line = _SHIFT * np.arange(-round(shift / _SHIFT), round(shift / _SHIFT) + 1)
    shifts = (line + 1j * line[:, None]).ravel()
    shifts = shifts[np.argsort(np.abs(shifts))]  # The least of equally good ones wins.
    shifts = shifts[np.abs(shifts) < shift + _SHIFT / 2]
    half = math.ceil((shift + _SHIFT) / (2 * _PROBE)) + 1
    samples = np.arange(-half, half + 1, dtype=np.float64) * (2 * _PROBE)
    along = (shifts[:, None] * outline.normals.conj()).real / (2 * _PROBE)
    ballots = (along + half).astype(int) + 2 * half * np.arange(len(outline.points))
    best, start = -1.0, pose
    for count in sorted(range(-round(turn / _TURN), round(turn / _TURN) + 1), key=abs):
        facing = cmath.rect(1, pose.heading + count * _TURN)
        faces = _faces(outline, look, pose.position, facing, samples).astype(float)
        faces[:, 1:-1] = np.maximum(faces[:, 1:-1], 0.7 * np.maximum(faces[:, :-2], faces[:, 2:]))
        votes = faces.ravel()[ballots].sum(axis=1)
        if votes.max() > best:
            best, position = votes.max(), pose.position + shifts[votes.argmax()] * facing
            start = Pose(position.real, position.imag, pose.heading + count * _TURN)
    return refine(outline, look, start)


def _pinned(information: Vector, matched: float) -> list[complex]:
    """Return the directions that enough points face, besides what a turn could explain."""
    (xx, xy, xh), (_, yy, yh), (_, _, hh) = information.tolist()
    hh += _DAMPING
    xx, xy, yy = xx - xh * xh / hh, xy - xh * yh / hh, yy - yh * yh / hh
    mean, spread = (xx + yy) / 2, complex((xx - yy) / 2, xy)
    axis, needed = cmath.rect(1, cmath.phase(spread) / 2), _PINNING + _PINNING_SHARE * matched
    axes = (axis, mean + abs(spread)), (1j * axis, mean - abs(spread))
    return [axis for axis, facing in axes if facing >= needed]


def _faces(
    outline: Outline, look: Look, position: complex, facing: complex, samples: Vector
) -> Cells:
    """Return, for each point, between which samples along its normal a surface faces its way."""
    points, normals = position + outline.points * facing, outline.normals * facing
    free, solid = look(points[:, None] + normals[:, None] * samples)
    return solid[:, :-1] & free[:, 1:]
