"""The verdict: what the root of a wave may conclude from the fleet's tally."""

from __future__ import annotations

import math

from distopt_ros.consensus.network.message import Wave
from distopt_ros.consensus.roster import MOST_IN_OPEN_FLEET, NOBODY, WORD_BITS, Robots
from distopt_ros.consensus.settings import Settings
from distopt_ros.consensus.surveys.convex import MOST_DIMENSIONS
from distopt_ros.consensus.surveys.places import among
from distopt_ros.consensus.surveys.survey import Batch, Finding, Survey, Surveyor
from distopt_ros.consensus.waves.decision import Decision, Fallback, Miss, Note, Phase, Terms
from distopt_ros.consensus.waves.flow_watch import FlowWatch
from distopt_ros.consensus.waves.tally import Tally
from distopt_ros.convex.vectors import Vector, norm

ASTRAY = 100  # fleet sizes
_FREE, _LEAST_ROOM = 688, 320  # bytes of a Wi-Fi frame, for a batch and the sets of robots
_NAME = 7  # floats, with its label
_TERMS = 20  # floats, with their labels, besides the dealing and who has had no route


def _room(settings: Settings, group: Decision | Tally, terms: Terms) -> int:
    """Return the bytes that a batch may take beside the decision's and the tally's sets."""
    floats = 2 * math.ceil(len(settings.roster) / WORD_BITS) * (1 + bool(group.sitting_out))
    if settings.open:
        floats = 2 * (len(group.members) + len(group.sitting_out)) + _NAME
    room = _FREE - 8 * (floats + any(terms) * (_TERMS + len(terms.dealt)))
    return room if room >= _LEAST_ROOM else _FREE  # It takes two frames anyway.


