"""One robot's mathematics: its method, its shadow, and its part of each tally."""

from __future__ import annotations

from collections.abc import Sequence

from distopt_ros.consensus.methods.admm import Admm
from distopt_ros.consensus.methods.method import Method
from distopt_ros.consensus.methods.primal_dual import PrimalDual
from distopt_ros.consensus.methods.shadow import Shortfall
from distopt_ros.consensus.network.link import Link
from distopt_ros.consensus.network.message import Wave
from distopt_ros.consensus.settings import Settings
from distopt_ros.consensus.task import Task
from distopt_ros.consensus.waves.decision import Phase, Probe
from distopt_ros.consensus.waves.judge import MARGIN
from distopt_ros.consensus.waves.tally import Tally
from distopt_ros.convex.vectors import Vector, norm

_AGE_DECAY = 0.05  # ticks of age forgotten in each tick


class Solver:
    """Steps on the neighbours' offers, and does what each wave's decision asks."""

    def __init__(
        self, me: int, links: Sequence[Link], settings: Settings, task: Task, position: Vector
    ) -> None:
        self.position = position  # where the robot is: the next plan starts from here
        self.shadow: Admm | None = None
        self._me, self._links, self._settings, self._task = me, links, settings, task
        self._shortfall = Shortfall(task.limits(settings.dimension))
        self._window = max(2, settings.diameter // 2)
        self._plan = 0
        self._age = 0.0
        self._start_afresh()

    def step(self, sequence: int) -> None:
        """Move once. `sequence` is the number of the message that will carry the result."""
        offers, shadows, lag = [], [], 0
        for row, link in enumerate(self._links):
            latest = link.latest
            if latest and (link.up or link.pending):
                offers.append((row, link, latest.offer))
                if latest.shadow:
                    shadows.append((row, link, latest.shadow))
                if link.up and sequence - link.acknowledged > lag:
                    lag = sequence - link.acknowledged
        if self._links and not offers and self._settings.quorum > 1:
            return
        # On perfect links a receipt takes two ticks, and half of any excess is the way here.
        self._age = max(lag / 2 - 1, self._age - _AGE_DECAY, 0.0)
        self.method.step(offers, self._age)
        if self.shadow:
            self.shadow.step(shadows, self._age)

    def take_part(self, wave: Wave) -> Tally:
        """Act on a wave that has just arrived, and return this robot's tally for it."""
        decision, settings = wave.decision, self._settings
        if wave.plan != self._plan:
            self._plan = wave.plan
            self._plan_again()
        if isinstance(self.method, PrimalDual):
            self.method.change_gain(decision.gain)
        if decision.phase is Phase.AGREED:
            self.method.move_to(self._problem.project(decision.point))
        self._wound_up |= decision.phase is Phase.INFEASIBLE
        if decision.probe is not Probe.RUNNING:
            self.shadow = None
        elif self.shadow is None:
            x, gain = self.method.x[: settings.dimension], settings.shadow_gain
            self.shadow = Admm(self._shortfall, x, gain, self._me, self._links, self._window)
        return self._tally()

    def _start_afresh(self) -> None:
        settings = self._settings
        self._anchor()
        x = self._task.first_estimate(self.position)
        self.method: Method
        if settings.method == 'admm':
            window = self._window if settings.adaptive else None
            self.method = Admm(self._problem, x, settings.gain, self._me, self._links, window)
        else:
            self.method = PrimalDual(self._problem, x, settings.gain, settings.step)
        self._last_x = x
        self._wound_up = False

    def _anchor(self) -> None:
        self._origin = self.position
        self._problem = self._task.problem(self.position)
        self._slopes_at: Vector | None = None

    def _plan_again(self) -> None:
        # Multipliers grow without bound while workspaces clash, and would take as long to unwind.
        if self._wound_up:
            self._start_afresh()
        else:
            self._anchor()
            self.method.move_to(self._problem.project(self.method.x), self._problem)

    def _tally(self) -> Tally:
        settings, method, x = self._settings, self.method, self.method.x
        if self._slopes_at is None or norm(x - self._slopes_at) > settings.length / 2:
            self._slopes_at, self._slopes = x, self._problem.slopes(x, settings.length)
        stride, self._last_x = norm(x - self._last_x), x
        primal_travel, dual_travel = method.travel() if isinstance(method, PrimalDual) else (0, 0)
        miss = self._shortfall.distance(self.shadow.x) if self.shadow else 0.0
        return Tally(
            members=1 << self._me,
            constrained=int(bool(self._task.workspaces)),
            weakest_slope=self._slopes[0],
            total_slope=self._slopes[1],
            reach=norm(x[: settings.dimension] - self._origin),
            straggler=self._me,
            stride=stride,
            primal_travel=primal_travel**2,
            dual_travel=dual_travel**2,
            clash=(10 * miss > MARGIN * settings.tolerance) << self._me,
            miss=miss,
            main=method.sums(),
            shadow=self.shadow.sums() if self.shadow else None,
        )
