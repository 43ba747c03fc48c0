"""Let a fleet that was stopped drive on."""

from __future__ import annotations

from argparse import Namespace

from distopt_ros.cli import orders

EXAMPLES = """\
  distopt resume                                  a fleet on this machine
  distopt resume --network --namespace /site/a    robots elsewhere"""

add_arguments = orders.add_arguments


def run(options: Namespace) -> int:
    return orders.switch_drivers(options, stop=False)
