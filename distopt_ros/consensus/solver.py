"""One robot's mathematics: its estimate, its answers, and its part of each tally."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from distopt_ros.consensus.methods.admm import Admm
from distopt_ros.consensus.methods.flow import Flow
from distopt_ros.consensus.methods.primal_dual import PrimalDual
from distopt_ros.consensus.methods.runner import Runner
from distopt_ros.consensus.network.link import Link
from distopt_ros.consensus.network.message import Offer, Wave
from distopt_ros.consensus.role import NoRoute, Role, role_of
from distopt_ros.consensus.settings import Settings
from distopt_ros.consensus.surveys.survey import Batch, Reply, Respondent
from distopt_ros.consensus.task import Task
from distopt_ros.consensus.waves.decision import Decision, Phase, Terms
from distopt_ros.consensus.waves.judge import ASTRAY
from distopt_ros.consensus.waves.tally import Notices, Sums
from distopt_ros.convex.local import LocalProblem
from distopt_ros.convex.vectors import Vector, norm

_AGE_DECAY = 0.05  # ticks of age forgotten in each tick


class Solver:
    """Answers surveys, and follows the best point that they have found.

    Changes to `position`, `task`, `takes_part` and `no_route` count from the next plan.
    """

    def __init__(self, me: int, settings: Settings, task: Task, position: Vector) -> None:
        self.position, self.task, self.takes_part = position, task, True
        #: The paper's t: the sum of this robot's steps, if its method has such a time.
        self.flow_time = 0.0 if settings.method == 'primal_dual' else None
        self.no_route: NoRoute | None = None
        self.role = Role(settings.layout.offsets.get(me, ()), settings.layout.candidates(Terms()))
        self._me, self._settings = me, settings
        self._respondent: Respondent | None
        self._plan: tuple[int, int] = (int(settings.on_request), 0)
        self._anchor()
        x = task.first_estimate(position, self.survey.nearest(position))
        self._offer = Offer(x, np.zeros(x.size))

    def offer(self) -> Offer:
        return self._offer

    def step(self, sequence: int) -> None:
        """Move once. `sequence` is the number of the message that will carry the result."""

    def relink(self) -> None:
        """Take note that links have been added or removed."""

    def join(self, wave: Wave) -> Sums | None:
        """Act on a wave that has just arrived, and return this robot's sums for it."""
        if self.no_route and self.no_route.request != wave.rank.request:
            self.no_route = None  # Its meeting has ended.
        role = role_of(wave, self._me, self._settings, self.no_route, self.role)
        if wave.rank[:2] != self._plan or role != self.role:
            self._plan, self.role = wave.rank[:2], role
            self._plan_again()
        return self._follow(wave.decision)

    def answer(self, questions: Batch) -> Reply | None:
        self._respondent = self._respondent or self.survey.respond(self.origin)
        return self._respondent.answer(questions)

    def notices(self, decision: Decision) -> Notices:
        if self.sits_out:
            return Notices()
        dealing = self._settings.layout.formation and not (decision.terms.dealt or decision.at_rest)
        return Notices(
            ((self._me, tuple(self.origin.tolist())),) if dealing else (),
            frozenset([self._me] if self.no_route else ()),
        )

    def _anchor(self) -> None:
        self.origin, self.planned, self.sits_out = self.position, self.task, not self.takes_part
        self.survey = self.task.survey_from(self.position, self._settings, self.role)
        self._respondent = None

    def _plan_again(self) -> None:
        self._anchor()

    def _follow(self, decision: Decision) -> Sums | None:
        if decision.members:
            size, point = self._settings.dimension, decision.point
            x = np.concatenate([self.survey.nearest(point[:size]), point[size:]])
            self._offer = Offer(x, self._offer.multiplier)
        return None


class FlowSolver(Solver):
    """Steps on the neighbours' offers, by any method but `survey`. Surveys only check on it."""

    def __init__(
        self, me: int, links: Sequence[Link], settings: Settings, task: Task, position: Vector
    ) -> None:
        super().__init__(me, settings, task, position)
        self._links = links
        self._age = 0.0
        self._start_afresh(None)

    def offer(self) -> Offer:
        return self.method.offer()

    def step(self, sequence: int) -> None:
        offers, lag = [], 0
        for row, link in enumerate(self._links):
            latest = link.latest
            if latest and (link.up or link.pending) and not link.given_up:
                offers.append((row, link, latest.offer))
                if link.up and sequence - link.acknowledged > lag:
                    lag = sequence - link.acknowledged
        if not offers and self._settings.quorum > 1:
            return
        # On perfect links a receipt takes two ticks, and half of any excess is the delay inward.
        self._age = max(lag / 2 - 1, self._age - _AGE_DECAY, 0.0)
        self.method.step(offers, self._age)
        if self.flow_time is not None:
            self.flow_time += self.method.duration

    def relink(self) -> None:
        if isinstance(self.method, Admm):
            self.method.relink(self._links)

    def _anchor(self) -> None:
        super()._anchor()
        self._problem = self.task.problem(self.position, self.role.offset)
        if self.sits_out:  # It only passes the others' pull on.
            self._problem = LocalProblem((), (), self._problem.dimension)
        self._slopes_at: Vector | None = None

    def _start_afresh(self, before: Flow | None) -> None:
        settings, position = self._settings, self.position
        x = self.task.first_estimate(position, self.survey.nearest(position))
        multiplier = self.task.first_multiplier(x.size)
        self.method: Flow
        if settings.own_method:
            first, name = Offer(x, multiplier), settings.named[self._me]
            self.method = Runner(
                self._problem, first, name, self._links, settings, self._plan, before
            )
        elif settings.method == 'admm':
            window = max(2, settings.diameter // 2) if settings.adaptive else None
            self.method = Admm(self._problem, x, settings.gain, self._me, self._links, window)
        else:
            self.method = PrimalDual(self._problem, x, multiplier, settings.gain, settings.step)
        self._last_x = x
        self._wound_up = False

    def _plan_again(self) -> None:
        self._anchor()
        # Multipliers grow without bound while workspaces clash, and would take as long to unwind.
        astray = norm(self.method.x[: self.origin.size] - self.origin) / self._settings.length
        if self._wound_up or astray > ASTRAY or self._settings.own_method:
            self._start_afresh(self.method)
        else:
            self.method.move_to(self._problem.project(self.method.x), self._problem)

    def _follow(self, decision: Decision) -> Sums:
        method, settings = self.method, self._settings
        if isinstance(method, PrimalDual):
            method.change_gain(decision.gain)
        if decision.phase is Phase.AGREED:
            method.move_to(self._problem.project(decision.point))
        self._wound_up |= decision.phase in (Phase.INFEASIBLE, Phase.IDLE)
        x = method.x
        if self._slopes_at is None or norm(x - self._slopes_at) > settings.length / 2:
            self._slopes_at, self._slopes = x, self._problem.slopes(x, settings.length)
        stride, self._last_x = norm(x - self._last_x), x
        primal_travel, dual_travel = method.travel() if isinstance(method, PrimalDual) else (0, 0)
        gradient, round_off = method.subgradient()
        return Sums(
            exact=int(method.vouches),
            straggler=self._me,
            total=x,
            lower=x,
            upper=x,
            gradient=gradient,
            intercept=self._problem.value(x) - float(gradient @ x),
            effort=norm(gradient),
            round_off=round_off,
            weakest_slope=self._slopes[0],
            total_slope=self._slopes[1],
            reach=norm(x[: settings.dimension] - self.origin),
            stride=stride,
            primal_travel=primal_travel**2,
            dual_travel=dual_travel**2,
        )
