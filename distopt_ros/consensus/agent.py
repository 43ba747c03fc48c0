"""The agent of one robot. It has no I/O and no clock: (now, inbox) -> message."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping

from distopt_ros.consensus.network.link import HEARTBEAT, Link
from distopt_ros.consensus.network.message import Message, Wave
from distopt_ros.consensus.settings import Settings
from distopt_ros.consensus.solver import FlowSolver, Solver
from distopt_ros.consensus.status import LinkStatus, Status, status_of
from distopt_ros.consensus.task import Task
from distopt_ros.consensus.view import View, view_of
from distopt_ros.consensus.waves.census import Census
from distopt_ros.consensus.waves.decision import Decision
from distopt_ros.convex.vectors import Vector

TWIN = 'a second robot runs under this name; stop one of the two'
_RECEIPTS = 5  # in a message of `survey`, so that it fits a frame
_RECEIPTS_AT_REST = 25
_TURNS = 10  # messages within which every neighbour has had its receipt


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
        self.neighbours = sorted(neighbours)
        self.rounds = 0  # ticks after the first, less those spent at rest
        self.clock = 0.0  # seconds since the first tick; never goes back
        self.rest = 0.0  # seconds until the next tick is needed, if no message comes; 0 if busy
        self.dropped: Counter[tuple[str, str]] = Counter()  # by neighbour and reason
        self._incarnation = incarnation
        self._period = 1 / settings.rate
        self._links = {
            other: Link(other, neighbours[other], index, incarnation, self._period)
            for other in self.neighbours
        }
        self._link_list = list(self._links.values())
        self.solver = (
            Solver(settings, task, position)
            if settings.method == 'survey'
            else FlowSolver(index, self._link_list, settings, task, position)
        )
        first = Decision(point=self.solver.offer().x, gain=settings.gain)
        self._census = Census(index, incarnation, settings, first, self.solver)
        self._last_now: float | None = None
        self._sequence = 0
        self._sent: Message | None = None
        self._news = 0  # the first message that said what the latest one says
        self._began = 0.0
        self._concluded: float | None = None

    @property
    def wave(self) -> Wave:
        return self._census.wave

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
        overdue = self.clock - self._began >= self.settings.timeout
        return 'timeout' if overdue and state in ('waiting', 'solving') else state

    def estimate(self) -> tuple[Vector, Vector]:
        """Return x_i and λ_i in the units that users know."""
        offer, units = self.solver.offer(), self.settings.units
        return offer.x * units, offer.multiplier * units

    def names(self, robots: Iterable[int]) -> list[str]:
        return [self.settings.named[robot] for robot in sorted(robots)]

    def replan(self) -> None:
        """Have every robot plan again from where it is."""
        self._census.replan()
        self._began, self.rest = self.clock, 0.0

    def tick(self, now: float, inbox: Iterable[Message]) -> Message | None:
        """Take in what has arrived and move once. At rest, there is often nothing to say."""
        if self._last_now is not None:
            self.clock += now - self._last_now if now >= self._last_now else self._period
        self._last_now = now
        clock, links, census = self.clock, self._link_list, self._census
        for link in links:
            link.fresh = False
        for message in inbox:
            if not self._links[message.sender].accept(message, clock):
                self.dropped[self.names([message.sender])[0], TWIN] += 1
        for link in links:
            link.update(clock)
        sent, before = self._sent, census.wave
        was_at_rest = before.decision.at_rest
        if sent and not was_at_rest and before.rank.meeting:
            self.solver.step(self._sequence + 1)
        census.advance(links, clock)
        wave = census.wave
        self.rounds += bool(sent) and not (was_at_rest and before is wave)
        self._keep_time(replanned=wave.rank.plan != before.rank.plan)
        if not sent or sent.wave is not wave or sent.tally is not census.report:
            self._news = self._sequence + 1
        if not sent or not wave.decision.at_rest:
            self.rest = 0.0
            return self._compose(urgent=False)
        return self._keep_in_touch(sent)

    def status(self) -> Status:
        settings, decision, (x, multiplier) = self.settings, self.wave.decision, self.estimate()
        absent = settings.everyone - decision.members
        if not decision.members:
            absent = frozenset(link.index for link in self._link_list if not link.up)
        own = Status(
            robot=self.name,
            state=self.state,
            settled=self.rest > 0,
            plan=self.wave.plan,
            rounds=self.rounds,
            seconds=(self.clock if self._concluded is None else self._concluded) - self._began,
            x=x.tolist(),
            multiplier=multiplier.tolist(),
            missing=self.names(absent),
            links={
                self.names([link.index])[0]: LinkStatus(
                    up=link.up, loss=link.loss, round_trip=link.round_trip
                )
                for link in self._link_list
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
            links=[link.index for link in self._link_list if link.up],
            names=self.names,
        )

    def _keep_time(self, *, replanned: bool) -> None:
        """The timeout runs from the start, from the loss of a verdict, and from a new plan."""
        if self.wave.decision.is_verdict:
            if self._concluded is None:
                self._concluded = self.clock
        elif self._concluded is not None or (replanned and self.state == 'timeout'):
            self._began, self._concluded = self.clock, None

    def _keep_in_touch(self, sent: Message) -> Message | None:
        """At rest, send a heartbeat, answer when asked, and ask when something is overdue."""
        clock, live = self.clock, [link for link in self._link_list if link.up]
        overdue_at = min((link.overdue_at for link in live), default=math.inf)
        urgent = clock >= overdue_at or any(link.acknowledged < self._news for link in live)
        asked = any(
            link.fresh and link.latest and (link.latest.urgent or not link.up)
            for link in self._link_list
        )
        beat = clock >= sent.clock + HEARTBEAT - self._period / 2
        # Receipts and the news itself are still on their way while the branch is incomplete.
        busy = urgent or self._census.report is None
        message = self._compose(urgent=urgent) if busy or asked or beat else None
        due = min(overdue_at, (message or sent).clock + HEARTBEAT)
        self.rest = 0.0 if busy else max(due - clock, self._period)
        return message

    def _compose(self, *, urgent: bool) -> Message:
        census, clock, links, listed = self._census, self.clock, self._link_list, self.neighbours
        self._sequence += 1
        most = _RECEIPTS_AT_REST if census.wave.decision.at_rest else _RECEIPTS
        if partial := len(links) > most and self.settings.method == 'survey':
            turns = min(math.ceil(len(links) / most), _TURNS)
            turn = slice(self._sequence % turns, None, turns)
            links, listed = links[turn], listed[turn]
        self._sent = Message(
            self.index,
            self._incarnation,
            self._sequence,
            clock,
            self._period,
            urgent,
            not self.solver.takes_part,
            partial,
            listed,
            [link.receipt(clock) for link in links],
            self.solver.offer(),
            census.wave,
            census.parent,
            census.report,
        )
        return self._sent
