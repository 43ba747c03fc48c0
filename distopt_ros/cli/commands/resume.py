"""Let a fleet that was stopped drive on."""

from __future__ import annotations

from argparse import Namespace

from distopt_ros.cli import orders

EXAMPLES = """\
  distopt resume                                  a fleet on this machine
  distopt resume --network --namespace /site/a    robots elsewhere"""

add_arguments = orders.add_arguments


def run(options: Namespace) -> int:
    with orders.fleet_of(options) as fleet:
        unknown = 'unless it is passed on, they still stand'
        status = orders.conclude(fleet.resume(), 'Free to drive', unknown, options.wait)
        for name in orders.robots_in(fleet, 'no_pose'):
            orders.say(f'{name} still stands: {fleet.progress[name].reason}')
        return status
