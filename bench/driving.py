"""Drive seeded layouts in the built-in world, and print the figures.

Exits 1 on any failure. Only `wide` and `wide_seeing`, which seek rare faults, have a ceiling.
"""

from __future__ import annotations

import argparse
import math
import statistics
import sys
from collections import Counter, defaultdict
from typing import Any

from support.soaks import CEILINGS, SUITES, is_within_ceilings, kind_of_failure

USUAL = [suite for suite in SUITES if suite not in CEILINGS]
HEADS = ('passed', 'arrived', 'median time (s)', 'longest (s)', 'over straight', 'least gap (m)')


def measure(suite: str, seed: int) -> dict[str, Any]:
    case = SUITES[suite](seed)
    score, faults = case.run()
    robots, point = case.drive.scenario.robots, case.drive.point
    if faults:
        print(f'FAIL {suite} {seed}, {case.kind}, {len(robots)} robots {case.note}: {faults}')
        sys.stdout.flush()
    time = score['arrival_time'] or math.inf
    return {
        'kind': case.kind,
        'failure': kind_of_failure(score, faults) if faults else None,
        'time': time,
        'ratio': time / max(math.dist(robot.start, point) / robot.max_speed for robot in robots),
        'gap': score['least_separation'],
    }


def table_row(kind: str, runs: list[dict[str, Any]]) -> str:
    arrived = [run for run in runs if math.isfinite(run['time'])]
    times, ratios = ([run[key] for run in arrived] or [math.nan] for key in ('time', 'ratio'))
    cells = (
        kind,
        f'{sum(not run["failure"] for run in runs)} of {len(runs)}',
        f'{len(arrived)}',
        f'{statistics.median(times):.0f}',
        f'{max(times):.0f}',
        f'{statistics.median(ratios):.2f}',
        f'{min(run["gap"] for run in runs):.3f}',
    )
    return f'| {" | ".join(cells)} |'


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('suites', nargs='*', metavar='SUITE', help=f'of {", ".join(SUITES)}')
    parser.add_argument('--layouts', type=int, help='of each suite: 200, or 105 exact ones')
    parser.add_argument('--seed', type=int, default=0, help='of the first layout')
    options = parser.parse_args()
    if options.layouts is not None and options.layouts < 1:
        parser.error('--layouts must be at least 1')
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f'there is no suite {", ".join(unknown)}')
    passed = True
    for suite in options.suites or USUAL:
        count = options.layouts or (105 if suite == 'exact' else 200)
        runs = [measure(suite, seed) for seed in range(options.seed, options.seed + count)]
        by_kind = defaultdict(list)
        for run in runs:
            by_kind[run['kind']].append(run)
        print(f'| {suite} | {" | ".join(HEADS)} |\n{"|---" * (len(HEADS) + 1)}|')
        for kind, group in [*sorted(by_kind.items()), ('all', runs)]:
            print(table_row(kind, group), flush=True)
        failures = Counter(run['failure'] for run in runs if run['failure'])
        passed &= (within := is_within_ceilings(suite, failures, count))
        if failures:
            counts = ', '.join(f'{number} {kind}' for kind, number in sorted(failures.items()))
            print(f'Failed: {counts}; {"within" if within else "ABOVE"} the ceiling.', flush=True)
    return int(not passed)


if __name__ == '__main__':
    sys.exit(main())
