"""Brings large fleets to agreement over real DDS on this one machine, and checks the point."""

import json
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from figures import TOLERANCE

from support import kinds
from support.oracle import solve_centrally
from support.ros import confined_ros

SEED = 10
LONGEST = 900.0  # seconds
CROWDS = ((50, 2, 50), (40, 40, 5))  # robots, processes, rate


def measure(robots: int, processes: int, rate: int) -> bool:
    """Print one row, and return whether the fleet agreed on the optimum."""
    document = kinds.radio(SEED, robots) | {'method': 'admm', 'rate': rate}
    with tempfile.TemporaryDirectory() as folder, confined_ros(Path(folder)) as ros:
        path = Path(folder, 'fleet.yaml')
        path.write_text(json.dumps(document))
        began = time.monotonic()
        run = ros.distopt('run', path, '--json', '--processes', processes)
        if run.wait(LONGEST):
            print(f'{robots} robots did not agree: {run.stderr[-1000:]}')
            return False
        seconds, result = time.monotonic() - began, json.loads(run.stdout)
        warned = 'yes' if 'overloaded' in run.stderr else 'no'
    error = np.linalg.norm(result['point'] - solve_centrally(document).point)
    print(
        f'| {robots} | {processes} | {rate} Hz | {seconds:.0f} s | {result["rounds"]} '
        f'| {1e3 * error:.3f} mm | {warned} |',
        flush=True,
    )
    return error <= TOLERANCE


def main() -> int:
    if not find_spec('rclpy'):
        print('ROS 2 is not installed, so no fleet is run.')
        return 0
    print('\n| robots | processes | rate | whole command | rounds | error | warns of overload |')
    print('|---' * 7 + '|')
    agreed = [measure(*crowd) for crowd in CROWDS]
    return int(not all(agreed))


if __name__ == '__main__':
    sys.exit(main())
