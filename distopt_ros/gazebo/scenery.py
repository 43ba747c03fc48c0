"""How a planar scenario looks, in Gazebo and in RViz alike."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from distopt_ros.convex.outline import outlines
from distopt_ros.convex.vectors import Vector, norm
from distopt_ros.scenario.model import Robot, Scenario

PROP_COLOUR = 0.7, 0.55, 0.35
_VIEW = 3.0  # fleet sizes from the middle, past which an unbounded workspace is not drawn
_DETAIL = 64  # a curve has about this many sides


@lru_cache(maxsize=1)
def extent(scenario: Scenario) -> tuple[Vector, float]:
    """Return the middle of the starts, and the fleet's size: their diagonal, and at least 2."""
    starts = np.array([robot.start for robot in scenario.robots])
    lower, upper = starts.min(axis=0), starts.max(axis=0)
    return (lower + upper) / 2, max(norm(upper - lower), 2.0)


def border(scenario: Scenario, robot: Robot) -> list[tuple[Vector, Vector]]:
    """Return the ends of each side of a robot's workspace, as far as it is in view."""
    middle, size = extent(scenario)
    reach = _VIEW * size
    shapes = outlines(scenario.workspace_at_start(robot), middle - reach, middle + reach)
    sides = [
        side
        for each in map(_thinned, shapes)
        for side in zip(each, np.roll(each, -1, axis=0), strict=True)
    ]
    return [
        (tail, tip)
        for tail, tip in sides
        if norm(tip - tail) > 0 and np.abs((tail + tip) / 2 - middle).max() < reach * (1 - 1e-6)
    ]


def _thinned(corners: Vector) -> Vector:
    """Keep a corner whenever the border has turned far enough since the last one kept."""
    if len(corners) <= _DETAIL:
        return corners
    sides = np.roll(corners, -1, axis=0) - corners
    directions = np.unwrap(np.arctan2(sides[:, 1], sides[:, 0])) * _DETAIL / math.tau
    return corners[np.floor(directions) != np.floor(np.roll(directions, 1))]
