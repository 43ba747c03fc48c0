"""Hold meetings in a row in the built-in world. Exits 1 on a collision or a meeting that fails."""

from __future__ import annotations

import argparse
import gc
import sys

from support.meetings import KINDS, fleet_of, hold_meetings


def soak(kind: str, meetings: int, seed: int) -> bool:
    fleet, failed = fleet_of(kind, seed), 0
    print(f'| {kind}: meetings | failed | hours | least gap (m) | blocks of memory |')
    print('|---' * 5 + '|')
    for count, faults in enumerate(hold_meetings(fleet, meetings, seed), 1):
        failed += bool(faults)
        if faults:
            print(f'FAIL meeting {count} at {fleet.time:.0f} s: {faults}', flush=True)
        if count % max(meetings // 5, 1) == 0:
            gc.collect()
            gap, blocks = fleet.scorekeeper.summary()['least_separation'], sys.getallocatedblocks()
            row = count, failed, f'{fleet.time / 3600:.2f}', f'{gap:.3f}', blocks
            print('|', ' | '.join(map(str, row)), '|', flush=True)
    for collision in fleet.collisions():
        print(f'FAIL {collision}')
    return not (failed or fleet.collisions())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('kinds', nargs='*', metavar='KIND', help=f'of {", ".join(KINDS)}')
    parser.add_argument('--meetings', type=int, help='of each kind: 100, or 1000 plain ones')
    parser.add_argument('--seed', type=int, default=0)
    options = parser.parse_args()
    if options.meetings is not None and options.meetings < 1:
        parser.error('--meetings must be at least 1')
    if unknown := set(options.kinds) - set(KINDS):
        parser.error(f'there is no kind {", ".join(unknown)}')
    passed = [
        soak(kind, options.meetings or (1000 if kind == 'plain' else 100), options.seed)
        for kind in options.kinds or KINDS
    ]
    return int(not all(passed))


if __name__ == '__main__':
    sys.exit(main())
