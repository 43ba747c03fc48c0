"""A planar fleet from above: workspaces, links, estimates, driven paths and the point."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from distopt_ros.convex.outline import outline
from distopt_ros.convex.vectors import Vector, norm
from distopt_ros.report.figures.style import (
    GREY,
    INK,
    WIDTH,
    Chart,
    Palette,
    finish,
    new_figure,
    plain,
)
from distopt_ros.report.run import Run
from distopt_ros.scenario.assembly.gains import scales_of
from distopt_ros.scenario.model import Robot, Scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_WORKSPACES, _MOST_LINKS = 60, 3000
_FAR = 0.4  # spans of the action; a workspace that reaches farther is cut off
_COMMON = '#d5efdc'
_ON_TOP: dict[str, Any] = {'zorder': 6, 'gid': 'point'}
_KEY: dict[str, dict[str, Any]] = {
    'start': {'marker': 's', 'ms': 5, 'ls': '', 'color': INK},
    'link': {'color': '#b9c3ce', 'lw': 0.7},
    'workspace': {'color': INK, 'lw': 0.9, 'ls': (0, (5, 2.5))},
    'tight limit': {'color': INK, 'lw': 1.8, 'ls': (0, (3, 1))},
    'open to all': {'marker': 's', 'ms': 9, 'ls': '', 'color': _COMMON},
    'estimate': {'color': INK, 'lw': 1.2, 'ls': (0, (1, 1.2))},
    'driven': {'color': INK, 'lw': 2},
    'meeting point': {'marker': '*', 'ms': 13, 'ls': '', 'color': INK, 'mec': 'white', 'mew': 0.7},
    'closest miss': {'marker': 'X', 'ms': 9, 'ls': '', 'color': '#c62828', 'mec': 'white'},
}
_KEY['last estimate'] = _KEY['meeting point']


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
    sheet = _Sheet(figure.subplots(), palette, lower, upper)
    deciding = {name for name, each in run.standings.items() if each.binds or each.clashes}
    sheet.workspaces(bounded[:_MOST_WORKSPACES], deciding)
    members = [robot for robot in bounded if not run.standings[robot.name].is_missing]
    if not scenario.is_split:
        sheet.common_ground(members)
    sheet.links(scenario)
    sheet.paths(run, scenario)
    sheet.starts(scenario, float(run.x[-1, :, 1].mean()))
    if run.point is not None:
        sheet.draw('meeting point' if run.result else 'last estimate', [run.point], **_ON_TOP)
    elif run.result and run.result.nearest is not None:
        sheet.draw('closest miss', [run.result.nearest], **_ON_TOP)
    finish(figure, {key: style for key, style in _KEY.items() if key in sheet.drawn})
    figure.axes[0].set_aspect('equal')  # Only now: it would mislead the layout.
    note = 'Links are drawn between the starts.' * ('link' in sheet.drawn)
    if len(scenario.graph.edges) > _MOST_LINKS:
        note = f'The {len(scenario.graph.edges):,} links are too many to draw.'
    if len(bounded) > _MOST_WORKSPACES:
        note += f' {_MOST_WORKSPACES} of the {len(bounded):,} workspaces are drawn.'
    return Chart('map', 'Map', note.strip(), figure)


def _view(run: Run, scenario: Scenario, robots: list[Robot]) -> tuple[Vector, Vector]:
    """Return the corners of a box around all that moves, and the workspaces that are near."""
    parts = [run.x[..., :2], np.array([robot.start for robot in scenario.robots])]
    if run.result:
        parts += [each for each in (run.point, run.result.nearest) if each is not None]
    if run.paths:
        radius = max(scenario.radii.values())
        parts += [run.paths.values[..., :2] + side * radius for side in (-1, 1)]
    points = np.vstack([part.reshape(-1, 2) for part in parts])
    lower, upper = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    # One robot at rest has no extent, so the fleet's typical size is the least.
    span = max((upper - lower).max(), 1e-9 * np.abs(upper).max(), scales_of(scenario).length)
    far_lower, far_upper = lower - _FAR * span, upper + _FAR * span
    for robot in robots:
        corners = outline(robot.workspace, far_lower - span, far_upper + span)
        if len(corners) and (corners > far_lower).all() and (corners < far_upper).all():
            lower = np.minimum(lower, corners.min(axis=0))
            upper = np.maximum(upper, corners.max(axis=0))
    width, height = upper - lower + 0.2 * span
    width = max(width, height, span)
    half = np.array([width, max(height, 0.55 * width)]) / 2
    return (lower + upper) / 2 - half, (lower + upper) / 2 + half


class _Sheet:
    """The axes of the map. `drawn` says what its legend must explain."""

    def __init__(self, axes: Axes, palette: Palette, lower: Vector, upper: Vector) -> None:
        self.drawn: set[str] = set()
        self._axes, self._palette = axes, palette
        self._lower, self._upper = lower, upper
        axes.set(xlim=(lower[0], upper[0]), ylim=(lower[1], upper[1]))
        axes.set_xlabel('x')
        axes.set_ylabel('y', rotation=0, labelpad=7)
        axes.locator_params(nbins=4 if np.abs([lower, upper]).max() > 1e4 else 7)
        axes.spines[:].set_visible(True)

    def draw(self, key: str, points: Any, **style: Any) -> None:
        self._axes.plot(*np.transpose(points), **_KEY[key] | style)
        self.drawn.add(key)

    def workspaces(self, robots: list[Robot], deciding: set[str]) -> None:
        """Draw each distinct workspace once: in grey, if several robots have it."""
        owners: dict[bytes, list[str]] = {}
        for robot in robots:
            owners.setdefault(self._outline([robot]).tobytes(), []).append(robot.name)
        for shape, names in owners.items():
            corners = np.frombuffer(shape).reshape(-1, 2)
            if not len(corners):
                continue
            style = {'color': GREY} if names[1:] else self._palette.line(names[0])
            if 'alpha' in style and deciding.isdisjoint(
                names
            ):  # One of many, which would hide the paths.
                style |= {'alpha': 0.15, 'ls': '-'}
            marker = 'D' if len(corners) == 1 else ''
            key = 'workspace' if deciding.isdisjoint(names) else 'tight limit'
            self.draw(key, [*corners, corners[0]], marker=marker, **style)
            if not names[1:] and names[0] in self._palette.named:
                self._axes.fill(*corners.T, alpha=0.06, lw=0, zorder=0.5, **style)

    def common_ground(self, robots: list[Robot]) -> None:
        if robots and len(corners := self._outline(robots)) > 2:
            self._axes.fill(*corners.T, color=_COMMON, lw=0, zorder=0.6)
            self.drawn.add('open to all')

    def links(self, scenario: Scenario) -> None:
        starts = {robot.name: robot.start for robot in scenario.robots}
        edges = [edge for edge in scenario.graph.edges if edge[0] in starts and edge[1] in starts]
        if 0 < len(edges) <= _MOST_LINKS:
            points = [each for a, b, _ in edges for each in (starts[a], starts[b], [np.nan] * 2)]
            self.draw('link', points, zorder=1, alpha=min(1, (60 / len(edges)) ** 0.5))

    def paths(self, run: Run, scenario: Scenario) -> None:
        from matplotlib.patches import Circle

        behind = {'lw': 0.8, 'alpha': 0.5} if run.paths else {}
        for place, name in enumerate(run.trace.robots):
            self.draw('estimate', run.x[:, place, :2], **behind | self._palette.line(name))
        if run.paths is None:
            return
        radii = scenario.radii
        for place, name in enumerate(run.paths.robots):
            path, style = run.paths.values[:, place, :2], self._palette.line(name)
            self.draw('driven', path, **style | {'zorder': 3, 'alpha': 1})
            self._axes.add_patch(Circle(tuple(path[-1]), radii[name], **style | {'alpha': 0.4}))

    def starts(self, scenario: Scenario, end_y: float) -> None:
        """Mark each start, and name it once for all the robots that start close together."""
        close = (self._upper[0] - self._lower[0]) / 25
        named: dict[tuple[float, ...], list[str]] = {}
        for robot in scenario.robots:
            style = self._palette.line(robot.name) | {'zorder': 4, 'alpha': 1}
            self.draw('start', [robot.start], ms=3 if self._palette.crowded else 5, **style)
            if robot.name in self._palette.named:
                near = (each for each in named if norm(robot.start - each) < close)
                named.setdefault(next(near, tuple(robot.start)), []).append(robot.name)
        middle = (self._lower + self._upper) / 2
        for (x, y), names in named.items():
            # A name stands above or below, on the side away from the paths.
            inward = 0.8 * (x - middle[0]) / (self._upper[0] - self._lower[0])
            label = plain(', '.join(names))
            self._axes.annotate(
                label,
                (x, y),
                xytext=(-5 * inward * len(label), 10 if y >= end_y else -11),
                textcoords='offset points',
                ha='center',
                va='center',
                fontsize=8,
                color=INK,
                zorder=5,
                in_layout=False,
            )

    def _outline(self, robots: list[Robot]) -> Vector:
        """The box is wider than the view, so that its own sides are not seen."""
        margin = (self._upper - self._lower) / 20
        sets = [each for robot in robots for each in robot.workspace]
        return outline(sets, self._lower - margin, self._upper + margin)
