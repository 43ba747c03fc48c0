"""The lanes' guarantee, with the real relays on a network that loses, delays and reorders."""

import cmath
import math
import random

import numpy as np
import pytest

from distopt_ros.motion.plane import CLEARANCE, distances
from distopt_ros.motion.planning.curve import Curve
from distopt_ros.motion.traffic.bulletin import Bulletin
from distopt_ros.motion.traffic.lane import Lane
from distopt_ros.motion.traffic.peers import Fleet, Peers
from distopt_ros.motion.traffic.presence import Phase, Presence
from distopt_ros.motion.traffic.relay import Relay

RADIUS = 0.1


class Claimant:
    """Wants ever more of a straight path through the middle, and at times gives some up."""

    def __init__(self, name, names, rng):
        self.name, self._rng = name, rng
        self.relay = Relay(name, rng.getrandbits(32), 0, len(names))
        self.relay.clock = rng.choice([0, rng.randrange(10_000)])
        self.peers = Peers(self.relay, Fleet(names=tuple(names)))
        start = cmath.rect(1, math.tau * (names.index(name) + rng.uniform(0, 0.2)) / len(names))
        self.lane = Lane(Curve([start, -start]))
        self._turn = rng.random()

    def tick(self, time):
        rng, lane = self._rng, self.lane
        self.relay.refresh(time)
        self.peers.refresh(time)
        if not self.peers.objection():
            if rng.random() < 0.04:
                lane.shorten(rng.uniform(0, 0.7))
                self._turn = rng.random()
            if rng.random() < 0.1:
                lane.announce(*[rng.uniform(0, 2)] * 2)
            lane.reserve(rng.uniform(0, 2) * (rng.random() < 0.2), RADIUS, self._turn, self.peers)
        path, claimed = lane.path()
        own = {'path': path, 'claimed': claimed, 'turn': self._turn, 'urgent': True}
        self.relay.post(Presence(name=self.name, phase=Phase.DRIVING, radius=RADIUS, **own))
        bulletin = self.relay.bulletin(time, calm=False)
        return bulletin and Bulletin.decode(bulletin.encode())

    @property
    def granted(self):
        return self.lane.curve.corners(0, self.lane.granted)


def contend(seed):
    """Yield the robots after each tick of one, and that one. They tick at different rates."""
    rng = random.Random(seed)
    names = list('abcd'[: rng.randint(2, 4)])
    robots = [Claimant(name, names, rng) for name in names]
    tree = [(robot, rng.choice(robots[:index])) for index, robot in enumerate(robots) if index]
    links = [*tree, *((second, first) for first, second in tree)]
    flaws = {link: (rng.choice([0, 0.3, 0.6]), rng.choice([0, 0.1, 0.6])) for link in links}
    rates, in_flight = [rng.uniform(1, 3) for _ in robots], []
    for tick in range(500 * len(robots)):
        time, (robot,) = tick / 25 / len(robots), rng.choices(robots, rates)
        for entry in [it for it in in_flight if it[0] <= time and it[1] is robot]:
            in_flight.remove(entry)
            robot.relay.hear(time, entry[2])
        bulletin = robot.tick(time)
        for (sender, receiver), (loss, delay) in flaws.items():
            if bulletin and sender is robot and rng.random() >= loss:
                in_flight.append((time + delay * rng.random(), receiver, bulletin))
        yield robots, robot


@pytest.mark.parametrize('seed', range(12))
def test_a_granted_lane_is_clear_of_all_others_and_known_to_all(seed):
    last, farthest = {}, 0.0
    for robots, robot in contend(seed):
        if robot.lane.granted > last.get(robot, 0.0):
            others = [other for other in robots if other is not robot]
            points = np.linspace(robot.granted[0], robot.granted[-1], 100)
            for other in others:
                assert distances(points, other.granted).min() >= 2 * RADIUS + CLEARANCE - 1e-3
                # Should it fall silent now, each of them keeps off all that it has been granted.
                held = other.relay.presences[robot.name].held()
                assert distances(points, held.lane).max() < 1e-3
        last[robot], farthest = robot.lane.granted, max(farthest, robot.lane.granted)
    assert farthest > 0.5
