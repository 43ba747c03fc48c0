"""Whose limits decide the outcome: those that bind at the point, or clash."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from distopt_ros.convex.local import LocalProblem
from distopt_ros.convex.vectors import Vector, norm
from distopt_ros.convex.workspaces import Keepout, Polygon, Travel
from distopt_ros.convex.workspaces.workspace import Workspace
from distopt_ros.floor.free_space import WALL_MARGIN
from distopt_ros.outcome.result import Result
from distopt_ros.scenario.model import Robot, Scenario
from distopt_ros.scenario.terms import WORKSPACES
from distopt_ros.scenario.values import listed

_NEAR = 2  # tolerances


class Standing(NamedTuple):
    """How the outcome suits one robot."""

    text: str
    binds: bool = False
    is_last: bool = False
    clashes: bool = False
    is_missing: bool = False

    @property
    def is_notable(self) -> bool:
        return any(self[1:])


def standings(
    scenario: Scenario,
    point: Vector | None,
    result: Result | None,
    paths: Mapping[str, list[complex]],
) -> dict[str, Standing]:
    """Return the standing of every robot of the fleet, known in full or only by name."""
    known = {robot.name: robot for robot in scenario.robots}
    missing, clash = (set(result.missing), set(result.clash)) if result else (set(), set())
    nearest = result.nearest if result else None
    found = {}
    for name in scenario.graph.names:
        robot = known.get(name)
        if name in missing:
            outside = (
                robot and point is not None and _gap(scenario, robot, point) > _precision(scenario)
            )
            text = 'took no part' + '; the point is outside its workspace' * bool(outside)
            found[name] = Standing(text, is_missing=True)
        elif name in clash and nearest is not None:
            text = f': {_gap(scenario, robot, nearest):.3g} from the closest miss' if robot else ''
            found[name] = Standing(f'workspace clashes{text}', clashes=True)
        elif name in clash:
            found[name] = Standing('reaches no place that the others do', clashes=True)
        elif robot is None:
            found[name] = Standing('not in this file')
        elif point is None:
            kinds = listed([_kind(each) for each in robot.workspace])
            text = 'not in the clash' if clash else f'workspace: {kinds}'
            found[name] = Standing(text if kinds else 'no workspace')
        else:
            path = paths.get(name)
            length = float(np.abs(np.diff(path)).sum()) if path else norm(point - robot.start)
            found[name] = _at_point(scenario, robot, point, length, result.cost if result else None)
    return found


def summarise_limits(scenario: Scenario, result: Result, found: dict[str, Standing]) -> str:
    """Return who decides the agreed point, in a sentence or two. Other verdicts say it already."""
    if result.point is None:
        return ''
    binding = [name for name, each in found.items() if each.binds]
    last = [name for name, each in found.items() if each.is_last]
    sentences = []
    if binding:
        whose = 'workspaces of {} bind' if binding[1:] else 'workspace of {} binds'
        sentences.append(f'The {whose.format(listed(binding))}: the point lies on the boundary.')
    elif not scenario.is_split:
        sentences.append('No workspace binds at this point.')
    if last:
        sentences.append(f'The time is set by the speed of {listed(last)}.')
    return ' '.join(sentences)


def _precision(scenario: Scenario) -> float:
    return scenario.floor.cell_size if scenario.floor else scenario.tolerance


def _at_point(
    scenario: Scenario, robot: Robot, point: Vector, distance: float, cost: float | None
) -> Standing:
    near = _NEAR * _precision(scenario)
    touched = [_kind(w) for w in robot.workspace if _binds(scenario, robot, w, point, distance)]
    text = f'workspace binds ({listed(touched)})' if touched else 'room to spare'
    text = text if robot.workspace else 'no workspace'
    is_last = False
    if scenario.objective == 'latest_arrival' and cost is not None:
        # An error in the point moves the slowest robot's time most.
        slowest = min(each.max_speed for each in scenario.robots)
        is_last = distance / robot.max_speed >= cost - 2 * near / slowest
        needs = f'needs {distance / robot.max_speed:.4g} s'
        text = '; '.join([text] * bool(touched) + [f'speed binds: {needs}' if is_last else needs])
    return Standing(text, binds=bool(touched), is_last=is_last)


def _binds(
    scenario: Scenario, robot: Robot, limit: Workspace, point: Vector, distance: float
) -> bool:
    near = _NEAR * _precision(scenario)
    if isinstance(limit, Travel):
        return distance >= limit.at_most - near
    if isinstance(limit, Keepout):
        room = scenario.maps[limit.map].room_at(complex(*point))
        return bool(0 < room <= robot.base.radius + WALL_MARGIN + near)
    if isinstance(limit, Polygon) and limit.dent:
        corners = limit.vertices.dot([1, 1j])
        sides, offsets = np.roll(corners, 1) - corners, complex(*point) - corners
        shares = (offsets / np.where(sides, sides, 1)).real.clip(0, 1)
        return bool(np.abs(offsets - shares * sides).min() <= near)
    return _touches(limit, point, near)


def _touches(workspace: Workspace, point: Vector, near: float) -> bool:
    """A set that holds these probes, by convexity, holds the ball of radius `near` too."""
    project = LocalProblem((), [workspace], point.size).project
    steps = near * math.sqrt(point.size) * np.eye(point.size)
    probes = point + np.vstack([steps, -steps])
    return any(norm(project(probe) - probe) > near / 100 for probe in probes)


def _gap(scenario: Scenario, robot: Robot, point: Vector) -> float:
    return norm(
        LocalProblem((), scenario.workspace_at_start(robot), point.size).project(point) - point
    )


def _kind(workspace: Workspace) -> str:
    return str((WORKSPACES.describe(workspace) or {'type': type(workspace).__name__})['type'])
