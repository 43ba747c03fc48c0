"""A program that keeps a file up to date with every agent's status."""

import pickle
import sys
from pathlib import Path

from rclpy.node import Node

from distopt_ros.nodes.runtime.process import ros_executor
from distopt_ros.nodes.topics.agent_diagnostics import StatusListener

if __name__ == '__main__':
    path = Path(sys.argv[1])
    with ros_executor([]) as executor:
        node = Node('observer')
        listener = StatusListener(node, '')

        def save():
            path.with_suffix('.new').write_bytes(pickle.dumps(listener.statuses))
            path.with_suffix('.new').replace(path)

        node.create_timer(0.1, save)
        executor.add_node(node)
        executor.spin()
