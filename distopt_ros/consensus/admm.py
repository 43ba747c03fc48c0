"""Relaxed ADMM with a variable for each link, which tolerates any loss and delay."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from distopt_ros.consensus.link import Link
from distopt_ros.consensus.message import Offer
from distopt_ros.consensus.method import Heard, Method, Problem
from distopt_ros.consensus.tuning import LinkTuner
from distopt_ros.convex.vectors import Vector

_RELAXATION = 0.75

_Pair: TypeAlias = tuple[Sequence[float], Sequence[float]]  # estimates and forces


class Admm(Method):
    """The method of Bastianello, Carli, Schenato and Todescato (arXiv 1901.09252).

    Their variable z_ij is kept as the force φ_ij = z_ij − ρ_ij x_i that link j puts on x_i, so
    that the penalty ρ_ij can change without moving the fixed point: x_i = x_j, φ_ij = −φ_ji.
    Each message is applied once, as  pull = φ_ij + a (ρ_ij (x_j − x_i) − φ_ji − φ_ij).

    With a `window`, the end with the lower index tunes a link's penalty once in that many
    exchanges, and the other end copies it.
    """

    def __init__(
        self,
        problem: Problem,
        x: Vector,
        gain: float,
        me: int,
        links: Sequence[Link],
        window: int | None,
    ) -> None:
        super().__init__(problem, x, gain)
        self._penalties = [gain * link.weight for link in links]
        self._no_force = [0.0] * x.size
        self._forces = [self._no_force] * len(links)
        self._theirs: list[_Pair] = [(x.tolist(), self._no_force)] * len(links)
        self._me = me
        self._window = window
        self._tuner = LinkTuner(np.array(self._penalties))
        self._exchanges = 0.0
        self._marks: list[_Pair] = []

    def step(self, heard: Heard, age: float) -> None:
        x, axes = self.x.tolist(), range(self.x.size)
        penalties, pulls = self._penalties.copy(), [self._no_force] * len(self._forces)
        stiffness, total = 0.0, self._no_force.copy()
        for row, link, offer in heard:
            pull = pulls[row] = self._forces[row].copy()
            if link.fresh:
                if self._window and link.index < self._me:
                    penalties[row] = offer.penalties[link.slot]
                self._theirs[row] = their_x, theirs = offer.x, offer.forces[link.slot]
                rho = penalties[row]
                for k in axes:
                    pull[k] += _RELAXATION * (rho * (their_x[k] - x[k]) - theirs[k] - pull[k])
            stiffness += penalties[row]
            for k in axes:
                total[k] += pull[k]
        step = 1 / (stiffness or self.gain)
        v = np.array([x[k] + step * total[k] for k in axes])
        self._prox(v, step)
        self.multiplier, new_x = (self.x - v) / step, self.x.tolist()
        for row, _, _ in heard:
            pull, rho = pulls[row], penalties[row]
            for k in axes:
                pull[k] -= rho * (new_x[k] - x[k])
        self._forces, self._penalties = pulls, penalties
        self._exchanges += 1 / (1 + age)
        if self._window and self._exchanges >= self._window:
            self._tune([row for row, link, _ in heard if self._me < link.index])

    def offer(self) -> Offer:
        return Offer(self.x.tolist(), self.multiplier.tolist(), self._forces, self._penalties)

    def move_to(self, x: Vector, problem: Problem | None = None) -> None:
        super().move_to(x, problem)
        self._tuner.updates, self._marks = 0, []
        if problem:
            self._penalties = self._tuner.first.tolist()

    def _tune(self, rows: list[int]) -> None:
        """Move these penalties toward the ratio of how far the forces and the ends have moved."""
        x = self.x.tolist()
        marks: list[_Pair] = [
            ([*x, *their_x], [*own, *theirs])
            for own, (their_x, theirs) in zip(self._forces, self._theirs, strict=True)
        ]
        if self._marks:
            pairs = list(zip(marks, self._marks, strict=True))
            primal = np.array([math.dist(new[0], old[0]) for new, old in pairs])
            dual = np.array([math.dist(new[1], old[1]) for new, old in pairs])
            tuned = self._tuner.next_penalties(np.array(self._penalties), primal, dual).tolist()
            for row in rows:
                self._penalties[row] = tuned[row]
        self._marks, self._exchanges = marks, 0.0