class Judge:
    """Judges the waves of one root. Both verdicts are proofs that hold however links behave."""

    def __init__(self, settings: Settings, survey: Survey, last: Decision, home: Vector) -> None:
        self._settings, self._survey, self._home = settings, survey, home
        self._group: tuple[Robots, int] | None = None
        self._group_since = 0.0
        self._flow = FlowWatch(settings)
        self._begin_near(last, last, last.terms)
        self._confirmed: Vector | None = None

    @property
    def questions(self) -> Batch | None:
        """What the next wave is to ask."""
        if self._is_dealing or (self._finding and self._finding.phase is not Phase.SOLVING):
            return None
        return questions if len(questions := self._surveyor.questions) else None

    def decide(
        self, tally: Tally, wave: Wave, now: float, searched: float, patience: float
    ) -> Decision:
        """Return the next decision.

        The fleet has `searched` for so many seconds. A lost link can go unnoticed for `patience`.
        """
        settings, last, members = self._settings, wave.decision, tally.members
        self._take_in(tally, last, now)
        steady = members == last.members
        # A part of the fleet speaks only after the rest has had time to notice the split.
        whole = not settings.open and len(members) == len(settings.roster)
        entitled = whole or (steady and last.entitled) or now - self._group_since >= 2 * patience
        absent = sorted(last.sitting_out - members)
        if settings.open:
            absent = absent[: max(MOST_IN_OPEN_FLEET - len(members), 0)]
        found = self._describe(tally, last)._replace(
            entitled=entitled,
            members=members,
            sitting_out=tally.sitting_out.union(absent),
            terms=self._terms._replace(hindered=tally.notices.hindered),
        )
        if not wave.rank.meeting:
            return found._replace(phase=Phase.IDLE)
        if len(members) < settings.quorum or (steady and tally.unmet):
            return found._replace(phase=Phase.WAITING)
        if tally.sitting_out == members:
            return found._replace(phase=Phase.IDLE)
        if not steady:  # What suited another group may not suit this one.
            return found._replace(gain=settings.gain)
        if self._terms.dealt != last.terms.dealt:  # The tally is of other slots, or of none.
            return found
        verdict = self._verdict(tally, found, searched)
        return verdict._replace(gain=last.gain) if verdict and entitled else found

    @property
    def _is_dealing(self) -> bool:
        return bool(self._settings.layout.formation) and not self._terms.dealt

    def _begin_near(self, last: Decision, group: Decision | Tally, terms: Terms) -> None:
        """Look near the last point, unless that has run away from the root's `home`."""
        near = last.point[: self._settings.dimension]
        astray = norm(near - self._home) > ASTRAY * self._settings.length
        self._terms, self._candidates = terms, self._settings.layout.candidates(terms)
        self._survey = among(self._survey, self._candidates)
        room = _room(self._settings, group, terms)
        self._begin(self._survey.lead(self._home if astray else near, room))

    def _begin(self, surveyor: Surveyor) -> None:
        self._surveyor = surveyor
        self._finding: Finding | None = None
        self._clash = NOBODY
        self._misses: list[Miss] = []

    def _take_in(self, tally: Tally, last: Decision, now: float) -> None:
        """Learn from the answers, unless the group is no longer the one that was surveyed."""
        group, known = (tally.members, tally.stamp), self._group
        if group != known:
            self._group, self._group_since = group, now
            self._flow, self._confirmed = FlowWatch(self._settings), None
        if known not in (None, group) or last.members not in (NOBODY, tally.members):
            self._begin_near(last, tally, self._terms.reopened())
        elif self._is_dealing:
            self._deal(tally, last)
        elif tally.answers is not None:
            self._finding, self._clash = self._surveyor.learn(tally.answers), tally.clash
            if self._finding.missed is not None:
                self._misses.append(Miss(self._finding.missed, tally.clash))
            if self._finding.phase is Phase.INFEASIBLE and tally.notices.hindered:
                self._fall_back(tally, last)

    def _deal(self, tally: Tally, last: Decision) -> None:
        formation, positions = self._settings.layout.formation, tally.notices.positions
        assert formation
        heard, robots = sorted(robot for robot, _ in positions), tally.members - tally.sitting_out
        if heard == sorted(robots) and 0 < len(robots) <= formation.capacity:
            self._begin_near(last, tally, self._terms._replace(dealt=formation.deal(positions)))

    def _fall_back(self, tally: Tally, last: Decision) -> None:
        """A shut door may open, so it never makes a meeting infeasible."""
        terms = self._terms
        if terms.fallback is not Fallback.ANY_POINT:
            keep = terms.fallback is Fallback.NONE and terms.old_point
            fallback = Fallback.OLD_POINT if keep else Fallback.ANY_POINT
            self._begin_near(last, tally, terms._replace(fallback=fallback))

    def _describe(self, tally: Tally, last: Decision) -> Decision:
        """Return the state of the search."""
        finding, note, gap = self._finding, Note.NONE, 0.0
        if finding and finding.runaway:
            note = Note.RUNAWAY
        elif finding and finding.blurred:
            note, gap = Note.BLURRED, finding.spread
        if tally.sums:
            found = self._flow.describe(tally.sums, len(tally.members), last.gain)
            return found._replace(note=note, gap=gap)
        found = Decision(last.point, last.gain, note=note, gap=gap, straggler=min(tally.members))
        if finding is None:
            return found._replace(spread=self._settings.length)
        point = self._settings.lift(finding.point, finding.cost)
        return found._replace(point=point, cost=finding.cost, spread=finding.spread)

    def _without_slots(self, tally: Tally, found: Decision) -> Decision | None:
        """An open fleet may outgrow its formation."""
        formation, robots = self._settings.layout.formation, tally.members - tally.sitting_out
        if formation and len(robots) > formation.capacity:
            return found._replace(phase=Phase.INFEASIBLE, note=Note.NO_SLOT, clash=robots)
        return None

    def _verdict(self, tally: Tally, found: Decision, searched: float) -> Decision | None:
        settings, finding, size = self._settings, self._finding, self._settings.dimension
        if self._is_dealing:
            return self._without_slots(tally, found)
        if finding and finding.phase is Phase.INFEASIBLE:
            return found._replace(
                phase=Phase.INFEASIBLE,
                point=settings.lift(finding.point, 0.0),
                clash=self._misses[0].robots if self._misses else self._clash,
                gap=finding.gap,
                terms=found.terms._replace(misses=tuple(self._misses)),
            )
        if self._candidates:  # No flow can choose among them.
            if finding is None or finding.phase is not Phase.AGREED:
                return None
            point, cost = settings.lift(finding.point, finding.cost), finding.cost
            found = found._replace(point=point, cost=cost, spread=0.0, tilt=0.0)
            return found._replace(phase=Phase.AGREED, note=Note.SURVEYED)
        settled = bool(tally.sums and self._flow.has_settled(tally.sums, len(tally.members), found))
        if size > MOST_DIMENSIONS and tally.sums:
            return found._replace(phase=Phase.AGREED) if settled else None
        mean = found.point[:size]
        if finding and finding.blurred and settled:  # Slopes tell more than a survey can prove.
            apart = norm(mean - finding.point)
            if apart <= finding.spread + settings.tolerance:
                return found._replace(phase=Phase.AGREED, gap=apart + finding.spread)
        if finding is None or finding.phase is not Phase.AGREED:
            return None
        ready = settled or self._flow.may_be_done(found)
        if ready and norm(mean - finding.point) + finding.spread <= settings.tolerance:
            # The survey has checked the flow's place, but not its time of arrival.
            return found._replace(phase=Phase.AGREED, point=settings.lift(mean, finding.cost))
        untried = self._confirmed is None or norm(mean - self._confirmed) > settings.tolerance / 4
        overdue = searched >= settings.hand_over
        if ready and untried and not (finding.alone or overdue):
            self._confirmed = mean  # The flow may have reached another of many optima.
            self._begin(self._survey.confirm(mean, _room(settings, tally, self._terms)))
            return None
        stuck = settled and norm(mean - finding.point) > settings.tolerance
        if tally.sums is None or overdue or (stuck and settings.hand_over < math.inf):
            point, cost = settings.lift(finding.point, finding.cost), finding.cost
            found = found._replace(gap=norm(mean - finding.point)) if tally.sums else found
            return found._replace(phase=Phase.AGREED, note=Note.SURVEYED, point=point, cost=cost)
        return None
