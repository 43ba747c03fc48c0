"""Count the packets that a robot sends: driving, parked, and at other work.

Real agents and drivers run on virtual time. A message counts once for each robot that subscribes
to it, and for each Ethernet frame that it fills. DDS's own packets are left out.
"""

from __future__ import annotations

import argparse
from collections.abc import Callable

from distopt_ros.motion.driver import RATE, State
from distopt_ros.motion.vehicle import Command
from support.layouts import layout, open_floor
from support.meetings import Service

SETTLING, PARKED, WORKING = 40.0, 20.0, 10.0  # seconds; a large fleet tidies its links for a while
HEADS = 'robots', 'state', 'seconds', 'driver: mean (busiest)', 'agent', 'both'


def count(fleet: Service, state: str, seconds: float, until: Callable[[], bool]) -> bool:
    fleet.packets.clear()
    fleet.agent_packets.clear()
    began, names = fleet.time, list(fleet.drivers)
    ended = fleet.until(until, seconds)
    seconds, both = fleet.time - began, fleet.packets + fleet.agent_packets
    rates = ' | '.join(
        f'{sum(sent.values()) / len(names) / seconds:.1f} ({max(sent.values()) / seconds:.1f})'
        for sent in (fleet.packets, fleet.agent_packets, both)
    )
    print(f'| {len(names)} | {state} | {seconds:.0f} | {rates} |', flush=True)
    return ended


def measure(size: int, graph: str, loss: float) -> bool:
    def steered(robot: dict) -> None:
        robot |= {'max_speed': 0.5, 'base': {'radius': 0.11}}

    keys = {'graph': graph, 'method': 'survey', 'rate': RATE, 'kinds': [open_floor]}
    fleet = Service(layout(0, size, adapt=steered, **keys).scenario, loss=loss, wire=True)
    outputs = fleet.outputs.values()
    agreed = fleet.until(lambda: any(each.state is State.DRIVING for each in outputs), 120)
    if not (agreed and count(fleet, 'driving', 400, lambda: fleet.have_met(fleet.drivers))):
        return False
    count(fleet, 'just parked', SETTLING, lambda: False)
    count(fleet, 'parked', PARKED, lambda: False)
    if fleet.collisions():
        return False
    fleet.agents['r1'].dismiss()
    fleet.wait(5)
    for name in fleet.drivers:
        fleet.world.set_command(name, Command(0.5))
    count(fleet, 'at other work', WORKING, lambda: False)
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('sizes', type=int, nargs='*', default=[5, 20, 50])
    parser.add_argument('--graph', default='auto')
    parser.add_argument('--loss', type=float, default=0.0)
    options = parser.parse_args()
    print(f'| {" | ".join(HEADS)} |\n{"|---" * len(HEADS)}|')
    failed = [size for size in options.sizes if not measure(size, options.graph, options.loss)]
    if failed:
        print(f'FAIL: the fleets of {failed} did not arrive, or touched')
    return int(bool(failed))


if __name__ == '__main__':
    raise SystemExit(main())
