"""Let a fleet that was stopped drive on."""

from __future__ import annotations

import time
from argparse import Namespace

from distopt_ros.cli import orders

EXAMPLES = """\
  distopt resume                                  a fleet on this machine
  distopt resume --network --namespace /site/a    robots elsewhere"""

_SPREAD = 3.0  # seconds that one robot has to tell the others

add_arguments = orders.add_arguments


def run(options: Namespace) -> int:
    """A driver that is not stopped takes `resume` as word that its pose is right, so ask few."""
    with orders.order_for(options) as order:
        fleet = order.fleet
        order.until(lambda: fleet.drivers_in('stopped') or order.hears_all_drivers())
        order.require_drivers()
        answered: set[str] = set()
        next_at = 0.0

        def is_done() -> bool:
            nonlocal next_at
            stopped = fleet.drivers_in('stopped')
            # An idle driver holds a stop too, but does not show it.
            held = stopped or ([] if answered else fleet.drivers_in('idle'))
            name = next((name for name in held if name not in answered), None)
            if name and time.monotonic() >= next_at and order.is_taken(name, 'resume'):
                answered.add(name)
                next_at = time.monotonic() + _SPREAD
            return not held and order.hears_all_drivers()

        is_idle = not order.until(is_done) and not answered
        held = fleet.drivers_in('stopped') + fleet.drivers_in('idle') * is_idle
        free = [name for name in fleet.robots if name in fleet.drives and name not in held]
        status = order.conclude('Free to drive', free, 'unless it is passed on, they still stand')
        for name in fleet.drivers_in('no_pose'):
            orders.say(f'{name} still stands: {fleet.drives[name].why}')
        return status
