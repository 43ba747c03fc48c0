"""Count the drives on lossy automatic links in which the point is withdrawn, though nobody failed.

In most, the real agents ride on robots that move along their paths. The rest have real drivers too.
"""

import argparse
import random

from distopt_ros.motion.driver import RATE
from support.converging import Converging
from support.layouts import circle, layout, open_floor
from support.meetings import Service

LONGEST = 150.0  # seconds of a drive


def with_agents(seed: int, loss: float) -> str | None:
    fleet = Converging(seed, loss)
    stands = all(fleet.all_agree() for _ in fleet.drive())
    return None if stands else f'withdrawn at {fleet.now:.2f} s'


def with_drivers(seed: int, loss: float) -> str | None:
    keys = {'graph': 'auto', 'method': 'survey', 'rate': RATE, 'kinds': [open_floor, circle]}
    scenario = layout(seed, random.Random(seed).randint(6, 12), **keys).scenario
    fleet = Service(scenario, seed=seed, loss=loss)

    def stands() -> bool:
        return all(agent.state == 'agreed' for agent in fleet.agents.values())

    if not fleet.until(stands, LONGEST):
        return 'no agreement'
    if not fleet.until(lambda: not stands() or fleet.have_met(fleet.drivers), LONGEST):
        return 'no arrival'
    return None if stands() else f'withdrawn at {fleet.time:.2f} s'


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--with-agents', type=int, default=500, help='drives')
    parser.add_argument('--with-drivers', type=int, default=40, help='drives')
    parser.add_argument('--first-seed', type=int, default=0)
    parser.add_argument('--loss', type=float, default=0.2)
    options, failed = parser.parse_args(), False
    for run in (with_agents, with_drivers):
        count, faults = getattr(options, run.__name__), 0
        for seed in range(options.first_seed, options.first_seed + count):
            if fault := run(seed, options.loss):
                faults += 1
                print(f'FAIL {run.__name__}, seed {seed}: {fault}', flush=True)
        print(f'{run.__name__}: {faults} of {count} drives failed', flush=True)
        failed |= faults > 0
    return int(failed)


if __name__ == '__main__':
    raise SystemExit(main())
