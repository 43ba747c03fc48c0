"""The nodes that run a scenario. `ros2 launch` and `distopt run` both start this plan.

It imports no ROS.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from distopt_ros.scenario.model import Scenario
from distopt_ros.scenario.split import split


@dataclass(frozen=True)
class PlannedNode:
    """A node: the program `distopt_<kind>`, in a namespace below the fleet's."""

    kind: str
    robot: str  # empty for a node that serves the whole fleet
    parameters: Mapping[str, Any]

    @property
    def label(self) -> str:
        return f'the {self.kind}' + f' of {self.robot}' * bool(self.robot)


def plan_nodes(
    scenario: Scenario, directory: Path, *, only: Sequence[str] = (), trace: bool = False
) -> list[PlannedNode]:
    """Return the nodes of the robots in `only`, or of all, and write their files in `directory`.

    Each robot is given a split file, so it cannot know another's cost or workspace.
    """
    names = [scenario.robot(name).name for name in dict.fromkeys(only)]
    files = split(scenario, directory)
    nodes = []
    for name in names or files:
        parameters = {'scenario': str(files[name]), 'robot': name}
        if trace:
            parameters['trace'] = str(trace_part(directory, name))
        nodes.append(PlannedNode('agent', name, parameters))
    return nodes


def trace_part(directory: Path, robot: str) -> Path:
    """Return the file in which a robot's agent writes its own trace."""
    return directory / f'{robot}.csv'
