"""Stop every robot of a running fleet, until `distopt resume`."""

from __future__ import annotations

from argparse import Namespace

from distopt_ros.cli import orders

EXAMPLES = """\
  distopt stop                                  a fleet on this machine
  distopt stop --network --namespace /site/a    robots elsewhere"""

add_arguments = orders.add_arguments


def run(options: Namespace) -> int:
    return orders.switch_drivers(options, stop=True)
