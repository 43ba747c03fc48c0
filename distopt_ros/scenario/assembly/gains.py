"""Default gains, chosen from the scenario so that they are free of its units."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from distopt_ros.convex.local import LocalProblem
from distopt_ros.convex.vectors import Vector
from distopt_ros.scenario.model import Robot, Scales, Scenario

_PRIMAL_DUAL_FACTOR = 1.1
_ADMM_FACTOR = 2.5


def scales_of(scenario: Scenario) -> Scales:
    """Return the fleet's typical length and slope, and its lowest speed."""
    if scenario.scales:
        return scenario.scales
    robots = scenario.robots
    points = np.array([point for robot in robots for point in _points_of_interest(robot)])
    centre = points.mean(axis=0)
    length = math.sqrt(((points - centre) ** 2).sum(axis=1).mean())
    if length < 10 * scenario.tolerance:  # All start in one place, which says nothing of scale.
        length = 1000 * scenario.tolerance
    slopes = []
    if scenario.objective == 'total_cost':
        for robot in robots:
            costs = [cost.anchored(robot.start) for cost in robot.cost]
            slopes.append(LocalProblem(costs, (), centre.size).slopes(centre, length)[1])
    # Any faster, and the slowest robot's reach is a sharp cone, in which estimates crawl.
    speed = min(robot.max_speed for robot in robots)
    # Robots must convert time alike, so the speed is one that a split file keeps unchanged.
    return Scales(
        length=length, slope=sum(slopes) / len(robots) or 1.0, speed=float(f'{speed:.0e}')
    )


def gain_of(scenario: Scenario, scales: Scales | None = None) -> float:
    """Return `alpha`, or else slope / length, over λ₂ for primal_dual and √(λ₂ λmax) for admm."""
    if scenario.alpha:
        return scenario.alpha
    scales = scales or scales_of(scenario)
    stiffness = scales.slope / scales.length
    if scenario.method == 'admm':
        return _ADMM_FACTOR * stiffness / connectivity(scenario)
    return _PRIMAL_DUAL_FACTOR * stiffness / (scenario.graph.spectrum[0] or 1.0)


def condition(scenario: Scenario) -> float:
    """Return λmax / λ₂ of the Laplacian: how much slower its slowest mode is than its fastest."""
    second, largest = scenario.graph.spectrum
    return largest / second if second else 1.0


def connectivity(scenario: Scenario) -> float:
    """Return √(λ₂ λmax) of the Laplacian, which best balances its slowest and fastest modes."""
    second, largest = scenario.graph.spectrum
    return math.sqrt(second * largest) or 1.0


def _points_of_interest(robot: Robot) -> list[Vector]:
    """Return the start, the nearest allowed point, and the points that the costs pull toward."""
    nearest = LocalProblem((), robot.workspace, robot.start.size).project(robot.start)
    goals: list[Any] = [getattr(cost, 'to', None) for cost in robot.cost]
    return [robot.start, nearest, *(to for to in goals if np.shape(to) == robot.start.shape)]
