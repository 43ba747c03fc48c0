"""The agent of one robot. It has no I/O and no clock: (now, inbox) -> message."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

from distopt_ros.consensus.network.hello import Hello
from distopt_ros.consensus.network.link import HEARTBEAT
from distopt_ros.consensus.network.message import Message, Wave
from distopt_ros.consensus.network.neighbourhood import Neighbourhood
from distopt_ros.consensus.revisions import Revisions
from distopt_ros.consensus.role import NoRoute
from distopt_ros.consensus.settings import Settings
from distopt_ros.consensus.solver import FlowSolver, Solver
from distopt_ros.consensus.status import LinkStatus, Status, status_of
from distopt_ros.consensus.task import Task
from distopt_ros.consensus.view import View, view_of
from distopt_ros.consensus.waves.census import Census
from distopt_ros.consensus.waves.decision import Decision, Phase, Terms
from distopt_ros.convex.vectors import Vector
from distopt_ros.floor.hindrance import Hindrance


class Agent:
    """Built from one robot's own task and its neighbours' numbers, and no more.

    `incarnation` is a positive number that differs each time the robot starts.
    """

    def __init__(
        self,
        *,
        index: int,
        neighbours: Mapping[int, float],
        settings: Settings,
        task: Task,
        position: Vector,
        incarnation: int,
    ) -> None:
        self.index = index
        self.name = settings.named[index]
        self.settings = settings
        self.around = Neighbourhood(index, neighbours, settings, incarnation)
        self.names, self.dropped = self.around.directory.names, self.around.dropped
        self.rounds = 0  # ticks after the first, less those spent at rest
        self.clock = 0.0  # seconds since the first tick; never goes back
        self.rest = 0.0  # seconds until the next tick is needed, if no message comes; 0 if busy
        self._incarnation = incarnation
        self._period = 1 / settings.rate
        self.solver = (
            Solver(index, settings, task, position)
            if settings.method == 'survey'
            else FlowSolver(index, self.around.links, settings, task, position)
        )
        first = Decision(point=self.solver.offer().x, gain=settings.gain)
        self._census = Census(index, incarnation, settings, first, self.solver)
        self._revisions = Revisions(self.solver, settings)
        self._new = True  # It has heard no neighbour yet, and so knows nothing of the fleet.
        self._asked: tuple[bool, Terms] | None = None  # meanwhile: to meet, or to dismiss
        self._has_chosen = False
        self._last_now: float | None = None
        self._sequence = 0
        self._sent: Message | None = None
        self._last_change = 0  # the first message that said what the latest one says
        self._began = 0.0
        self._concluded: float | None = None

    @property
    def wave(self) -> Wave:
        return self._census.wave

    @property
    def neighbours(self) -> list[int]:
        """The robots whose messages it needs."""
        return self.around.robots

    @property
    def position(self) -> Vector:
        """Where the robot is. The next plan starts from here."""
        return self.solver.position

    @position.setter
    def position(self, position: Vector) -> None:
        self.solver.position = position

    @property
    def state(self) -> str:
        rank, decision, _ = self.wave
        state = decision.phase.name.lower() if rank.meeting else 'idle'
        return 'timeout' if self._is_late and state in ('waiting', 'solving') else state

    def estimate(self) -> tuple[Vector, Vector]:
        """Return x_i and λ_i in the units that users know."""
        offer, units = self.solver.offer(), self.settings.units
        return offer.x * units, offer.multiplier * units

    def replan(self) -> None:
        """Have every robot plan again from where it is."""
        self._census.replan(self.wave.decision.terms._replace(old_point=()))
        self._wake()

    def meet(self, at: Terms | None = None) -> None:
        """Begin a meeting: those that take part plan from where they are.

        `at` fixes the point, and comes from `Scenario.point_at`.
        """
        self._request(True, at or Terms())

    def dismiss(self) -> None:
        """End the meeting, on every robot."""
        self._request(False, Terms())

    def take_part(self, choice: bool) -> None:
        """Take part in meetings, or sit out and only relay."""
        self._has_chosen = True
        if choice != self.solver.takes_part:
            self.solver.takes_part = choice
            self.replan()

    def revise(self, task: Task) -> None:
        """Change the robot's cost or limits. The fleet plans again when that is due."""
        self.solver.task = task

    def hinder(self, hindrance: Hindrance | None) -> None:
        """Take the driver's word that it has long had no route to its goal. None says nothing.

        Once for each point, the fleet looks for another that all can reach, and keeps this one if
        there is none. The hindrance counts until the meeting ends.
        """
        if hindrance is None or (agreed := self.view().point) is None:
            return
        point, solver, (rank, decision, _) = tuple(agreed), self.solver, self.wave
        # An open floor stays convex, so there the only other points are other places.
        movable = not decision.terms.at and (self.settings.map_id or self.settings.layout.places)
        if movable and not (solver.no_route and point in solver.no_route.points):
            solver.no_route = NoRoute(rank.request, (point,), hindrance).after(solver.no_route)
            self._census.replan(Terms(old_point=decision.terms.old_point or point))
            self._wake()

    def tick(self, now: float, inbox: Iterable[Message | Hello]) -> Message | None:
        """Take in what has arrived and move once. At rest, there is often nothing to say.

        With `graph: auto`, `neighbours` may change, and `around.hello` is to be sent too.
        """
        if self._last_now is not None:
            self.clock += now - self._last_now if now >= self._last_now else self._period
        self._last_now = now
        clock, around, census = self.clock, self.around, self._census
        sent, before = self._sent, census.wave
        around.receive(inbox, before.decision.members, clock)
        was_at_rest = before.decision.at_rest
        if sent and not was_at_rest and before.rank.meeting:
            self.solver.step(self._sequence + 1)
        census.advance(around.links, clock)
        if self._new or census.wave.decision.sitting_out:
            self._catch_up()
        if around.mesh:
            self._relink()
        self._keep_time(before)
        if self._revisions.are_due(census.wave.decision, clock, self._concluded, self._is_late):
            self.replan()
        wave = census.wave
        self.rounds += bool(sent) and not (was_at_rest and before is wave)
        if not sent or sent.wave is not wave or sent.tally is not census.report:
            self._last_change = self._sequence + 1
        if not sent or not wave.decision.at_rest:
            self.rest = 0.0
            return self._compose(urgent=False)
        return self._keep_in_touch(sent)

    def status(self) -> Status:
        settings, decision, (x, multiplier) = self.settings, self.wave.decision, self.estimate()
        absent = settings.everyone - decision.members - {self.index}
        if not decision.members and not settings.auto:
            absent = frozenset(link.index for link in self.around.links if not link.up)
        own = Status(
            robot=self.name,
            state=self.state,
            settled=self.rest > 0,
            plan=self.wave.plan,
            meeting=self.wave.rank.request // 2,
            on_map=bool(settings.map_id),
            rounds=self.rounds,
            seconds=(self.clock if self._concluded is None else self._concluded) - self._began,
            x=x.tolist(),
            multiplier=multiplier.tolist(),
            missing=self.names(absent),
            links={
                self.names([link.index])[0]: LinkStatus(
                    up=link.up, loss=link.loss, round_trip=link.round_trip
                )
                for link in self.around.links
            },
            dropped=self.dropped.total(),
        )
        return status_of(own, decision, settings, self.names)

    def view(self) -> View:
        """Return what the robot's driver needs to know."""
        return view_of(
            self.wave,
            self.index,
            self.settings,
            takes_part=self.solver.takes_part,
            links=[link.index for link in self.around.links if link.up],
            names=self.names,
        )

    @property
    def _is_late(self) -> bool:
        return self.clock - self._began >= self.settings.timeout

    def _wake(self) -> None:
        self._began, self._concluded, self.rest = self.clock, None, 0.0

    def _request(self, meet: bool, terms: Terms) -> None:
        self._asked = meet, terms
        self._census.request(terms, meet=meet)
        self._wake()

    def _catch_up(self) -> None:
        """A robot that has restarted learns from its neighbours what went on before."""
        heard = [link.latest.wave for link in self.around.links if link.up and link.latest]
        waves = heard if self._new else [self.wave]
        if not self._has_chosen and any(self.index in it.decision.sitting_out for it in waves):
            self.take_part(False)
        if self._new and heard:
            self._new = False
            rank, decision, _ = self.wave
            if self._asked and (self._asked[0], self._asked[1].at) != (
                rank.meeting,
                decision.terms.at,
            ):
                self._request(*self._asked)

    def _relink(self) -> None:
        census = self._census
        if self.around.choose(self.position, census.wave.decision, census.is_spare, self.clock):
            self.solver.relink()
            self._last_change = self._sequence + 1

    def _keep_time(self, before: Wave) -> None:
        """The timeout runs from the start, from the loss of a verdict, and from a new plan."""
        rank, decision, _ = self._census.wave
        if decision.is_verdict:
            if self._concluded is None or rank.plan != before.plan:
                self._concluded = self.clock
        elif (
            self._concluded is not None
            or Phase.IDLE in (decision.phase, before.decision.phase)
            or (rank.plan != before.plan and self._is_late)
        ):
            self._began, self._concluded = self.clock, None

    def _keep_in_touch(self, sent: Message) -> Message | None:
        """At rest, send a heartbeat, answer when asked, and ask when something is overdue."""
        clock, live = self.clock, [link for link in self.around.links if link.up]
        overdue_at = min((link.overdue_at for link in live), default=math.inf)
        urgent = clock >= overdue_at or any(link.acknowledged < self._last_change for link in live)
        asked = any(
            link.fresh and link.latest and (link.latest.urgent or not link.up)
            for link in self.around.links
        )
        beat = clock >= sent.clock + HEARTBEAT - self._period / 2
        # Receipts and the decision itself are still on their way while the branch is incomplete.
        busy = urgent or self._census.report is None
        message = self._compose(urgent=urgent) if busy or asked or beat else None
        due = min(overdue_at, (message or sent).clock + HEARTBEAT)
        self.rest = 0.0 if busy else max(due - clock, self._period)
        return message

    def _compose(self, *, urgent: bool) -> Message:
        census, clock, around = self._census, self.clock, self.around
        decision = census.wave.decision
        self._sequence += 1
        listed, links = around.listed(self._sequence, at_rest=decision.at_rest)
        self._sent = Message(
            self.index,
            self._incarnation,
            self._sequence,
            clock,
            self._period,
            urgent,
            not self.solver.takes_part,
            links is not around.links,
            listed,
            [link.receipt(clock) for link in links],
            self.solver.offer(),
            census.wave,
            census.parent,
            census.report,
            around.mention(self._sequence, decision.members) if self.settings.open else '',
        )
        return self._sent
