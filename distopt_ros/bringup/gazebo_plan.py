"""The processes that run a scenario in Gazebo. As a program, it waits for Gazebo's window."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Mapping
from typing import Any

from distopt_ros.bringup.plan import PlannedNode, driving_robot
from distopt_ros.bringup.tether import death_signal, with_descendants
from distopt_ros.gazebo.files import GazeboFiles
from distopt_ros.gazebo.markers import await_window
from distopt_ros.scenario.model import Scenario

#: Gazebo has a network of its own, which ROS's discovery range does not confine.
THIS_MACHINE_ONLY = {'GZ_IP': '127.0.0.1'}
_WINDOW_PATIENCE = 120.0  # s; without a graphics card, a first start compiles its shaders


def server_command(files: GazeboFiles) -> list[str]:
    """ros_gz_sim's launch file would put a shell in the signals' way, and without -s it forks."""
    lidars = [] if os.getenv('DISPLAY') else ['--headless-rendering']
    return [*death_signal('KILL'), 'gz', 'sim', '-s', '-r', '-v', '2', *lidars, str(files.world)]


def window_command() -> list[str]:
    """Without a graphics card, the window would take the CPU that the robots need."""
    return with_descendants(['nice', 'gz', 'sim', '-g'])


def await_window_command() -> list[str]:
    return [*death_signal('TERM'), sys.executable, '-m', __name__]


def moving_nodes(
    scenario: Scenario, files: GazeboFiles, overrides: Mapping[str, Any]
) -> list[PlannedNode]:
    """Return every robot's agent and driver, and what looks after the props."""
    nodes = [node for name, path in files.robots.items() for node in driving_robot(name, path)]
    props = PlannedNode('props', '', {'scenario': str(scenario.source), **overrides})
    return [*nodes, props] if scenario.props else nodes


if __name__ == '__main__':
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if not await_window(_WINDOW_PATIENCE):
        print("Gazebo's window shows nothing yet; the robots start without it")
