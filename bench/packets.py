"""Count the packets that a driver sends, driving and parked, in fleets of several sizes."""

from __future__ import annotations

import argparse
import statistics

from support.drives import advance
from support.layouts import layout, open_floor
from support.virtual_drive import Drive

PARKED = 10.0  # seconds


def rates(drive: Drive, seconds: float) -> str:
    each = [count / seconds for count in drive.packets.values()]
    drive.packets.clear()
    return f'{statistics.mean(each):.1f} | {max(each):.1f}'


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('sizes', type=int, nargs='*', default=[5, 20, 50])
    parser.add_argument('--graph', default='complete')
    parser.add_argument('--loss', type=float, default=0.0)
    options = parser.parse_args()
    print('| robots | arrived | driving: mean | most | parked: mean | most |\n' + '|---' * 6 + '|')
    for size in options.sizes:
        _, scenario, point = layout(0, size, kinds=[open_floor], graph=options.graph)
        drive = Drive(scenario, point, loss=options.loss, wire=True)
        arrived = drive.run(400)['arrived']
        driving = rates(drive, drive.time)
        advance(drive, PARKED)
        drive.packets.clear()
        advance(drive, PARKED)
        print(f'| {size} | {arrived} | {driving} | {rates(drive, PARKED)} |', flush=True)


if __name__ == '__main__':
    main()
