"""The agent of one robot. It has no I/O and no clock: (now, inbox) -> message."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

from distopt_ros.consensus.network.link import HEARTBEAT, Link
from distopt_ros.consensus.network.message import Message, Wave
from distopt_ros.consensus.settings import Settings
from distopt_ros.consensus.solver import Solver
from distopt_ros.consensus.status import LinkStatus, Status
from distopt_ros.consensus.task import Task
from distopt_ros.consensus.waves.census import Census
from distopt_ros.consensus.waves.decision import Decision
from distopt_ros.convex.vectors import Vector

TWIN = 'a second robot runs under this name; stop one of the two'


class Agent:
    """Built from one robot's own task and its neighbours' places in the roster, and no more.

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
        self.name = settings.roster[index]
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
        self.solver = Solver(index, self._link_list, settings, task, position)
        first = Decision(point=self.solver.method.x, gain=settings.gain)
        self._census = Census(index, incarnation, settings, first, self.solver.take_part)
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
    def state(self) -> str:
        decision = self.wave.decision
        if not decision.is_verdict and self.clock - self._began >= self.settings.timeout:
            return 'timeout'
        return decision.phase.name.lower()

    def estimate(self) -> tuple[Vector, Vector]:
        """Return x_i and λ_i in the units that users know."""
        method, units = self.solver.method, self.settings.units
        return method.x * units, method.multiplier * units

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
                self.dropped[self.settings.roster[message.sender], TWIN] += 1
        for link in links:
            link.update(clock)
        sent, before = self._sent, census.wave
        was_at_rest = before.decision.at_rest
        if sent and not was_at_rest:
            self.solver.step(self._sequence + 1)
        census.advance(links, clock)
        self.rounds += bool(sent) and not (was_at_rest and before is census.wave)
        self._keep_time(replanned=census.wave.plan != before.plan)
        if not sent or sent.wave is not census.wave or sent.tally is not census.report:
            self._news = self._sequence + 1
        if not sent or not census.wave.decision.at_rest:
            self.rest = 0.0
            return self._compose(urgent=False)
        return self._keep_in_touch(sent)

    def status(self) -> Status:
        settings, decision = self.settings, self.wave.decision
        roster, (x, multiplier) = settings.roster, self.estimate()
        absent = ~decision.members
        if not decision.members:
            absent = sum(1 << link.index for link in self._link_list if not link.up)
        status = Status(
            robot=self.name,
            state=self.state,
            settled=self.rest > 0,
            plan=self.wave.plan,
            rounds=self.rounds,
            seconds=(self.clock if self._concluded is None else self._concluded) - self._began,
            x=x.tolist(),
            multiplier=multiplier.tolist(),
            missing=list(settings.names(absent)),
            links={
                roster[link.index]: LinkStatus(
                    up=link.up, loss=link.loss, round_trip=link.round_trip
                )
                for link in self._link_list
            },
            dropped=self.dropped.total(),
        )
        if not decision.members:
            return status
        point = (decision.point * settings.units).tolist()
        return replace(
            status,
            point=point[: settings.dimension],
            cost=decision.cost if settings.pace is None else point[-1],
            spread=decision.spread,
            tilt=decision.tilt,
            straggler=roster[decision.straggler],
            clash=list(settings.names(decision.clash)),
            gap=decision.gap,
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
        solver, census, clock = self.solver, self._census, self.clock
        self._sequence += 1
        self._sent = Message(
            self.index,
            self._incarnation,
            self._sequence,
            clock,
            self._period,
            urgent,
            self.neighbours,
            [link.receipt(clock) for link in self._link_list],
            solver.method.offer(),
            solver.shadow.offer() if solver.shadow else None,
            census.wave,
            census.parent,
            census.report,
        )
        return self._sent
