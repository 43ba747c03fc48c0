"""Run the bases of a scenario file as other software would: unaware of a new address.

With `nav2` in place of the file, it is a `Navigator`. It prints each start and stop.
"""

import sys
from types import SimpleNamespace

import rclpy

from support.driving_cases import Bases


def listen(kind, topic):
    messages = []
    node.create_subscription(kind, topic, messages.append, 10)
    return messages


rclpy.init()
node = rclpy.create_node('base')
ros = SimpleNamespace(node=node, listen=listen, callback=lambda _: None)
if is_nav2 := sys.argv[1] == 'nav2':
    from support.navigator import Navigator

    base = Navigator(ros)
else:
    base = Bases(ros, sys.argv[1])
moved = False
while True:
    rclpy.spin_once(node)
    moves = bool(base.goal) if is_nav2 else not base.still(*base.commands)
    if moves != moved:
        moved = moves
        print('moves' if moves else 'rests', flush=True)
