"""Count the packets on the wire, to check packets.py. It needs root.

Each robot is a network namespace on a bridge, with its own agent, driver, watchdog and base. The
counts are those of its interface, so they include DDS's own packets.
"""

from __future__ import annotations

import argparse
import cmath
import json
import math
import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

from support.bridged_hosts import OPEN, ROBOT, Bridge, Host
from support.driving_cases import write_fleet
from support.ros import Ros, confined_ros

SETTLING, SECONDS = 10.0, 10.0


def sent(host: Host) -> tuple[int, int]:
    counters = json.loads(host.run('ip -s -j link show wlan0'))[0]['stats64']['tx']
    return counters['packets'], counters['bytes']


def count(ros: Ros, hosts: list[Host], state: str) -> None:
    def read() -> list[tuple[float, int, int]]:
        return [(time.monotonic(), *sent(host)) for host in hosts]

    before = read()
    ros.spin(SECONDS)
    changes = [
        [b - a for a, b in zip(*pair, strict=True)] for pair in zip(before, read(), strict=True)
    ]
    packets = [number / seconds for seconds, number, _ in changes]
    size = statistics.mean(size / seconds for seconds, _, size in changes) / 1000
    cells = ' | '.join(f'{each:.1f}' for each in (statistics.mean(packets), max(packets), size))
    print(f'| {len(hosts)} | {state} | {cells} |', flush=True)


def measure(size: int, graph: str, folder: Path) -> None:
    starts = [cmath.rect(10, math.tau * index / size) for index in range(size)]
    robots = {f'r{n}': {'start': [at.real, at.imag]} for n, at in enumerate(starts, 1)}
    path = write_fleet(folder, robots, graph=graph, method='survey', rate=20)
    with Bridge() as bridge, confined_ros(folder) as ros:
        bridge.connect(robots)
        ros.distopt('split', path, folder).wait()
        logs, environment = [], OPEN | {'TMPDIR': os.fspath(folder)}
        for name, host in bridge.hosts.items():
            file, python = folder / f'{name}.yaml', [*host.enter, sys.executable]
            ros.start(*python, '-m', 'support.plain_base', file, env=environment)
            logs.append(ros.start(*python, '-c', ROBOT, name, file, env=environment))
        ros.until(lambda: all('driving' in log.stderr for log in logs))
        count(ros, list(bridge.hosts.values()), 'driving')
        ros.until(lambda: all('the whole fleet has arrived' in log.stderr for log in logs))
        ros.spin(SETTLING)
        count(ros, list(bridge.hosts.values()), 'parked')


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('size', type=int, nargs='?', default=5)
    parser.add_argument('--graph', default='auto')
    options = parser.parse_args()
    print('| robots | state | packets a second | busiest robot | kB/s |\n' + '|---' * 5 + '|')
    with tempfile.TemporaryDirectory() as folder:
        measure(options.size, options.graph, Path(folder))


if __name__ == '__main__':
    main()
