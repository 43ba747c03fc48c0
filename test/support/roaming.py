"""Seeded schedules in which robots roam, come and go, are asked to meet, and change their limits.

Each robot of an open fleet has a file of its own. Links follow the radio range as they move, on
top of the faults of `Schedule`.
"""

import heapq
import itertools
import random
from collections import defaultdict

import numpy as np

from distopt_ros.consensus.network.hello import decode_hello, encode_hello
from distopt_ros.consensus.network.wire import Decoder, Encoder
from distopt_ros.convex.vectors import norm
from distopt_ros.scenario.assembly.agents import build_agent, settings_of, task_of
from distopt_ros.scenario.files.reader import from_document
from support.faults import FAULTS_END, FaultyNetwork, Outcome
from support.fleets import random_fleet
from support.verdicts import fault_in_verdict, with_latest_arrival

RATE = 12
RECOVERY = 300.0  # seconds


class Rover:
    """One life of a robot, whose messages cross the network as floats."""

    def __init__(self, scenario, name, entry, position, incarnation):
        self.scenario, self.settings = scenario, settings_of(scenario)
        self.agent = build_agent(scenario, self.settings, name, incarnation, position)
        self.entries = {id(self.agent.solver.task): (self.agent.solver.task, entry)}
        self._encoder, self._decoders = Encoder(self.settings), {}

    def tick(self, now, arrivals):
        """Return the floats of its estimate and of its hello, each None if there is none."""
        agent, inbox = self.agent, []
        for sender, data in arrivals:
            if sender is None:
                inbox.append(decode_hello(data, self.settings))
            elif sender in agent.neighbours:
                if sender not in self._decoders:
                    self._decoders[sender] = Decoder(self.settings, sender, agent.position)
                inbox.append(self._decoders[sender].decode(data))
        message, hello = agent.tick(now, inbox), agent.around.hello
        return (
            message and np.array(self._encoder.encode(message)[1], float),
            hello and np.array(encode_hello(hello, self.settings), float),
        )

    def share(self):
        """Return its entry in a scenario as it has planned, or None if it sits out."""
        solver = self.agent.solver
        entry = self.entries[id(solver.planned)][1] | {'start': solver.origin.tolist()}
        return None if solver.sits_out else entry


