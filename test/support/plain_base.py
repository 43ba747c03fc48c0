"""Run the bases of a scenario file as other software would: unaware of a new address."""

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
Bases(SimpleNamespace(node=node, listen=listen), sys.argv[1])
rclpy.spin(node)
