"""Seeded schedules of faults, run through the real agents and the real wire format."""

import heapq
import random
from collections import namedtuple
from dataclasses import dataclass, field, replace

import numpy as np

from distopt_ros.consensus.network.wire import Decoder, Encoder
from distopt_ros.convex.vectors import norm
from distopt_ros.scenario.assembly.agents import build_agent
from distopt_ros.scenario.files.reader import from_document
from distopt_ros.simulation.fleet import VirtualFleet
from distopt_ros.simulation.network import Network
from support.fleets import random_fleet
from support.verdicts import fault_in_verdict, with_latest_arrival

FAULTS_END = 30.0  # seconds
RECOVERY = 1500.0


Floats = namedtuple('Floats', 'sender data')


class FaultyNetwork(Network):
    """Adds repeats, stragglers, and spells in which some directed links lose more or all."""

    def __init__(self, seed):
        super().__init__(seed=seed)
        self.loss = self.random.choice([0, 0, 0.1, 0.3])
        self.delay = self.random.choice([0, 0, 0.03, 0.15])
        self.spells = []  # start, end, directed links, loss

    def arrivals(self, sender, receiver, now):
        times, draw = list(super().arrivals(sender, receiver, now)), self.random.random
        if now >= FAULTS_END:
            return times
        for start, end, links, loss in self.spells:
            if start <= now < end and (sender, receiver) in links and draw() < loss:
                return ()
        return times + [time + 3 * draw() ** 4 for time in times if draw() < 0.05]


class WiredAgent:
    """An agent whose messages cross the network as floats."""

    def __init__(self, agent):
        self.agent, self.index, self.neighbours = agent, agent.index, agent.neighbours
        self.around, self._encoder = agent.around, Encoder(agent.settings)
        self._decoders = {
            other: Decoder(agent.settings, other, agent.position, agent.index)
            for other in agent.neighbours
        }

    def tick(self, now, inbox):
        messages = [self._decoders[sender].decode(data) for sender, data in inbox]
        message = self.agent.tick(now, messages)
        return message and Floats(self.index, np.array(self._encoder.encode(message)[1]))


@dataclass
class Outcome:
    faults: list = field(default_factory=list)
    verdicts: int = 0  # that were checked against the oracle
    recovery: float = 0.0  # seconds from the end of the faults to the whole fleet's verdict


def _verdict_of(agent):
    """A wave that only grows a new tree carries the same verdict under a higher number."""
    rank, decision, _ = agent.wave
    return rank.request, rank.plan, decision.members, decision.point.tolist()


