"""Hold meetings in a row in the built-in world. Exits 1 on a contact or a meeting that fails."""

from __future__ import annotations

import argparse
import gc
import sys

from support.meetings import Service, hold_meetings


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--meetings', type=int, default=1000)
    parser.add_argument('--seed', type=int, default=0)
    options = parser.parse_args()
    if options.meetings < 1:
        parser.error('--meetings must be at least 1')
    service = Service((1, 0), (0, 1), (-1, 0), (0, -1), graph='ring', seed=options.seed)
    failed = 0
    print('| meetings | failed | least gap (m) | blocks of memory |\n|---|---|---|---|')
    for count, faults in enumerate(hold_meetings(service, options.meetings, options.seed), 1):
        failed += bool(faults)
        if faults:
            print(f'FAIL meeting {count} at {service.time:.0f} s: {faults}')
        if count % max(options.meetings // 5, 1) == 0:
            gc.collect()
            gap = service.scorekeeper.summary()['least_separation']
            print(f'| {count} | {failed} | {gap:.3f} | {sys.getallocatedblocks()} |', flush=True)
    return int(failed or service.scorekeeper.summary()['least_separation'] <= 0)


if __name__ == '__main__':
    sys.exit(main())
