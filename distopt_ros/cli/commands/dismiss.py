"""End a running fleet's meeting, and leave every base to its other work."""

from __future__ import annotations

from argparse import Namespace

from distopt_ros.cli import orders

EXAMPLES = """\
  distopt dismiss                                  a fleet on this machine
  distopt dismiss --network --namespace /site/a    robots elsewhere"""

add_arguments = orders.add_arguments


def run(options: Namespace) -> int:
    with orders.order_for(options) as order:
        fleet = order.fleet

        def dismissed() -> list[str]:
            """Tell every agent that is not idle: the fleet may have split."""
            # One with no position is never idle, and has the request once it has answered.
            done = [
                status.robot
                for status in fleet.statuses
                if status.state == 'idle'
                or (fleet.ask(status.robot, 'dismiss') and not orders.has_position(status))
            ]
            engaged = fleet.drives.keys() - fleet.drivers_in('idle')
            return [name for name in done if name not in engaged]

        order.until(lambda: fleet.robots and dismissed() == fleet.robots)
        return order.conclude('Dismissed', dismissed(), 'they will learn it from their neighbours')
