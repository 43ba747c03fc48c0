"""Figures as inline SVG, and what the page's script needs to move things on them."""

from __future__ import annotations

import io
import re
from html import escape
from typing import Any

import numpy as np

from distopt_ros.convex.vectors import Vector
from distopt_ros.report.figures.charts import time_axis
from distopt_ros.report.figures.style import Chart, Palette, save
from distopt_ros.report.run import Run

_POINTS = 72  # in an inch: the unit of the SVG


def inline_svg(chart: Chart) -> str:
    """Return the figure as an element that scales, and whose ids no other figure has."""
    file = io.BytesIO()
    save(chart.figure, file, 'svg')
    svg = file.getvalue().decode()
    body = svg[svg.index('</metadata>') + len('</metadata>') :]
    body = re.sub(r'<!--.*?-->|<style.*?</style>', '', body, flags=re.S)
    body = re.sub(r'<g id="robot-(\d+)"', r'<g data-robot="\1"', body)
    body = re.sub(r'<g id="[^"]*"', '<g', body.replace('<g id="point"', '<g class="point"'))
    body = re.sub(r'( id="|href="#|url\(#)', rf'\1{chart.name}-', body)
    # Only paths are in points: a picture's matrix needs all its digits.
    body = re.sub(r' d="[^"]*"', lambda path: re.sub(r'(\.\d\d)\d+', r'\1', path[0]), body)
    width, height = chart.figure.get_size_inches() * _POINTS
    return (
        f'<svg viewBox="0 0 {width:.2f} {height:.2f}" role="img" '
        f'aria-label="{escape(chart.title)}">{" ".join(body.split())}'
    )


def animation(run: Run, charts: list[Chart]) -> dict[str, Any]:
    """Return the slider's stops, and where things are in each figure at each, in SVG units.

    Call it after `inline_svg`, as drawing settles where the axes are.
    """
    times = run.trace.time
    if run.paths:  # The drive is mostly the longer part, and gets most stops.
        end = max(times[-1], run.paths.time[-1])
        times = np.union1d(np.linspace(times[0], times[-1], 100), np.linspace(times[0], end, 400))
    frames = np.maximum(np.searchsorted(run.trace.time, times, side='right') - 1, 0)
    labels = [f'{time:.2f} s' for time in times]
    begun = np.isfinite(run.x[:, run.members, 0]).sum(axis=1)
    for stop, frame in enumerate(frames):
        if begun[frame] > 1:
            gap = run.disagreement[frame]
            labels[stop] += f', estimates {gap:.2g} apart' if gap else ', estimates equal'
    data: dict[str, Any] = {'labels': labels, 'cursors': {}, 'movers': []}
    for chart in charts:
        if chart.name == 'map':
            data['movers'] = _movers(run, chart, times)
            continue
        top, bottom = (chart.figure.axes[end].bbox.get_points() for end in (0, -1))
        (_, y0), (_, y1) = _on_page(chart, np.array([top[1], bottom[0]]))
        held = np.interp(times, run.trace.time, time_axis(run).values)
        x = _from_data(chart, np.column_stack([held, np.ones_like(held)]))[:, 0]
        data['cursors'][chart.name] = {'x': _rounded(x), 'top': y0, 'bottom': y1}
    return data


def _movers(run: Run, chart: Chart, times: Vector) -> list[dict[str, Any]]:
    """Return a disc for each driving robot, and a dot for each estimate."""
    assert run.scenario is not None
    palette, radii = Palette(run), run.scenario.radii
    places = {name: place for place, name in enumerate(run.names)}
    view = chart.figure.axes[0].viewLim
    scale = np.ptp(_from_data(chart, view.get_points())[:, 0]) / view.width
    movers = []
    for timeline in filter(None, (run.paths, run.trace)):
        values = timeline.at(times)
        for place, name in enumerate(timeline.robots):
            x, y = _from_data(chart, values[:, place, :2]).T
            mover = {'robot': places[name], 'colour': palette.colour(name)}
            mover |= {'x': _rounded(x), 'y': _rounded(y), 'radius': 2.2 if palette.crowded else 3.2}
            if timeline is run.paths:
                mover['radius'] = max(radii[name] * scale, 3.5)
                mover['angle'] = _rounded(-np.degrees(values[:, place, 2]))
            movers.append(mover)
    return movers


def _from_data(chart: Chart, points: Vector) -> Vector:
    return _on_page(chart, chart.figure.axes[0].transData.transform(points))


def _on_page(chart: Chart, pixels: Vector) -> Vector:
    figure = chart.figure
    return (pixels * [1, -1] + [0, figure.bbox.height]) * _POINTS / figure.dpi


def _rounded(values: Vector) -> list[float | None]:
    """The script holds the last value, so repeats at the end are left out."""
    rounded = [None if np.isnan(value) else round(value, 1) for value in values.tolist()]
    while len(rounded) > 1 and rounded[-1] == rounded[-2]:
        rounded.pop()
    return rounded
