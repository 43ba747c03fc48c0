"""Stop every robot of a running fleet, until `distopt resume`."""

from __future__ import annotations

from argparse import Namespace

from distopt_ros.cli import orders

EXAMPLES = """\
  distopt stop                                  a fleet on this machine
  distopt stop --network --namespace /site/a    robots elsewhere"""

add_arguments = orders.add_arguments


def run(options: Namespace) -> int:
    with orders.fleet_of(options) as fleet:
        confirmation = fleet.stop()
        status = orders.conclude(confirmation, 'Stopped', 'they may still move', options.wait)
        for name in orders.robots_in(fleet, 'stopped'):
            if name in confirmation.unconfirmed:
                why = fleet.progress[name].reason
                orders.warn(f'the stop has reached the driver of {name}, but not its base: {why}')
        if idle := orders.robots_in(fleet, 'idle'):
            orders.say(f'In no meeting, and so still moved by other work: {", ".join(idle)}.')
        return status
