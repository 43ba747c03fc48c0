"""The real agents of a scenario, in one process on a virtual clock."""

from __future__ import annotations

import heapq
import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator

from distopt_ros.consensus.agent import Agent
from distopt_ros.consensus.network.hello import Hello
from distopt_ros.consensus.network.message import Message
from distopt_ros.consensus.settings import Settings
from distopt_ros.consensus.status import Status
from distopt_ros.errors import InputError
from distopt_ros.scenario.assembly.agents import build_agent, settings_of
from distopt_ros.scenario.model import Scenario
from distopt_ros.simulation.network import Network


class VirtualFleet:
    """Robots that tick together. A message can be read from the first tick after it arrives."""

    def __init__(
        self, scenario: Scenario, network: Network | None = None, settings: Settings | None = None
    ) -> None:
        if scenario.is_split:
            raise InputError(
                'holds one robot of a split fleet; simulate the whole scenario, '
                'or start this robot with `distopt run`',
                file=str(scenario.source),
            )
        self.settings = settings or settings_of(scenario)
        self.network = network or Network()
        self.agents = [build_agent(scenario, self.settings, name, 1) for name in scenario.radii]
        self.now = 0.0
        self._ticks = 0
        self._order = itertools.count()
        self._in_flight: defaultdict[int, list[tuple[float, int, Message | Hello]]]
        self._in_flight = defaultdict(list)

    def tick(self) -> Iterator[Agent]:
        """Tick every robot once, and yield each that sent a message."""
        self.now = self._ticks / self.settings.rate
        self._ticks += 1
        for agent in self.agents:
            if self.tick_one(agent, self.now, self.now):
                yield agent

    def tick_one(self, agent: Agent, now: float, own_time: float) -> bool:
        """Tick one robot, whose own clock shows `own_time`. Return whether it sent a message."""
        message = agent.tick(own_time, self.take_arrivals(agent.index, now))
        if message:
            self.send(agent, message, now)
        if hello := agent.around.hello:
            self._post(hello, [each.index for each in self.agents if each is not agent], now)
        return message is not None

    def send(self, agent: Agent, message: Message, now: float) -> None:
        listeners = agent.neighbours
        if self.settings.auto:  # Only one end may want a link.
            listeners = [each.index for each in self.agents if agent.index in each.neighbours]
        self._post(message, listeners, now)

    def _post(self, message: Message | Hello, receivers: Iterable[int], now: float) -> None:
        for receiver in receivers:
            for arrival in self.network.arrivals(message.sender, receiver, now):
                heapq.heappush(self._in_flight[receiver], (arrival, next(self._order), message))

    def take_arrivals(self, index: int, now: float) -> list[Message | Hello]:
        waiting, inbox = self._in_flight[index], []
        while waiting and waiting[0][0] < now:
            inbox.append(heapq.heappop(waiting)[2])
        return inbox

    def has_verdict(self) -> bool:
        """Return whether a group has a verdict that all its members know, or time is up."""
        holders: dict[tuple[int, ...], int] = {}
        for agent in self.agents:
            wave = agent.wave
            if wave.decision.is_verdict:
                holders[wave.rank] = holders.get(wave.rank, 0) + 1
                # With `graph: auto` a part may agree before it has heard of the rest.
                whole = not self.settings.auto or len(wave.decision.members) == len(self.agents)
                if whole and holders[wave.rank] == len(wave.decision.members):
                    return True
        return self.now >= self.settings.timeout

    def statuses(self) -> list[Status]:
        return [agent.status() for agent in self.agents]
