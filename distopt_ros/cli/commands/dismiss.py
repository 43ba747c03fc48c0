"""End a running fleet's meeting, and leave every base to its other work."""

from __future__ import annotations

from argparse import Namespace

from distopt_ros.cli import orders

EXAMPLES = """\
  distopt dismiss                                  a fleet on this machine
  distopt dismiss --network --namespace /site/a    robots elsewhere"""

add_arguments = orders.add_arguments


def run(options: Namespace) -> int:
    with orders.fleet_of(options) as fleet:
        unknown = 'they will learn it from their neighbours'
        return orders.conclude(fleet.dismiss(), 'Dismissed', unknown, options.wait)