class Roaming:
    """One random fleet with `graph: auto` under one random series of events."""

    def __init__(self, seed, method=None):
        self.random = rng = random.Random(seed)
        size, count = rng.choice([2, 2, 3]), rng.randint(3, 8)
        document = random_fleet(seed, robots=count, dimension=size, feasible=rng.random() > 0.1)
        if rng.random() < 0.1:
            document = with_latest_arrival(document, seed)
        self.method = method or rng.choice(['primal_dual', 'admm', 'survey'])
        self.document = document | {
            'graph': 'auto',
            'fleet': 'lab',
            'open': rng.random() < 0.7,
            'rate': RATE,
            'method': self.method,
            'quorum': rng.randint(1, count - 1),
            'begin': rng.choice(['at_once', 'on_request']),
        }
        self.outcome, self.network = Outcome(), FaultyNetwork(seed)
        self._entries = dict(document['robots'])
        self._names, self._rovers = list(self._entries), {}
        starts = np.array([entry['start'] for entry in self._entries.values()])
        self._ways = {name: [starts[i], rng.choice(starts)] for i, name in enumerate(self._names)}
        self._range = rng.uniform(0.4, 1.1) * np.linalg.norm(np.ptp(starts, axis=0))
        self._post, self._order = defaultdict(list), itertools.count()
        self._shares, self._checked = {}, set()
        self._events = [(rng.random() / RATE, 'tick', name) for name in self._names]
        for name in self._names:
            self._events.append((rng.choice([0, 0, 3, 25]) * rng.random(), 'boot', name))
        for _ in range(rng.randint(4, 12)):
            self._add_event()
        self._events.append((4 * rng.random() + 3, 'meet', self._names[0]))
        self._events.append((FAULTS_END + 10, 'meet', self._names[0]))
        heapq.heapify(self._events)

    def run(self):
        while not self.outcome.faults:
            now, event, name = heapq.heappop(self._events)
            if event in ('tick', 'boot') or name in self._rovers:
                getattr(self, f'_{event}')(name, now)
            if now > FAULTS_END + 10 and self._recovered():
                self.outcome.recovery = now - FAULTS_END - 10
                break
            if now > FAULTS_END + RECOVERY:
                states = [rover.agent.state for rover in self._rovers.values()]
                self.outcome.faults.append(f'no verdict once the faults had ended: {states}')
        return self.outcome

    def _add_event(self):
        rng = self.random
        name, length = rng.choice(self._names[1:]), rng.choice([0.2, 2, 12]) * rng.uniform(0.5, 1)
        start = rng.uniform(0, FAULTS_END - length)
        kind = rng.choice(['crash', 'crash', 'spell', 'meet', 'dismiss', 'sit_out', 'revise'])
        if kind == 'spell':
            pairs = {pair for pair in itertools.permutations(self._names, 2) if rng.random() < 0.4}
            self.network.spells.append((start, start + length, pairs, rng.choice([0.8, 1])))
            return
        self._events.append((start, kind, name))
        if kind == 'crash' and name != self._names[-1]:  # The last one leaves for good.
            self._events.append((start + length, 'boot', name))

    def _place(self, name, now):
        first, last = self._ways[name]
        return first + (last - first) * 0.9 * min(now / FAULTS_END, 1)

    def _scenario(self, name):
        entries = {name: self._entries[name]} if self.document['open'] else self._entries
        return from_document(self.document | {'robots': entries})

    def _boot(self, name, now):
        entry, incarnation = self._entries[name], self.random.getrandbits(40) + 1
        place = self._place(name, now)
        self._rovers[name] = Rover(self._scenario(name), name, entry, place, incarnation)

    def _crash(self, name, _):
        del self._rovers[name]

    def _meet(self, name, _):
        self._rovers[name].agent.meet()

    def _dismiss(self, name, _):
        self._rovers[name].agent.dismiss()

    def _sit_out(self, name, _):
        self._rovers[name].agent.take_part(self.random.random() < 0.2)

    def _revise(self, name, _):
        """Take over another robot's workspace."""
        rover, other = self._rovers[name], self._entries[self.random.choice(self._names)]
        entry = self._entries[name] | {'workspace': other.get('workspace', [])}
        alone = self.document | {'robots': {name: entry}, 'quorum': 1}
        robot = from_document(alone).robots[0]
        task = task_of(rover.scenario, rover.settings, robot, real_time=False)
        rover.entries[id(task)] = task, entry
        rover.agent.revise(task)

    def _tick(self, name, now):
        heapq.heappush(self._events, (now + 1 / RATE, 'tick', name))
        waiting, arrivals = self._post[name], []
        while waiting and waiting[0][0] < now:
            arrivals.append(heapq.heappop(waiting)[2:])
        if (rover := self._rovers.get(name)) is None:
            return
        agent = rover.agent
        agent.position = self._place(name, now)
        self._note_share(rover)  # A lone robot can finish a requested wave within one tick.
        estimate, hello = rover.tick(now, arrivals)
        for other, listener in () if estimate is hello is None else self._rovers.items():
            apart = norm(listener.agent.position - agent.position)
            if other != name and (apart <= self._range or now >= FAULTS_END):
                if estimate is not None and agent.index in listener.agent.neighbours:
                    self._send(name, other, now, agent.index, estimate)
                if hello is not None:
                    self._send(name, other, now, None, hello)
        self._check(rover, now)

    def _send(self, name, other, now, sender, data):
        for arrival in self.network.arrivals(name, other, now):
            heapq.heappush(self._post[other], (arrival, next(self._order), sender, data))

    def _recovered(self):
        waves = [rover.agent.wave for rover in self._rovers.values()]
        rank, decision, _ = waves[0]
        whole = len(decision.members) == len(waves) and all(wave.rank == rank for wave in waves)
        return whole and decision.is_verdict

    def _note_share(self, rover):
        agent = rover.agent
        if (agent.index, agent.wave.rank) not in self._shares:
            self._shares[agent.index, agent.wave.rank] = agent.name, rover.share()

    def _check(self, rover, now):
        self._note_share(rover)
        agent = rover.agent
        rank, decision, _ = agent.wave
        verdict = rank[:2], decision.members, *decision.point
        if not decision.is_verdict or verdict in self._checked:
            return
        self._checked.add(verdict)
        self.outcome.verdicts += 1
        counted = rank._replace(number=rank.number - 1)
        shares = dict(self._shares[member, counted] for member in decision.members)
        part = {name: share for name, share in shares.items() if share}
        status = agent.status()
        fault = fault_in_verdict(
            self.document | {'robots': part}, status.state, status.point, status.cost
        )
        if len(shares) < self.document['quorum'] or not rank.meeting:
            fault = f'a verdict of {list(shares)}, who are too few or were dismissed'
        if fault:
            self.outcome.faults.append(f'{agent.name} at {now:.2f} s: {fault}')
