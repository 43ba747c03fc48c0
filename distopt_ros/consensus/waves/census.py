"""Echo waves: how robots that hear only their neighbours learn about the whole fleet."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from distopt_ros.consensus.network.link import Link
from distopt_ros.consensus.network.message import Wave
from distopt_ros.consensus.settings import Settings
from distopt_ros.consensus.waves.decision import Decision, Phase
from distopt_ros.consensus.waves.judge import Judge
from distopt_ros.consensus.waves.tally import Tally


class Census:
    """One robot's part in the waves.

    A robot joins the highest wave that it hears, as a child of whoever brought it, and reports
    the tally of its branch once every neighbour has joined too. The root judges the sum and sends
    the decision out with the next wave. Any robot whose branch breaks starts a higher wave and
    becomes the root, so no robot is special.

    `take_part` is called with each wave as the robot joins it, and returns the robot's own tally.
    """

    def __init__(
        self,
        me: int,
        incarnation: int,
        settings: Settings,
        first: Decision,
        take_part: Callable[[Wave], Tally],
    ) -> None:
        self._me = me
        self._incarnation = incarnation
        self._settings = settings
        self._take_part = take_part
        self._judge = Judge(settings)
        self._lead(0, 0, first)

    def replan(self) -> None:
        """Have the whole fleet plan again."""
        self._recount(self.wave, self.wave.plan + 1)

    def advance(self, links: Sequence[Link], now: float) -> None:
        """Follow the neighbours' newest messages."""
        newest, bringer, broken = self.wave, self._me, False
        for link in links:
            latest = link.latest
            if latest is None:
                continue
            if link.up and latest.wave.rank > newest.rank:
                newest, bringer = latest.wave, link.index
            elif link.just_lost and (link.index == self.parent or latest.parent == self._me):
                broken = True
        if newest is not self.wave:
            if newest.decision.at_rest and not self._was_counted_for(newest):
                self._recount(newest, newest.plan)
            else:
                self._join(newest, bringer)
        elif broken:
            self._recount(self.wave, self.wave.plan)
        if self.report is None:
            self._collect(links, now)

    def _join(self, wave: Wave, parent: int) -> None:
        self.wave, self.parent = wave, parent
        self.report: Tally | None = None
        self._own = self._take_part(wave)

    def _lead(self, plan: int, number: int, decision: Decision) -> None:
        self._join(Wave((plan, number, -self._me, self._incarnation), decision), self._me)

    def _recount(self, after: Wave, plan: int) -> None:
        """Withdraw any verdict, and count the fleet again."""
        self._judge = Judge(self._settings)
        self._lead(plan, after.rank[1] + 1, replace(after.decision, phase=Phase.SOLVING))

    def _was_counted_for(self, wave: Wave) -> bool:
        """A verdict binds only the robots whose tallies it was made from."""
        plan, number, *root = wave.rank
        counted = wave.decision.members >> self._me & 1
        return bool(counted) and self.wave.rank == (plan, number - 1, *root)

    def _collect(self, links: Sequence[Link], now: float) -> None:
        branches = []
        for link in links:
            if link.pending:
                return
            if link.up and link.latest:
                if link.latest.wave.rank != self.wave.rank:
                    return
                if link.latest.parent == self._me:
                    if link.latest.tally is None:
                        return
                    branches.append(link.latest.tally)
        total = self._own
        for branch in branches:
            if branch.members & total.members:  # A restarted robot or a twin was counted twice.
                self._recount(self.wave, self.wave.plan)
                return
            total += branch
        self.report = total
        if self.parent == self._me:
            self._conclude(total, now, max((link.patience for link in links), default=0.0))

    def _conclude(self, tally: Tally, now: float, patience: float) -> None:
        (plan, number, *_), last = self.wave
        if last.at_rest and tally.members == last.members:
            return
        decision = self._judge.decide(tally, last, now, patience)
        regrouped = not decision.at_rest and last.members not in (0, decision.members)
        self._lead(plan + regrouped, number + 1, decision)
