"""Gossip among relays alone."""

import math
from collections import Counter

from distopt_ros.motion.traffic.presence import Phase, Presence
from distopt_ros.motion.traffic.relay import Relay
from distopt_ros.simulation.drive import PAYLOAD


class Ring:
    """Each robot hears the two next to it, and the one opposite."""

    def __init__(self, count):
        self.relays = [Relay(f'r{n}', 1000 + n, 0, count) for n in range(count)]
        self.facts = [{'path': (3.0 * n + 0j,)} for n in range(count)]
        self.deaf, self.packets, self._ticks = set(), Counter(), 0

    def run(self, seconds, calm=False):
        count = len(self.relays)
        for _ in range(round(20 * seconds)):
            self._ticks += 1
            time, sent = self._ticks / 20, []
            for relay, facts in zip(self.relays, self.facts, strict=True):
                relay.refresh(time)
                relay.post(Presence(name=relay.name, **facts))
                sent.append(relay.bulletin(time, calm=calm))
            for n, bulletin in enumerate(sent):
                for step in (1, -1, count // 2) if bulletin else ():
                    self.packets[n] += math.ceil(8 * len(bulletin.encode()) / PAYLOAD)
                    if (n + step) % count not in self.deaf:
                        self.relays[(n + step) % count].hear(time, bulletin)


def test_a_large_fleet_in_a_hurry_keeps_to_the_budget_and_is_acknowledged():
    ring = Ring(40)
    for n, facts in enumerate(ring.facts):
        facts.update(path=tuple(n + 0.3j * k for k in range(8)), phase=Phase.DRIVING, urgent=True)
    ring.run(3)
    ring.packets.clear()
    first, stamp = ring.relays[0], ring.relays[0].clock
    ring.run(4)
    assert max(ring.packets.values()) <= 4 * 41
    assert len(first.latest) == 39 and min(map(first.acknowledged_by, first.latest)) >= stamp


def test_only_robots_with_others_nearby_send_often():
    ring = Ring(12)
    for facts in ring.facts:
        facts.update(path=(facts['path'][0], facts['path'][0] + 1j), phase=Phase.DRIVING)
    ring.facts[1]['path'] = (0.5 + 0j, 1j)
    ring.run(3)
    ring.packets.clear()
    ring.run(3)
    assert {ring.packets[n] for n in range(2, 12)} == {3 * 5 * 3}  # seconds, a second, listeners
    assert min(ring.packets[0], ring.packets[1]) > 3 * 6 * 3


def test_a_standing_robot_whose_area_grows_does_not_wait_for_the_heartbeats():
    ring = Ring(12)
    ring.run(4, calm=True)
    ring.facts[0]['radius'] = 0.02
    ring.run(0.65, calm=True)
    assert {relay.presences['r0'].radius for relay in ring.relays[1:]} == {0.02}


def test_a_restarted_robot_learns_what_it_said_last_however_long_it_hears_nothing():
    ring = Ring(4)
    ring.run(1)
    before = ring.relays[0].presence
    ring.relays[0], ring.facts[0], ring.deaf = Relay('r0', 7, 0, 4), {'phase': Phase.LOST}, {0}
    ring.run(5)
    assert ring.relays[1].presences['r0'] == before
    ring.deaf = set()
    ring.run(1)
    assert ring.relays[0].former == before
    assert all(relay.presences['r0'].phase is Phase.LOST for relay in ring.relays[1:])


def test_a_robot_that_has_lost_touch_with_this_one_acknowledges_nothing_of_it():
    ring = Ring(4)
    ring.run(1)
    ring.deaf = {1}
    ring.run(3)
    hearing = ring.relays[0]
    assert hearing.latest['r1'].acknowledged > 60 and hearing.acknowledged_by('r1') == 0
    assert hearing.acknowledged_by('r2') > 60
