"""Relaxed ADMM with a variable for each link, which tolerates any loss and delay."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from distopt_ros.consensus.link import Link
from distopt_ros.consensus.message import Offer
from distopt_ros.consensus.method import Heard, Method, Problem
from distopt_ros.consensus.tuning import LinkTuner
from distopt_ros.convex.vectors import Vector

_RELAXATION = 0.75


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
        self._penalties = gain * np.array([link.weight for link in links]).reshape(-1, 1)
        self._forces = np.zeros((len(links), x.size))
        self._their_x = np.tile(x, (len(links), 1))
        self._their_forces = self._forces.copy()
        self._owned = np.array([me < link.index for link in links], bool).reshape(-1, 1)
        self._me = me
        self._window = window
        self._tuner = LinkTuner(self._penalties)
        self._exchanges = 0.0
        self._marks: tuple[Vector, ...] | None = None

    def step(self, heard: Heard, age: float) -> None:
        x, forces = self.x, self._forces
        penalties = self._penalties.copy()
        usable, fresh = np.zeros((2, *penalties.shape))
        for row, link, offer in heard:
            usable[row] = 1.0
            if link.fresh:
                assert offer.forces is not None and offer.penalties is not None
                fresh[row] = _RELAXATION
                self._their_x[row] = offer.x
                self._their_forces[row] = offer.forces[link.slot]
                if self._window and link.index < self._me:
                    penalties[row] = offer.penalties[link.slot]
        mismatch = penalties * (self._their_x - x) - self._their_forces - forces
        pull = usable * forces + fresh * mismatch
        stiffness = usable * penalties
        step = 1 / (float(stiffness.sum()) or self.gain)
        v = x + step * pull.sum(axis=0)
        self._prox(v, step)
        self.multiplier = (self.x - v) / step
        self._forces = pull - stiffness * (self.x - x)
        self._penalties = penalties
        self._exchanges += 1 / (1 + age)
        if self._window and self._exchanges >= self._window:
            self._tune(usable > 0)

    def offer(self) -> Offer:
        return Offer(self.x, self.multiplier, self._forces, self._penalties)

    def move_to(self, x: Vector, problem: Problem | None = None) -> None:
        super().move_to(x, problem)
        self._tuner.updates, self._marks = 0, None

    def _tune(self, usable: np.ndarray) -> None:
        """Move each penalty toward the ratio of how far its forces and its ends have travelled."""
        ends = np.broadcast_to(self.x, self._their_x.shape), self._their_x
        marks = np.hstack(ends), np.hstack([self._forces, self._their_forces])
        if self._marks:
            primal, dual = (
                np.linalg.norm(new - old, axis=1, keepdims=True)
                for new, old in zip(marks, self._marks, strict=True)
            )
            tuned = self._tuner.next_penalties(self._penalties, primal, dual)
            self._penalties = np.where(self._owned & usable, tuned, self._penalties)
        self._marks, self._exchanges = marks, 0.0
