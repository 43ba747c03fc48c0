"""The watchdogs that go with a plan's drivers, where the bases are real."""

from __future__ import annotations

from collections.abc import Sequence

from distopt_ros.bringup.plan import PlannedNode
from distopt_ros.scenario.model import Robot, Scenario


def watchdogs(scenario: Scenario, nodes: Sequence[PlannedNode]) -> list[PlannedNode]:
    return [_watchdog(scenario.robot(node.robot)) for node in nodes if node.kind == 'driver']


def _watchdog(robot: Robot) -> PlannedNode:
    keys = ['goal_action'] if robot.base.type == 'nav2' else ['cmd_vel_topic', 'stamped']
    return PlannedNode('watchdog', robot.name, {key: getattr(robot.base, key) for key in keys})
