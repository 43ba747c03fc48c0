"""Runs the agents through seeded fault schedules, and checks every verdict against CVXPY."""

import argparse
import multiprocessing
import statistics
import sys
from functools import partial

from distopt_ros.scenario.assembly.methods import METHODS
from support.faults import Outcome, Schedule
from support.roaming import Roaming


def run(kind: type, method: str | None, seed: int) -> tuple[int, str, Outcome]:
    schedule = kind(seed, method)
    return seed, schedule.method, schedule.run()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--schedules', type=int, default=500)
    parser.add_argument('--first-seed', type=int, default=0)
    parser.add_argument('--method', choices=METHODS, help='default: drawn for each schedule')
    parser.add_argument('--jobs', type=int, help='processes; default: one for each core')
    parser.add_argument('--roaming', action='store_true', help='robots move, come and go')
    options = parser.parse_args()
    kind = Roaming if options.roaming else Schedule
    verdicts, failed = 0, 0
    recoveries: dict[str, list[float]] = {method: [] for method in METHODS}
    seeds = range(options.first_seed, options.first_seed + options.schedules)
    with multiprocessing.Pool(options.jobs) as pool:
        outcomes = pool.imap(partial(run, kind, options.method), seeds)
        for done, (seed, method, outcome) in enumerate(outcomes, 1):
            verdicts += outcome.verdicts
            if outcome.faults:
                failed += 1
                print(f'seed {seed}, {method}: {outcome.faults[0]}', flush=True)
            else:
                recoveries[method].append(outcome.recovery)
            if done % 50 == 0:
                print(f'{done} done, {verdicts} verdicts, {failed} failed', file=sys.stderr)
    print(f'{options.schedules} schedules, {verdicts} verdicts checked, {failed} failed')
    for method, seconds in recoveries.items():
        if seconds:
            print(
                f'{method}: a verdict {statistics.median(seconds):.1f} s after the faults ended '
                f'(median), {max(seconds):.0f} s at worst'
            )
    return int(failed > 0)


if __name__ == '__main__':
    sys.exit(main())