class Schedule:
    """One random fleet under one random series of faults."""

    def __init__(self, seed, method=None):
        self.random = rng = random.Random(seed)
        size = rng.choice([1, 2, 2, 2, 3] + [4] * (method != 'survey'))
        document = random_fleet(seed, dimension=size, feasible=rng.random() > 0.15)
        if rng.random() < 0.1:
            document = with_latest_arrival(document, seed)
        self.count = len(document['robots'])
        quorum = rng.choice(['all', 'all', 'majority', 'majority', rng.randint(1, self.count)])
        method = method or rng.choice(['primal_dual', 'admm', 'survey'][: 2 + (size <= 3)])
        self.method = method
        self.document = document | {'method': method, 'quorum': quorum, 'rate': 25}
        self.scenario = from_document(self.document)
        self.fleet = VirtualFleet(self.scenario, FaultyNetwork(seed))
        self.outcome = Outcome()
        self._checked = set()
        self._robots = [None] * self.count
        self._rates = [25 * rng.choice([1, 1, rng.uniform(0.3, 2)]) for _ in self._robots]
        self._clocks = [[rng.uniform(0, 1e7), rng.uniform(0.9, 1.1)] for _ in self._robots]
        self._events = [(rng.choice([0, 3]) * rng.random(), 'boot', i) for i in range(self.count)]
        for _ in range(rng.randint(2, 8)):
            self._add_fault()
        self._events += [(rng.random() / 25, 'tick', index) for index in range(self.count)]
        heapq.heapify(self._events)

    def run(self):
        while not self.outcome.faults:
            now, event, index = heapq.heappop(self._events)
            if getattr(self, f'_{event}')(index, now) and now > FAULTS_END and self._recovered():
                self.outcome.recovery = now - FAULTS_END
                break
            if now > FAULTS_END + RECOVERY:
                states = [robot.agent.state for robot in self._robots]
                self.outcome.faults.append(f'no verdict once the faults had ended: {states}')
        return self.outcome

    def _add_fault(self):
        rng, robots = self.random, range(self.count)
        length = rng.choice([0.2, 2, 12]) * rng.uniform(0.5, 1)
        start, robot = rng.uniform(0, FAULTS_END - length), rng.randrange(self.count)
        pairs = [(i, j) for i in robots for j in self.fleet.agents[i].neighbours]
        side = set(rng.sample(robots, rng.randint(1, self.count - 1)))
        spells = {
            'burst': (set(pairs), rng.uniform(0.6, 0.97)),
            'one way': (set(rng.sample(pairs, rng.randint(1, 2))), 1),
            'partition': ({(i, j) for i, j in pairs if (i in side) != (j in side)}, 1),
        }
        kind = rng.choice([*spells, 'partition', 'crash', 'crash', 'replan', 'reset_clock'])
        if kind in spells:
            self.fleet.network.spells.append((start, start + length, *spells[kind]))
            return
        self._events.append((start, kind, robot))
        if kind == 'crash':
            self._events.append((start + length, 'boot', robot))

    def _boot(self, index, _):
        settings = replace(self.fleet.settings, rate=self._rates[index])
        name, incarnation = settings.roster[index], self.random.getrandbits(40) + 1
        self._robots[index] = WiredAgent(build_agent(self.scenario, settings, name, incarnation))

    def _crash(self, index, _):
        self._robots[index] = None

    def _replan(self, index, _):
        if self._robots[index]:
            self._robots[index].agent.replan()

    def _reset_clock(self, index, _):
        self._clocks[index][0] -= 96 * 86400

    def _tick(self, index, now):
        """Return whether the robot holds a verdict."""
        heapq.heappush(self._events, (now + 1 / self._rates[index], 'tick', index))
        robot, (offset, speed) = self._robots[index], self._clocks[index]
        if robot is None:
            self.fleet.take_arrivals(index, now)
            return False
        if self.fleet.tick_one(robot, now, offset + speed * now):
            self._check(robot.agent, now)
        return robot.agent.wave.decision.is_verdict

    def _recovered(self):
        waves = [robot.agent.wave for robot in self._robots]
        same = all(wave.rank == waves[0].rank for wave in waves)
        return same and len(waves[0].decision.members) == self.count

    def _check(self, agent, now):
        scenario, decision = self.scenario, agent.wave.decision
        x, faults = agent.solver.offer().x[: scenario.dimension], []
        for workspace in scenario.robots[agent.index].workspace:
            if not norm(workspace.project(x) - x) <= 1e-3 * scenario.tolerance:
                faults.append('its estimate is outside its workspace')
        if decision.is_verdict:
            faults += self._check_verdict(agent, x)
        self.outcome.faults += [f'{agent.name} at {now:.2f} s: {fault}' for fault in faults]

    def _check_verdict(self, agent, x):
        status, members = agent.status(), agent.names(agent.wave.decision.members)
        if agent.name not in members or len(members) < self.scenario.quorum_size:
            yield f'a verdict of only {members}'
        if len(members) > 1 and not any(link.up for link in agent.around.links):
            yield 'it holds a verdict of others, and hears none of them'
        if status.state == 'agreed':
            if norm(x - status.point) > self.scenario.tolerance:
                yield 'its estimate is not at the point'
            rivals = [r.agent for r in self._robots if r and r.agent.state == 'agreed']
            split = any(_verdict_of(rival) != _verdict_of(agent) for rival in rivals)
            if split and 2 * self.scenario.quorum_size > self.count:
                yield 'two parts of the fleet report at once'
        if agent.wave.rank not in self._checked:
            self._checked.add(agent.wave.rank)
            self.outcome.verdicts += 1
            part = self.document | {'robots': {n: self.document['robots'][n] for n in members}}
            if fault := fault_in_verdict(part, status.state, status.point, status.cost):
                yield fault
