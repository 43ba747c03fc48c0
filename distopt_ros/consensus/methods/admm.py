"""Relaxed ADMM with a variable for each link, which tolerates any loss and delay."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from distopt_ros.consensus.methods.flow import Flow, Heard, Problem
from distopt_ros.consensus.methods.tuning import LinkTuner
from distopt_ros.consensus.network.link import Link
from distopt_ros.consensus.network.message import Offer
from distopt_ros.convex.vectors import Vector

_RELAXATION = 0.75


class Admm(Flow):
    """The method of Bastianello, Carli, Schenato and Todescato (arXiv 1901.09252).

    Their variable z_ij is kept as the force φ_ij = z_ij − ρ_ij x_i that link j puts on x_i, so
    that the penalty ρ_ij can change without moving the fixed point: x_i = x_j, φ_ij = −φ_ji.
    Each message is applied once, with the relaxation a:

        pull_ij = φ_ij + a (ρ_ij (x_j − x_i) − φ_ji − φ_ij)
        x⁺ = prox of h (f + workspace) at x + h Σ pull,  with h = 1 / Σρ
        φ⁺_ij = pull_ij − ρ_ij (x⁺ − x)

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
        self._links: list[Link] = []
        self._penalties = np.zeros(0)
        self._forces = self._their_x = self._their_forces = np.zeros((0, x.size))
        self._me = me
        self._window = window
        self.relink(links)

    def relink(self, links: Sequence[Link]) -> None:
        """Keep the variables of the links that stay, and start those of new ones."""
        old = {id(link): row for row, link in enumerate(self._links)}
        rows = [row for row, link in enumerate(links) if id(link) in old]
        kept = [old[id(links[row])] for row in rows]
        first = np.array([self.gain * link.weight for link in links])
        penalties, (forces, their_forces) = first.copy(), np.zeros((2, len(links), self.x.size))
        their_x = forces + self.x
        penalties[rows], forces[rows] = self._penalties[kept], self._forces[kept]
        their_x[rows], their_forces[rows] = self._their_x[kept], self._their_forces[kept]
        self._links, self._penalties, self._forces = list(links), penalties, forces
        self._their_x, self._their_forces = their_x, their_forces
        self._sum = np.ones(len(links)).dot  # over the links
        self._tuner = LinkTuner(first)
        self._exchanges = 0.0
        self._marks: tuple[Vector, ...] = ()

    def step(self, heard: Heard, age: float) -> None:
        a, rho, phi = self._take_in(heard)
        x, their_x, their_phi = self.x, self._their_x, self._their_forces
        h = 1 / (self._sum(rho).item() or self.gain)

        pull = phi + a * (rho * (their_x - x) - their_phi - phi)
        self.x = self._prox(x + h * self._sum(pull), h)
        self._forces = pull - rho * (self.x - x)

        self.multiplier = -self._sum(self._forces)
        self._exchanges += 1 / (1 + age)
        if self._window and self._exchanges >= self._window:
            self._tune([row for row, link, _ in heard if self._me < link.index])

    def offer(self) -> Offer:
        return Offer(self.x, self.multiplier, self._forces, self._penalties)

    def move_to(self, x: Vector, problem: Problem | None = None) -> None:
        super().move_to(x, problem)
        self._tuner.updates, self._marks = 0, ()
        if problem:
            self._penalties = self._tuner.first

    def _take_in(self, heard: Heard) -> tuple[Vector | float, Vector, Vector]:
        """Return a, ρ and φ by link. Without a new message a is 0, and while down all are."""
        updates = [(row, link, offer) for row, link, offer in heard if link.fresh]
        penalties = self._penalties = self._penalties.copy()
        for row, link, offer in updates:
            self._their_x[row], self._their_forces[row] = offer.x, offer.forces[link.slot]
            if self._window and link.index < self._me:
                penalties[row] = offer.penalties[link.slot]
        rho = penalties[:, None]
        if len(updates) == len(rho):
            return _RELAXATION, rho, self._forces
        fresh, up = np.zeros((2, *rho.shape))
        fresh[[row for row, _, _ in updates]] = up[[row for row, _, _ in heard]] = 1.0
        return _RELAXATION * fresh, up * rho, up * self._forces

    def _tune(self, rows: list[int]) -> None:
        """Move these penalties toward the ratio of how far the forces and the ends have moved."""
        marks = self.x, self._their_x.copy(), self._forces, self._their_forces.copy()
        if self._marks:
            x, their_x, phi, their_phi = map(np.subtract, marks, self._marks)
            primal = np.sqrt((x**2 + their_x**2).sum(axis=1))
            dual = np.sqrt((phi**2 + their_phi**2).sum(axis=1))
            self._penalties[rows] = self._tuner.next_penalties(self._penalties, primal, dual)[rows]
        self._marks, self._exchanges = marks, 0.0
