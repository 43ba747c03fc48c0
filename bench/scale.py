"""Measures `simulate`: 1,000 robots against 100, and its memory over an hour's ticks."""

import argparse
import gc
import math
import sys
import tempfile
import time
import tracemalloc

from figures import HOUR, UNREACHABLE, compare, heading, resident_megabytes

from distopt_ros.outcome.trace import TraceWriter
from distopt_ros.scenario.files.reader import from_document
from distopt_ros.simulation.fleet import VirtualFleet
from distopt_ros.simulation.network import Network
from distopt_ros.simulation.solve import run_to_verdict
from support import kinds

LARGE, SMALL = 1000, 100
TRACED_TICKS = 20  # tracing allocations is slow
TARGET = 1.5


def lattice(count: int, method: str) -> dict:
    """Return a fleet in which each robot has four neighbours, whatever its size."""
    hops = 1, math.isqrt(count)
    edges = [[f'r{i + 1}', f'r{(i + hop) % count + 1}'] for i in range(count) for hop in hops]
    return kinds.battery_fleet(0, count, {'edges': edges}) | {'method': method}


def tick(fleet: VirtualFleet, ticks: int) -> None:
    for _ in range(ticks):
        list(fleet.tick())
        fleet.has_verdict()


def times(document: dict, ticks: int) -> tuple[float, float]:
    """Return the µs of CPU for each robot: to set up, and for a tick."""
    gc.collect()
    began = time.process_time()
    fleet = VirtualFleet(from_document(document))
    built = time.process_time()
    tick(fleet, ticks)
    scale = 1e6 / len(fleet.agents)
    return (built - began) * scale, (time.process_time() - built) * scale / ticks


def memories(document: dict) -> tuple[float, float]:
    """Return the most kB allocated for each robot: while setting up, and while ticking."""
    gc.collect()
    tracemalloc.start()
    fleet = VirtualFleet(from_document(document))
    setting_up = tracemalloc.get_traced_memory()[1]
    tracemalloc.reset_peak()
    tick(fleet, TRACED_TICKS)
    ticking = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return setting_up / 1024 / len(fleet.agents), ticking / 1024 / len(fleet.agents)


def against_small(method: str, ticks: int) -> None:
    documents = lattice(LARGE, method), lattice(SMALL, method)
    times(documents[1], 1)  # The first run pays for imports.
    set_up_time, tick_time = zip(*(times(each, ticks) for each in documents), strict=True)
    set_up_memory, tick_memory = zip(*map(memories, documents), strict=True)
    compare(f'CPU a robot and tick, {method}', *tick_time, 'µs', TARGET)
    compare(f'memory a robot, {method}', *tick_memory, 'kB', TARGET)
    compare(f'set-up: CPU a robot, {method}', *set_up_time, 'µs', TARGET)
    compare(f'set-up: memory a robot, {method}', *set_up_memory, 'kB', TARGET)


def long_run(ticks: int) -> None:
    """Two robots that never finish, on a poor network, with a trace."""
    document = kinds.battery_fleet(0, 2, {'shape': 'line'}) | {'tolerance': UNREACHABLE}
    scenario = from_document(document)
    scenario = scenario.replace(timeout=ticks / scenario.rate)
    fleet, early = VirtualFleet(scenario, Network(loss=0.1, delay=0.02)), []

    def note_memory() -> None:
        if not early and fleet.now >= scenario.timeout / 10:
            early.extend([resident_megabytes(), sys.getallocatedblocks()])

    with tempfile.TemporaryFile('w') as file:
        run_to_verdict(fleet, TraceWriter(file, scenario.dimension), note_memory)
        size = file.tell() / 2**20
    heading(f'after {fleet.agents[0].rounds:,} ticks', f'after {ticks // 10:,}')
    compare(f'memory, with a trace of {size:.0f} MB', resident_megabytes(), early[0], 'MB', 1.01)
    compare("Python's allocations", sys.getallocatedblocks(), early[1], 'blocks', 1.01)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--fleet-ticks', type=int, default=150, help='of each fleet')
    parser.add_argument('--ticks', type=int, default=HOUR, help='of the long run; 0 skips it')
    options = parser.parse_args()
    if options.ticks:  # First, while no freed memory could hide a leak.
        long_run(options.ticks)
    heading(f'{LARGE:,} robots', f'{SMALL} robots')
    for method in ('primal_dual', 'admm'):
        against_small(method, options.fleet_ticks)
    return 0


if __name__ == '__main__':
    sys.exit(main())
