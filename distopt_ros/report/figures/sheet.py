"""The axes of the map, and how each thing is drawn on them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from distopt_ros.convex.outline import outlines
from distopt_ros.convex.vectors import Vector
from distopt_ros.floor.grid import Floor
from distopt_ros.report.figures.style import (
    GREY,
    INK,
    Palette,
    plain,
)
from distopt_ros.report.run import Run
from distopt_ros.scenario.model import Robot, Scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LINKS = 3000
_MOST_PIXELS = 900  # along a floor
_CELLS = ('', 'unmapped', 'wall', 'keep-out')  # by a cell's state
_COMMON = '#d5efdc'
_BACKING = {'boxstyle': 'round,pad=0.1', 'facecolor': 'white', 'linewidth': 0, 'alpha': 0.85}
KEY: dict[str, dict[str, Any]] = {
    'wall': {'marker': 's', 'ms': 7, 'ls': '', 'color': '#52606d'},
    'unmapped': {'marker': 's', 'ms': 7, 'ls': '', 'color': '#e4e7eb'},
    'keep-out': {'marker': 's', 'ms': 7, 'ls': '', 'color': '#f7d9d9'},
    'start': {'marker': 's', 'ms': 5, 'ls': '', 'color': INK},
    'link': {'color': '#b9c3ce', 'lw': 0.7},
    'workspace': {'color': INK, 'lw': 0.9, 'ls': (0, (5, 2.5))},
    'tight limit': {'color': INK, 'lw': 1.8, 'ls': (0, (3, 1))},
    'open to all': {'marker': 's', 'ms': 9, 'ls': '', 'color': _COMMON},
    'estimate': {'color': INK, 'lw': 1.2, 'ls': (0, (1, 1.2))},
    'shortest path': {'color': INK, 'lw': 1.4, 'ls': (0, (2.5, 1.2))},
    'driven': {'color': INK, 'lw': 2},
    'prop': {'marker': 's', 'ms': 7, 'ls': '', 'color': '#dfc9a3'},
    'its walk': {'color': '#b89a62', 'lw': 1.2, 'ls': (0, (1, 1.5)), 'marker': '|', 'ms': 5},
    'seen': {'marker': 's', 'ms': 1.6, 'ls': '', 'color': '#7a4f01', 'mew': 0},
    'stop': {'marker': '8', 'ms': 6.5, 'ls': '', 'color': 'white', 'mec': INK, 'mew': 1.4},
    'contact': {'marker': 'X', 'ms': 8, 'ls': '', 'color': '#c62828', 'mec': 'white'},
    'goal': {'marker': '+', 'ms': 7, 'ls': '', 'color': INK, 'mew': 1.4},
    'meeting point': {'marker': '*', 'ms': 13, 'ls': '', 'color': INK, 'mec': 'white', 'mew': 0.7},
    'closest miss': {'marker': 'X', 'ms': 9, 'ls': '', 'color': '#c62828', 'mec': 'white'},
}
KEY['last estimate'] = KEY['meeting point']


class Sheet:
    """The axes of the map. `drawn` says what its legend must explain."""

    def __init__(
        self, axes: Axes, scenario: Scenario, palette: Palette, lower: Vector, upper: Vector
    ) -> None:
        self.drawn: set[str] = set()
        self.axes, self._scenario, self.palette = axes, scenario, palette
        self._lower, self._upper = lower, upper
        axes.set(xlim=(lower[0], upper[0]), ylim=(lower[1], upper[1]))
        axes.set_xlabel('x')
        axes.set_ylabel('y', rotation=0, labelpad=7)
        axes.locator_params(nbins=4 if np.abs([lower, upper]).max() > 1e4 else 7)
        axes.spines[:].set_visible(True)

    def draw(self, key: str, points: Any, **style: Any) -> None:
        self.axes.plot(*np.transpose(points), **KEY[key] | style)
        self.drawn.add(key)

    def label(self, text: str, place: Any, shift: tuple[float, float], size: float = 8) -> None:
        """Write beside a place, `shift` points away."""
        self.axes.annotate(
            text,
            place,
            xytext=shift,
            textcoords='offset points',
            ha='center',
            va='center',
            fontsize=size,
            color=INK,
            bbox=_BACKING,
            zorder=5,
            in_layout=False,
        )

    def near(self, place: Any, others: Iterable[tuple[float, float]]) -> tuple[float, float]:
        """Return one of the others that is too near for a label of its own, or else the place."""
        close = (self._upper[0] - self._lower[0]) / 25
        return next((each for each in others if math.dist(place, each) < close), tuple(place))

    def workspaces(self, robots: list[Robot], deciding: set[str]) -> None:
        """Draw each distinct workspace once: in grey, if several robots have it."""
        owners: dict[bytes, list[str]] = {}
        for robot in robots:
            for corners in self._outlines([robot]):
                owners.setdefault(corners.tobytes(), []).append(robot.name)
        for shape, names in owners.items():
            corners = np.frombuffer(shape).reshape(-1, 2)
            if not len(corners):
                continue
            style = {'color': GREY} if names[1:] else self.palette.line(names[0])
            if 'alpha' in style and deciding.isdisjoint(
                names
            ):  # One of many, which would hide the paths.
                style |= {'alpha': 0.15, 'ls': '-'}
            marker = 'D' if len(corners) == 1 else ''
            key = 'workspace' if deciding.isdisjoint(names) else 'tight limit'
            self.draw(key, [*corners, corners[0]], marker=marker, **style)
            if not names[1:] and names[0] in self.palette.named:
                self.axes.fill(*corners.T, alpha=0.06, lw=0, zorder=0.5, **style)

    def common_area(self, robots: list[Robot]) -> None:
        if robots and len(corners := self._outlines(robots)[0]) > 2:
            self.axes.fill(*corners.T, color=_COMMON, lw=0, zorder=0.6)
            self.drawn.add('open to all')

    def floor(self, floor: Floor) -> None:
        from matplotlib.colors import to_rgb

        kinds, masked = floor.states.copy(), len(_CELLS) - 1
        for mask in self._scenario.maps.values():
            if mask is not floor:
                kinds[floor.free & ~floor.without(mask).free] = masked
        every = -(-max(kinds.shape) // _MOST_PIXELS)
        kinds = np.pad(kinds, [(0, -size % every) for size in kinds.shape], mode='edge')
        # Of the cells in a pixel the greatest shows, so that no thin wall is lost.
        pixels = kinds.reshape(len(kinds) // every, every, -1, every).max(axis=(1, 3))
        lower, upper = floor.origin, floor.origin + complex(*kinds.shape[::-1]) * floor.cell_size
        colours = np.array([to_rgb(KEY[key]['color']) if key else (1, 1, 1) for key in _CELLS])
        extent = lower.real, upper.real, lower.imag, upper.imag
        place: dict[str, Any] = {'origin': 'lower', 'extent': extent, 'aspect': 'auto'}
        self.axes.imshow(colours[pixels], interpolation='none', zorder=0, **place)
        self.axes.set_facecolor(KEY['unmapped']['color'])
        self.drawn.update(_CELLS[kind] for kind in np.unique(pixels))

    def shortest_paths(self, run: Run) -> None:
        behind = {'lw': 0.8, 'alpha': 0.5} if run.paths else {}
        for name, path in run.shortest_paths.items():
            corners = [(corner.real, corner.imag) for corner in path]
            self.draw('shortest path', corners, **behind | self.palette.line(name))

    def links(self) -> None:
        scenario = self._scenario
        starts = {robot.name: robot.start for robot in scenario.robots}
        edges = [edge for edge in scenario.graph.edges if edge[0] in starts and edge[1] in starts]
        if 0 < len(edges) <= MOST_LINKS:
            points = [each for a, b, _ in edges for each in (starts[a], starts[b], [np.nan] * 2)]
            self.draw('link', points, zorder=1, alpha=min(1, (60 / len(edges)) ** 0.5))

    def estimates(self, run: Run) -> None:
        behind = {'lw': 0.8, 'alpha': 0.5} if run.paths else {}
        for place, name in enumerate(run.trace.robots):
            self.draw('estimate', run.x[:, place, :2], **behind | self.palette.line(name))

    def driven(self, run: Run) -> None:
        from matplotlib.patches import Circle

        if run.paths is None:
            return
        radii = self._scenario.radii
        for place, name in enumerate(run.paths.robots):
            path, style = run.paths.values[:, place, :2], self.palette.line(name)
            self.draw('driven', path, **style | {'zorder': 3, 'alpha': 1})
            self.axes.add_patch(Circle(tuple(path[-1]), radii[name], **style | {'alpha': 0.4}))

    def goals(self, run: Run) -> None:
        for name, goal in run.goals.items():
            self.draw('goal', [goal], **self.palette.line(name) | {'zorder': 5, 'alpha': 1})

    def starts(self, end_y: float) -> None:
        """Mark each start, and name it once for all the robots that start close together."""
        named: dict[tuple[float, float], list[str]] = {}
        for robot in self._scenario.robots:
            style = self.palette.line(robot.name) | {'zorder': 4, 'alpha': 1}
            self.draw('start', [robot.start], ms=3 if self.palette.crowded else 5, **style)
            if robot.name in self.palette.named:
                named.setdefault(self.near(robot.start, named), []).append(robot.name)
        middle = (self._lower + self._upper) / 2
        for (x, y), names in named.items():
            # A name stands above or below, on the side away from the paths.
            inward = 0.8 * (x - middle[0]) / (self._upper[0] - self._lower[0])
            label = plain(', '.join(names))
            self.label(label, (x, y), (-5 * inward * len(label), 10 if y >= end_y else -11))

    def _outlines(self, robots: list[Robot]) -> list[Vector]:
        """The box is wider than the view, so that its own sides are not seen."""
        margin = (self._upper - self._lower) / 20
        sets = [each for robot in robots for each in self._scenario.workspace_at_start(robot)]
        return outlines(sets, self._lower - margin, self._upper + margin)
