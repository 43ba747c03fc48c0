"""Drive seeded layouts in the built-in world, and print the figures. Exits 1 on any failure."""

from __future__ import annotations

import argparse
import statistics
import sys
from collections import defaultdict
from typing import Any

from support.layouts import layout
from support.virtual_drive import Drive

TIME_LIMIT = 400.0


def measure(seed: int, loss: float, delay: float) -> dict[str, Any]:
    kind, scenario, point = layout(seed)
    drive = Drive(scenario, point, loss=loss, delay=delay, seed=seed)
    score = drive.run(TIME_LIMIT)
    faults = [f'{fault["limit"]} {" ".join(fault["robots"])}' for fault in score['limits_broken']]
    for name, robot in score['robots'].items():
        if robot['arrival_time'] is None:
            faults.append(f'{name}: {drive.outputs[name].reason}')
        elif robot['distance_to_point'] > drive.drivers[name].arrival_radius:
            faults.append(f'{name} is outside its arrival radius')
    if faults:
        print(f'FAIL seed {seed}, {kind}, {len(scenario.robots)} robots: {faults}', flush=True)
    return {
        'kind': kind,
        'passed': not faults,
        'time': score['arrival_time'] or TIME_LIMIT,
        'gap': score['least_separation'],
        'furthest': max(robot['distance_to_point'] for robot in score['robots'].values()),
    }


def table_row(kind: str, runs: list[dict[str, Any]]) -> str:
    times = [run['time'] for run in runs]
    cells = (
        kind,
        f'{sum(run["passed"] for run in runs)} of {len(runs)}',
        f'{statistics.median(times):.0f}',
        f'{max(times):.0f}',
        f'{min(run["gap"] for run in runs):.3f}',
        f'{max(run["furthest"] for run in runs):.2f}',
    )
    return f'| {" | ".join(cells)} |'


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--layouts', type=int, default=105)
    parser.add_argument('--seed', type=int, default=0, help='of the first layout')
    parser.add_argument('--loss', type=float, default=0.0, help='share of presence messages lost')
    parser.add_argument('--delay', type=float, default=0.0, help='one way, in seconds, ±50%%')
    options = parser.parse_args()
    if options.layouts < 1:
        parser.error('--layouts must be at least 1')
    seeds = range(options.seed, options.seed + options.layouts)
    runs = [measure(seed, options.loss, options.delay) for seed in seeds]
    by_kind = defaultdict(list)
    for run in runs:
        by_kind[run['kind']].append(run)
    print('| layout | passed | median time (s) | longest (s) | least gap (m) | furthest spot (m) |')
    print('|---|---|---|---|---|---|')
    for kind, group in [*sorted(by_kind.items()), ('all', runs)]:
        print(table_row(kind, group))
    return int(not all(run['passed'] for run in runs))


if __name__ == '__main__':
    sys.exit(main())
