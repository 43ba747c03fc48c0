"""What a drive adds to the map: props, what was seen, goals, stops and contacts."""

from __future__ import annotations

from typing import Any

import numpy as np

from distopt_ros.motion.plane import ring
from distopt_ros.motion.sight.obstacles import CELL
from distopt_ros.outcome.scorekeeper import CONTACTS
from distopt_ros.report.figures.sheet import KEY, Sheet
from distopt_ros.report.run import Run
from distopt_ros.scenario.props import Prop

_MOST_SEEN = 4000  # marks


def outline_of(prop: Prop) -> Any:
    """Return the corners of a prop at its start, as rows of x and y."""
    unit = np.array([1 + 1j, 1j - 1, -1 - 1j, 1 - 1j]) if prop.type == 'box' else ring(32)
    return prop.center + np.column_stack([unit.real, unit.imag]) * prop.size / 2


def draw_incidents(sheet: Sheet, run: Run) -> None:
    if run.scenario is None or run.score is None:
        return
    for prop in run.scenario.props:
        sheet.axes.fill(*outline_of(prop).T, color=KEY['prop']['color'], lw=0, zorder=1.5)
        sheet.drawn.add('prop')
        if prop.to:
            sheet.draw('its walk', [prop.center, prop.to], zorder=1.5)
    if run.seen:
        sheet.draw('seen', _thinned(np.array(list(run.seen))), zorder=2)
    for entry in run.score['limits_broken']:
        if entry['limit'] in CONTACTS:
            sheet.draw('contact', [entry['position']], zorder=7)
    named: dict[tuple[float, float], list[str]] = {}
    for number, stop in enumerate(run.stops, 1):
        if stop['position']:
            style = {'mec': sheet.palette.colour(stop['robot']), 'zorder': 6.5}
            sheet.draw('stop', [stop['position']], gid=sheet.palette.tag(stop['robot']), **style)
            named.setdefault(sheet.near(stop['position'], named), []).append(str(number))
    for place, numbers in named.items():
        text = ', '.join(numbers[:3] + ['…'] * (len(numbers) > 3))
        sheet.label(text, place, (6 + 1.7 * len(text), 0), size=6.5)


def _thinned(cells: Any) -> Any:
    """Return the cells as rows of x and y, on a coarser lattice if they are too many."""
    pitch = CELL
    while len(cells) > _MOST_SEEN:
        pitch *= 2
        cells = np.unique(np.round(cells / pitch)) * pitch
    cells = np.sort(cells)
    return np.column_stack([cells.real, cells.imag])
