"""Echo waves: how robots that hear only their neighbours learn about the whole fleet."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Protocol

from distopt_ros.consensus.network.link import LEAST_PATIENCE, Link
from distopt_ros.consensus.network.message import Rank, Wave
from distopt_ros.consensus.roster import NOBODY
from distopt_ros.consensus.settings import Settings
from distopt_ros.consensus.surveys.survey import Batch, Reply, Survey
from distopt_ros.consensus.waves.decision import Decision, Terms
from distopt_ros.consensus.waves.judge import Judge
from distopt_ros.consensus.waves.tally import Notices, Sums, Tally, gather
from distopt_ros.convex.vectors import Vector

_NOTICE = 0.2  # seconds for a hello to say that a link is retiring, before a wave goes round it
_DETOUR = 1.0  # seconds that a wave is given to come by another link than a retiring one


class Voter(Protocol):
    """The robot's own mathematics, as the waves need it."""

    survey: Survey
    position: Vector
    sits_out: bool

    def join(self, wave: Wave) -> Sums | None: ...

    def answer(self, questions: Batch) -> Reply | None: ...

    def notices(self, decision: Decision) -> Notices: ...


class Census:
    """One robot's part in the waves.

    A robot joins the highest wave that it hears, as a child of whoever brought it, and reports
    the tally of its branch once every neighbour has joined too. The root judges the sum and sends
    the decision out with the next wave. Any robot whose branch breaks starts a higher wave and
    becomes the root, so no robot is special.
    """

    def __init__(
        self, me: int, incarnation: int, settings: Settings, first: Decision, voter: Voter
    ) -> None:
        self._me, self._incarnation, self._settings, self._voter = me, incarnation, settings, voter
        self._alone = frozenset([me])
        self._rested_at = self._rerouted_at = 0.0
        self._detour_by = math.inf  # when it stops waiting for a wave to come by another link
        self._judge = self._new_judge(first)
        self._lead(int(settings.on_request), 0, int(me == settings.centre), first)

    def replan(self, terms: Terms) -> None:
        """Have the whole fleet plan again."""
        request, plan, number, *_ = self.wave.rank
        self._recount(request, plan + 1, number, self.wave.decision._replace(terms=terms))

    def request(self, terms: Terms, *, meet: bool) -> None:
        """Begin a meeting, or end it. Of two requests that cross, a dismissal wins."""
        request, plan, number, *_ = self.wave.rank
        last = self.wave.decision._replace(terms=terms)
        self._recount(request // 2 * 2 + 2 + (not meet), plan + 1, number, last)

    def is_spare(self, link: Link) -> bool:
        """Return whether the wave's tree joins the two ends of a link without it."""
        joined = link.latest is not None and link.latest.wave.rank == self.wave.rank
        return joined and not self._carries(link)

    def advance(self, links: Sequence[Link], now: float) -> None:
        """Follow the neighbours' newest messages."""
        wave = newest = self.wave
        bringer, broken, given_up = self._me, False, False
        for link in links:
            if link.up:
                assert link.latest
                if link.latest.wave.rank > newest.rank and not self._awaits_detour(link, now):
                    newest, bringer = link.latest.wave, link.index
            elif link.just_lost and (self._carries(link) or self._has_gone_on(link)):
                given_up, broken = True, broken or not link.given_up
        if newest is not wave:
            # A verdict that is only passed on says nothing of a robot that was lost just now.
            binds = self._was_counted_for(newest) or (self._holds_already(newest) and not broken)
            if binds or not newest.decision.at_rest:
                self._join(newest, bringer)
            else:
                self._recount(*newest.rank[:3], newest.decision)
        elif broken:
            self._recount(*wave.rank[:3], wave.decision)
        elif given_up or self._is_time_to_retire(links, now):
            self._rerouted_at = now
            self._reroute()
        if wave.decision.at_rest:
            self._rested_at = now
        if self.report is None:
            self._collect(links, now)

    def _carries(self, link: Link) -> bool:
        """Return whether a link is part of the wave's tree."""
        return link.index == self.parent or bool(link.latest and link.latest.parent == self._me)

    def _has_gone_on(self, link: Link) -> bool:
        """A neighbour in a higher wave no longer says whose child it was in this one."""
        return link.latest is not None and link.latest.wave.rank > self.wave.rank

    def _reroute(self) -> None:
        """Grow a new tree. A verdict stands meanwhile."""
        request, plan, number, *_ = self.wave.rank
        decision = self.wave.decision
        if decision.at_rest:
            self._judge = self._new_judge(decision)
            self._lead(request, plan, number + 1, decision)
        else:
            self._recount(request, plan, number, decision)

    def _is_time_to_retire(self, links: Sequence[Link], now: float) -> bool:
        """A tree that uses a retiring link is grown again. During a search that happens anyway."""
        return self.wave.decision.at_rest and any(
            link.retiring_since is not None
            and self._rerouted_at < link.retiring_since + _NOTICE <= now
            and self._carries(link)
            for link in links
        )

    def _awaits_detour(self, link: Link, now: float) -> bool:
        """A wave that changes nothing comes over a retiring link only if no other brings it."""
        assert link.latest
        wave = link.latest.wave
        if not (link.is_retiring and wave.decision.at_rest and self._holds_already(wave)):
            return False
        self._detour_by = min(self._detour_by, now + _DETOUR)
        return now < self._detour_by

    def _new_judge(self, last: Decision) -> Judge:
        return Judge(self._settings, self._voter.survey, last, self._voter.position)

    def _join(self, wave: Wave, parent: int) -> None:
        self.wave, self.parent = wave, parent
        self.report: Tally | None = None
        self._own: Tally | None = None
        self._detour_by = math.inf
        self._short_count = NOBODY  # what this root's last wave found, if this one is to check it
        self._sums = self._voter.join(wave)

    def _lead(self, request: int, plan: int, number: int, decision: Decision) -> None:
        rank = Rank(request, plan, number, -self._me, self._incarnation)
        asking = rank.meeting and not decision.at_rest
        self._join(Wave(rank, decision, self._judge.questions if asking else None), self._me)

    def _recount(self, request: int, plan: int, after: int, last: Decision) -> None:
        """Withdraw any verdict, and count the fleet again."""
        last = last.reopened()
        self._judge = self._new_judge(last)
        self._lead(request, plan, after + 1, last)

    def _holds_already(self, wave: Wave) -> bool:
        ours, theirs = self.wave.decision, wave.decision
        return (
            wave.rank[:2] == self.wave.rank[:2]
            and (ours.phase, ours.members) == (theirs.phase, theirs.members)
            and ours.point.tolist() == theirs.point.tolist()
        )

    def _was_counted_for(self, wave: Wave) -> bool:
        """A verdict binds only the robots whose tallies it was made from."""
        before = wave.rank._replace(number=wave.rank.number - 1)
        return self._me in wave.decision.members and self.wave.rank == before

    def _own_tally(self) -> Tally | None:
        settings, voter, (_, decision, questions) = self._settings, self._voter, self.wave
        answers, clash = None, False
        sound = questions is not None and questions.shape[1] == voter.survey.question_width
        if questions is not None and sound and not voter.sits_out:
            if (reply := voter.answer(questions)) is None:
                return None
            answers, clash = reply
        return Tally(
            members=self._alone,
            sitting_out=self._alone if voter.sits_out else NOBODY,
            clash=self._alone if clash else NOBODY,
            unmet=int(settings.needs_roster and not settings.everyone <= decision.members),
            stamp=self._incarnation,
            sums=self._sums,
            answers=answers,
            notices=voter.notices(decision),
        )

    def _collect(self, links: Sequence[Link], now: float) -> None:
        rank, me = self.wave.rank, self._me
        if self._own is None and (self.parent != me or not any(link.pending for link in links)):
            self._own = self._own_tally()
        if self._own is None:
            return
        parts = [self._own]
        for link in links:
            if link.pending:
                return
            if link.up and (latest := link.latest):
                if latest.wave.rank != rank:
                    return
                if latest.parent == me:
                    if latest.tally is None:
                        return
                    parts.append(latest.tally)
        total = self._gather(parts)
        if total is None:
            self._recount(*rank[:3], self.wave.decision)
            return
        self.report = total
        if self.parent == me:
            self._conclude(total, now, max([LEAST_PATIENCE, *(link.patience for link in links)]))

    def _gather(self, parts: list[Tally]) -> Tally | None:
        """Return None if answers do not fit, or a restarted robot or a twin was counted twice."""
        questions, survey = self.wave.questions, self._voter.survey
        shape = None if questions is None else survey.answer_shape(questions)
        for part in parts:
            # A branch that joined too late to hear the questions must not pass for a free one.
            due = None if part.sitting_out == part.members else shape
            if due != (None if part.answers is None else part.answers.shape):
                return None
        total = gather(parts, partial(survey.combine, questions))  # type: ignore[arg-type]
        return total if len(total.members) == sum(len(part.members) for part in parts) else None

    def _conclude(self, tally: Tally, now: float, patience: float) -> None:
        (request, plan, number, *_), last, _ = self.wave
        if last.at_rest and tally.members == last.members:
            return
        if last.at_rest and tally.members < last.members and tally.members != self._short_count:
            # A robot that joins over a new link is missed if its parent has reported already.
            self._reroute()
            self._short_count = tally.members
            return
        decision = self._judge.decide(tally, self.wave, now, now - self._rested_at, patience)
        regrouped = not decision.at_rest and last.members not in (NOBODY, decision.members)
        self._lead(request, plan + regrouped, number + 1, decision)
