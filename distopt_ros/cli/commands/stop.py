"""Stop every robot of a running fleet, until `distopt resume`."""

from __future__ import annotations

from argparse import Namespace

from distopt_ros.cli import orders

EXAMPLES = """\
  distopt stop                                  a fleet on this machine
  distopt stop --network --namespace /site/a    robots elsewhere"""

add_arguments = orders.add_arguments


def run(options: Namespace) -> int:
    with orders.order_for(options) as order:
        fleet = order.fleet

        def stopped() -> list[str]:
            """Tell every driver as soon as it is found. They pass it on to those out of reach."""
            told = [name for name in fleet.drivers() if order.is_taken(name, 'stop')]
            return [name for name in fleet.drivers() if name in told + fleet.drivers_in('stopped')]

        order.until(lambda: stopped() == fleet.robots and order.hears_all_drivers())
        order.require_drivers()
        status = order.conclude('Stopped', stopped(), 'unless it is passed on, they may still move')
        if idle := fleet.drivers_in('idle'):
            orders.say(f'In no meeting, and so still moved by other work: {", ".join(idle)}.')
        return status
