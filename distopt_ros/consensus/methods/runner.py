"""Runs a user's `Method` over the links, and trusts nothing that it returns."""

from __future__ import annotations

import copy
import math
import reprlib
import traceback
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from distopt_ros.consensus.methods.flow import Flow, Heard
from distopt_ros.consensus.methods.method import Method, Neighbours, Problem
from distopt_ros.consensus.network.link import Link
from distopt_ros.consensus.network.message import Offer, Shared
from distopt_ros.consensus.settings import Settings
from distopt_ros.convex.checks import LARGEST
from distopt_ros.convex.local import LocalProblem
from distopt_ros.convex.vectors import EPSILON, Vector, norm
from distopt_ros.errors import InputError

_DIVERGED = 1e6  # fleet sizes from the start: past the widest survey, yet within the wire's limit
_INSIDE = 1e-3  # of the tolerance: an estimate this near its workspace is in it


class Runner(Flow):
    """One robot's run of the fleet's `own_method`, for one `plan`.

    In lock-step, neighbours are at most one round apart, so a message with the arrays of two rounds
    makes up for any that were lost. Such a method assumes a fixed graph. When a link comes or goes,
    or a neighbour is out of step, a robot starts again from its estimate, and so do all that hear.
    """

    _offer: Offer

    def __init__(
        self,
        problem: LocalProblem,
        first: Offer,
        robot: str,
        links: Sequence[Link],
        settings: Settings,
        plan: tuple[int, int],
        before: Flow | None,
    ) -> None:
        super().__init__(problem, first.x, settings.gain)
        assert settings.own_method
        self._template, self._local, self._first = settings.own_method, problem, first
        self._robot, self._links, self._settings, self._plan = robot, links, settings, plan
        self._given = Problem(problem, settings.length / settings.slope)
        self._origin, self._farthest = first.x.tolist(), _DIVERGED * settings.length
        self._lock_step = self._template.lock_step
        # Shared arrays first, and x and multiplier too if they are not among them.
        self._names = list(dict.fromkeys([*self._template.shared, 'x', 'multiplier']))
        # Within a plan, neighbours must not take this run for the one `before`.
        starts = (
            before._shared.starts + 1 if isinstance(before, Runner) and before._plan == plan else 0
        )
        self._start(first.x, starts, self._in_use())

    def offer(self) -> Offer:
        return self._offer

    def move_to(self, x: Vector, problem: object = None) -> None:
        """Show the point that the fleet has agreed on. The method is not told of it."""
        self.x, self._offer = x, self._offer._replace(x=x)

    def step(self, heard: Heard, age: float) -> None:
        if self.x is not self._estimate:
            self.move_to(self._estimate)
        links, others = [], []
        for _, link, offer in heard:
            if offer.shared and link.latest and link.latest.wave.rank[:2] == self._plan:
                links.append(link)
                others.append(offer.shared)
        starts, done, degree, arrays = self._shared
        if not self._lock_step:
            rows, degree = [other.arrays[0] for other in others], len(others)
        elif self._is_in_step(others):
            rows = [other.arrays[other.round - done] for other in others]
        else:
            return
        if not (self._lock_step and done):  # Otherwise the graph is that of the last round.
            self._weights = np.array([link.weight for link in links])
            self._mixing = np.array([1 / (1 + max(degree, other.degree)) for other in others])
        neighbours = Neighbours(weights=self._weights.copy(), mixing=self._mixing.copy())
        stacked = np.array(rows) if rows else np.empty((0, *arrays[0].shape))
        for row, name in enumerate(self._template.shared):
            setattr(neighbours, name, stacked[:, row])
        new = self._call('update', self._method.update, self._given, neighbours)
        self._share(
            Shared(starts, done + 1, degree, (new, arrays[0]) if self._lock_step else (new,))
        )

    def subgradient(self) -> tuple[Vector, float]:
        """Rely on a prox that gave the estimate, or else on the cost's own slope."""
        last = self._given._last_prox
        self._last_prox = last[1:] if last and np.array_equal(last[0], self.x) else None
        if self._last_prox:
            return super().subgradient()
        slope = self._local.subgradient(self.x)
        return slope, EPSILON * norm(slope)

    @property
    def vouches(self) -> bool:
        inside = _INSIDE * self._settings.tolerance
        return bool(self._last_prox) or norm(self._local.project(self.x) - self.x) <= inside

    def _in_use(self) -> list[Link]:
        return [link for link in self._links if (link.up or link.pending) and not link.given_up]

    def _is_in_step(self, others: list[Shared]) -> bool:
        """Return whether all neighbours have offered this round. Start again if they never will."""
        starts, done, degree, _ = self._shared
        newest, ready, broken = starts, 0, (links := self._in_use()) != self._graph
        for other in others:
            newest = max(newest, other.starts)
            if other.starts == starts:
                ready += other.round >= done
                broken |= abs(other.round - done) > 1
        if newest > starts or broken:
            self._start(self._estimate, max(newest, starts + 1), links)
            return False
        return ready == degree

    def _start(self, x: Vector, starts: int, links: list[Link]) -> None:
        def begin() -> None:
            self._method: Method = copy.deepcopy(self._template)
            self._method.x = self._given.project(x)
            self._method.multiplier = self._first.multiplier.copy()
            self._method.start(self._given)

        arrays, self._graph = self._call('start', begin), links
        self._share(Shared(starts, 0, len(links), (arrays,) * (1 + self._lock_step)))

    def _share(self, shared: Shared) -> None:
        self._shared, self._offer = shared, Offer(self.x, self.multiplier, shared=shared)

    @np.errstate(all='ignore')  # A value that is not finite gets its own message.
    def _call(self, hook: str, action: Callable[..., None], *arguments: object) -> Vector:
        """Run the user's code, take over its estimate, and return a copy of its shared arrays."""
        try:
            action(*arguments)
        except Exception as error:
            raise self._refusal(hook, f'raised {_described(error, hook)}') from error
        size, values = self.x.size, [getattr(self._method, name, None) for name in self._names]
        state = _as_rows(values, size)
        if state is None:
            bad = [_as_rows([value], size) is None for value in values].index(True)
            wanted = f'it must be {size} finite number(s), in a flat NumPy array'
            raise self._refusal(hook, f'left {self._names[bad]} as {_shown(values[bad])}; {wanted}')
        self.x = self._estimate = state[self._names.index('x')]
        self.multiplier = state[self._names.index('multiplier')]
        if math.dist(self.x.tolist(), self._origin) > self._farthest:
            raise self._refusal(hook, f'has diverged, to {_shown(self.x)}; try a smaller step')
        return state[: len(self._template.shared)]

    def _refusal(self, hook: str, problem: str) -> InputError:
        return InputError(f'{type(self._template).__name__}.{hook} {problem}', robot=self._robot)


def _as_rows(values: list[Any], size: int) -> Vector | None:
    """Return a copy of the values as one array, or None unless each is `size` usable numbers."""
    for value in values:
        if not isinstance(value, np.ndarray) or value.shape != (size,):
            return None
    rows = np.array(values)
    usable = rows.dtype.kind in 'fi' and norm(rows.ravel()) < LARGEST
    return rows.astype(float, copy=False) if usable else None


def _shown(value: object) -> str:
    return reprlib.repr(value.tolist() if isinstance(value, np.ndarray) else value)


def _described(error: Exception, hook: str) -> str:
    """Return the error on one line, with the place in the user's code."""
    frames = [each for each in traceback.extract_tb(error.__traceback__) if each.name == hook]
    place = f' ({frames[0].filename}, line {frames[0].lineno})' if frames else ''
    return ' '.join(f'{type(error).__name__}: {error}{place}'.split())
