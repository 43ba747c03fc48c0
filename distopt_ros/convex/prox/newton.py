"""The joint prox in hard cases: a semismooth Newton augmented Lagrangian method.

To minimise ‖x − v‖²/2 + step · Σ fᵢ(x) with multipliers yᵢ and penalties σᵢ, each round solves

    x − v + Σ σᵢ (zᵢ − pᵢ) = 0,   where zᵢ = x + yᵢ/σᵢ and pᵢ = prox of (step/σᵢ) fᵢ at zᵢ,

for x, then sets yᵢ = σᵢ (zᵢ − pᵢ). The left side is the gradient of a smooth, strongly convex
function, so Newton's method with a line search converges from anywhere. The rounds converge at a
rate of about 1/σ, even in a thin wedge, where alternating between the terms takes for ever.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from distopt_ros.convex.prox.term import Term
from distopt_ros.convex.vectors import EPSILON, Vector, norm

_FIRST_PENALTY = 100.0
_LAST_PENALTY = 1e14
_ROUNDS = 40
_STEPS_A_ROUND = 25
# Evaluations of all the terms in one call.
_BUDGET = 1500


class Accuracy(NamedTuple):
    """Three lengths."""

    #: A typical length of the problem.
    size: float
    #: The error to aim at.
    goal: float
    #: The error that will do when the goal is out of reach, as where two sets only touch.
    enough: float


class _Trial(NamedTuple):
    x: Vector
    gradient: Vector
    points: list[Vector]
    duals: list[Vector]


class Newton:
    """The method for a fixed list of terms. It keeps its penalties from call to call."""

    def __init__(self, terms: Sequence[Term]) -> None:
        self._terms = terms
        self._penalties = [_FIRST_PENALTY] * len(terms)
        self._spent = 0
        self._inverse: Vector | None = None

    def solve(
        self, v: Vector, step: float, x: Vector, duals: list[Vector], accuracy: Accuracy
    ) -> tuple[Vector, list[Vector], float]:
        """Improve x and the multipliers while the error falls. Returns them with that error."""
        size, goal, _ = accuracy
        self._v, self._step, self._size, self._spent = v, step, size, 0
        best, previous = (x, duals, np.inf), np.inf
        for _ in range(_ROUNDS):
            trial, remaining = self._minimise(x, duals, goal)
            x, duals = trial.x, trial.duals
            gaps = [norm(x - point) for point in trial.points]
            apart = max(gaps)
            error = max(apart, remaining)
            if error < best[2]:
                best = trial.points[-1], duals, error
            stalled = error <= accuracy.enough and apart > previous / 3
            if not error > goal or stalled or self._spent > _BUDGET:
                break
            if apart > max(previous / 30, remaining, goal):
                # Only where it is needed: a penalty sharpens a cost's kink, which slows the steps.
                self._scale_penalties([10 if gap > apart / 10 else 1 for gap in gaps])
            elif remaining > apart:
                # Rounding, which the penalty amplifies, or a valley too steep to follow.
                largest = max(self._penalties)
                self._scale_penalties([0.1 if p > largest / 5 else 1 for p in self._penalties])
            previous = apart
        return best

    def relax(self) -> None:
        """Forget the penalties, which suit only problems close to the last."""
        self._penalties, self._inverse = [_FIRST_PENALTY] * len(self._terms), None

    def _scale_penalties(self, factors: list[float]) -> None:
        scaled = zip(self._penalties, factors, strict=True)
        self._penalties = [min(max(p * factor, 1.0), _LAST_PENALTY) for p, factor in scaled]
        self._inverse = None

    def _minimise(self, x: Vector, duals: list[Vector], goal: float) -> tuple[_Trial, float]:
        """Solve one round's equation. Returns the solution and an estimate of its error."""
        trial = self._evaluate(x, duals)
        length = np.inf
        for _ in range(_STEPS_A_ROUND):
            slope = norm(trial.gradient)
            apart = max(norm(trial.x - point) for point in trial.points)
            if not slope > max(goal, apart) / 2:
                return trial, slope
            fresh = self._inverse is None
            if self._inverse is None:
                self._inverse = self._inverse_hessian(trial)
            direction = -self._inverse.dot(trial.gradient)
            length = norm(direction)
            rounding = 4 * max(self._penalties) * self._noise(trial)
            if slope < rounding and length < max(goal, apart / 100):
                return trial, length
            trial = self._search(trial, direction, duals)
            if norm(trial.gradient) > slope / 10:
                self._inverse = None
                if (fresh and slope < rounding) or self._spent > _BUDGET:
                    return trial, length if slope < rounding else norm(trial.gradient)
        return trial, norm(trial.gradient)

    def _noise(self, trial: _Trial) -> float:
        """Return the rounding error of the points."""
        return EPSILON * norm(trial.x) + sum(
            EPSILON * (term.extent + force / penalty) + term.noise
            for term, dual, penalty in zip(self._terms, trial.duals, self._penalties, strict=True)
            if (force := norm(dual))
        )

    def _evaluate(self, x: Vector, duals: list[Vector]) -> _Trial:
        self._spent += 1
        gradient, points, updated = x - self._v, [], []
        for term, dual, penalty in zip(self._terms, duals, self._penalties, strict=True):
            z = x + dual / penalty
            points.append(term.prox(z, self._step / penalty))
            updated.append((z - points[-1]) * penalty)
            gradient += updated[-1]
        return _Trial(x, gradient, points, updated)

    def _search(self, start: _Trial, direction: Vector, duals: list[Vector]) -> _Trial:
        """Step to near the minimum along `direction`, found from slopes: values round too soon."""
        descent = float(start.gradient.dot(direction))
        low, low_slope, high, high_slope = 0.0, descent, 1.0, 0.0
        best, t = start, 1.0
        for attempt in range(60):
            trial = self._evaluate(start.x + t * direction, duals)
            slope = float(trial.gradient.dot(direction))
            if abs(slope) <= -descent / 4 or (slope < 0 and t == 1):
                return trial
            if slope < 0:
                best, low, low_slope = trial, t, slope
            else:
                high, high_slope = t, slope
            if not (high - low) * norm(direction) > self._noise(trial):
                return trial
            # The slope jumps at a kink, where the secant alone would crawl.
            share = 0.5 if attempt % 2 else low_slope / (low_slope - high_slope)
            t = low + share * (high - low)
        return best

    def _inverse_hessian(self, trial: _Trial) -> Vector:
        hessian = np.eye(len(trial.x))
        for index, dual in enumerate(trial.duals):
            if norm(dual):
                hessian += self._curvature(index, trial.points[index], dual)
        self._spent += len(trial.x)
        curvatures, axes = np.linalg.eigh(hessian)
        return (axes / np.maximum(curvatures, 1.0)).dot(axes.T)

    def _curvature(self, index: int, point: Vector, dual: Vector) -> Vector:
        """Return the derivative of σ (z − p) in z, from differences of the prox alone.

        z is too close to p for differences, but p is also the prox of s · step · f at p + s · y for
        every s. There the derivative is J = (I + sH)⁻¹, from which we get (H⁻¹ + I/σ)⁻¹.
        """
        term, stretch = self._terms[index], self._size / norm(dual)
        if term.tangent:
            stretch = min(stretch, 1e6)
        far, step = point + stretch * dual, stretch * self._step
        noise = EPSILON + (EPSILON * term.extent + term.noise) / self._size
        nudge = noise**0.5 * self._size
        base = term.prox(far, step)
        changes = np.array([term.prox(far + nudge * axis, step) for axis in np.eye(len(far))])
        jacobian = (changes - base) / nudge
        free, axes = np.linalg.eigh(jacobian + jacobian.T)
        free, blur = free / 2, 10 * noise**0.5
        free = np.where(free < blur, 0.0, np.where(free > 1 - blur, 1.0, free))
        curvatures = (1 - free) / ((1 - free) / self._penalties[index] + stretch * free)
        return (axes * curvatures).dot(axes.T)
