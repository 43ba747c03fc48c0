"""The search for the point that misses the workspaces least, in any dimension."""

from __future__ import annotations

import math

import numpy as np

from distopt_ros.consensus.surveys.questions import ask
from distopt_ros.consensus.surveys.survey import Batch, Finding
from distopt_ros.consensus.waves.decision import Phase
from distopt_ros.convex.vectors import Vector, norm

_STEPS = np.array([1 / 16, 1 / 4, 1.0, 4.0, 16.0])
_EMPTY_RADIUS = 1e3  # in fleet sizes: how far out `infeasible` rules out a common point
_SETTLED = 1e-3  # of the miss, for the slope at which the point is good enough to report
_ENOUGH_WAVES = 25
_BLAMED = 0.02  # the share of the miss from which a robot is named


class ClashFinder:
    """Minimises the sum of half the squared distances to the workspaces, by BFGS.

    A common point would make that sum zero. So where its tangent plane stays positive far and
    wide, there is none. If that is `proved` already, this only finds whom to name, and the gap.
    The search ends with `cleared` once the point misses the workspaces by at most `allowed`.
    """

    def __init__(self, near: Vector, size: float, allowed: float, *, proved: bool) -> None:
        self.cleared = False
        self.questions = ask(0.0, near, 0 * near[None])
        self._start, self._size, self._allowed, self._proved = near, size, allowed, proved
        self._point, self._value, self._slope = near, math.inf, 0 * near
        self._inverse: Vector | None = None  # of the Hessian
        self._direction = 0 * near
        self._waves = 0

    def learn(self, answers: Batch) -> Finding:
        if self.questions[0, 0] < 0:
            return Finding(self._point, phase=Phase.INFEASIBLE, gap=2 * abs(float(answers[1, 0])))
        self._waves += 1
        self._move(self.questions[1] + self.questions[2:], answers[1:, 0], answers[1:, 1:])
        miss = math.sqrt(2 * abs(self._value))
        if miss <= self._allowed:
            self.cleared, self.questions = True, self.questions[:0]
        elif self._is_apart(miss):
            self.questions = ask(-_BLAMED * miss, self._point, 0 * self._point[None])
        else:
            self.questions = ask(0.0, self._point, _STEPS[:, None] * self._direction)
        return Finding(self._point, spread=miss)

    def _is_apart(self, miss: float) -> bool:
        slope = norm(self._slope)
        if self._proved:
            return slope <= _SETTLED * miss or self._waves >= _ENOUGH_WAVES
        size = max(self._size, norm(self._point - self._start))
        return self._value > _EMPTY_RADIUS * size * slope

    def _move(self, points: Vector, values: Vector, slopes: Vector) -> None:
        """Take the step that leaves the least slope along the line, unless all went too far."""
        along = slopes.dot(self._direction)
        usable = (along <= 0) | (values < self._value)
        if not usable.any():
            self._direction = self._direction * _STEPS[0] / _STEPS[-1]
            return
        row = int(np.where(usable, np.abs(along), np.inf).argmin())
        moved, turned = points[row] - self._point, slopes[row] - self._slope
        self._point, self._value, self._slope = points[row], float(values[row]), slopes[row]
        if (bend := float(moved.dot(turned))) > 1e-9 * norm(moved) * norm(turned):
            if self._inverse is None:
                self._inverse = np.eye(moved.size) * bend / turned.dot(turned)
            bent = self._inverse.dot(turned)
            mixed = np.outer(moved, bent - moved * (1 + turned.dot(bent) / bend) / 2) / bend
            self._inverse = self._inverse - mixed - mixed.T
        elif not norm(moved):
            self._inverse = None
        inverse = self._inverse
        self._direction = -self._slope / 2 if inverse is None else -inverse.dot(self._slope)
