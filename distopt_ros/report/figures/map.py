"""A planar fleet from above: workspaces, links, estimates, driven paths and the point."""

from __future__ import annotations

from typing import Any

import numpy as np

from distopt_ros.convex.outline import outline
from distopt_ros.convex.vectors import Vector, norm
from distopt_ros.report.figures.incidents import draw_incidents, outline_of
from distopt_ros.report.figures.sheet import KEY, MOST_LINKS, Sheet
from distopt_ros.report.figures.style import (
    WIDTH,
    Chart,
    Palette,
    finish,
    new_figure,
)
from distopt_ros.report.run import Run
from distopt_ros.scenario.assembly.gains import scales_of
from distopt_ros.scenario.model import Robot, Scenario

_MOST_WORKSPACES = 60
_ON_TOP: dict[str, Any] = {'zorder': 6, 'gid': 'point'}
_FAR = 0.4  # spans of the action; a workspace that reaches farther is cut off


def map_chart(run: Run) -> Chart | None:
    """Return the map, if the fleet is known to be planar."""
    scenario = run.scenario
    if scenario is None or scenario.dimension != 2:
        return None
    robots = sorted(scenario.robots, key=lambda robot: not run.standings[robot.name].is_notable)
    bounded = [robot for robot in robots if robot.workspace]
    palette = Palette(run)
    lower, upper = _view(run, scenario, [each for each in bounded if each.name in palette.named])
    width, height = upper - lower
    figure = new_figure(0.35 + (WIDTH - 0.55) * height / width)
    sheet = Sheet(figure.subplots(), scenario, palette, lower, upper)
    deciding = {name for name, each in run.standings.items() if each.binds or each.clashes}
    sheet.workspaces(bounded[:_MOST_WORKSPACES], deciding)
    members = [robot for robot in bounded if not run.standings[robot.name].is_missing]
    if scenario.floor:
        sheet.floor(scenario.floor)
        sheet.shortest_paths(run)
    else:  # Among walls, straight lines would read as paths.
        sheet.common_area([] if scenario.is_split else members)
        sheet.links()
        sheet.estimates(run)
    sheet.driven(run)
    sheet.goals(run)
    draw_incidents(sheet, run)
    sheet.starts(float(run.x[-1, :, 1].mean()))
    if run.point is not None:
        sheet.draw('meeting point' if run.result else 'last estimate', [run.point], **_ON_TOP)
    elif run.result and run.result.nearest is not None:
        sheet.draw('closest miss', [run.result.nearest], **_ON_TOP)
    finish(figure, {key: style for key, style in KEY.items() if key in sheet.drawn})
    figure.axes[0].set_aspect('equal')  # Only now: it would mislead the layout.
    note = 'Links are drawn between the starts.' * ('link' in sheet.drawn)
    if len(scenario.graph.edges) > MOST_LINKS and not scenario.floor:
        note = f'The {len(scenario.graph.edges):,} links are too many to draw.'
    if len(bounded) > _MOST_WORKSPACES:
        note += f' {_MOST_WORKSPACES} of the {len(bounded):,} workspaces are drawn.'
    return Chart('map', 'Map', note.strip(), figure)


def _view(run: Run, scenario: Scenario, robots: list[Robot]) -> tuple[Vector, Vector]:
    """Return the corners of a box around all that moves, and the workspaces that are near."""
    if scenario.floor:
        lower, upper = (np.array([end.real, end.imag]) for end in scenario.floor.bounds)
        half = (upper - lower) / 2 + norm(upper - lower) / 40
        half = np.maximum(half, half[::-1] * [0.6, 0.3])  # The page is narrow.
        return (lower + upper) / 2 - half, (lower + upper) / 2 + half
    parts = [run.x[..., :2], np.array([robot.start for robot in scenario.robots])]
    if run.result:
        parts += [each for each in (run.point, run.result.nearest) if each is not None]
    if run.paths:
        radius = max(scenario.radii.values())
        parts += [run.paths.values[..., :2] + side * radius for side in (-1, 1)]
        parts += map(outline_of, scenario.props)
    parts += run.goals.values()
    points = np.vstack([part.reshape(-1, 2) for part in parts])
    lower, upper = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    # One robot at rest has no extent, so the fleet's typical size is the least.
    span = max((upper - lower).max(), 1e-9 * np.abs(upper).max(), scales_of(scenario).length)
    far_lower, far_upper = lower - _FAR * span, upper + _FAR * span
    for robot in robots:
        corners = outline(scenario.workspace_at_start(robot), far_lower - span, far_upper + span)
        if len(corners) and (corners > far_lower).all() and (corners < far_upper).all():
            lower = np.minimum(lower, corners.min(axis=0))
            upper = np.maximum(upper, corners.max(axis=0))
    width, height = upper - lower + 0.2 * span
    width = max(width, height, span)
    half = np.array([width, max(height, 0.55 * width)]) / 2
    return (lower + upper) / 2 - half, (lower + upper) / 2 + half
