"""The figures over time: the paper's three, and the disagreement."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from distopt_ros.convex.vectors import Vector
from distopt_ros.report.figures.lyapunov import descent
from distopt_ros.report.figures.style import GREY, GUIDE, INK, Chart, Palette, finish, new_figure
from distopt_ros.report.run import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 6
_ONE_STEP = 0.1  # of a run's flow time: robots that share a step begin a few ticks apart over DDS


class TimeAxis(NamedTuple):
    label: str
    values: Vector  # for each frame


def time_axis(run: Run) -> TimeAxis:
    """Return the paper's t where all robots share one step, and else the clock."""
    flow_time = run.trace.flow_time
    if flow_time is not None:
        flow_time = np.nan_to_num(flow_time[:, run.members])
        in_step = np.ptp(flow_time, axis=1).max() < _ONE_STEP * flow_time.max()
        if in_step or (run.scenario and run.scenario.step and flow_time.any()):
            return TimeAxis('flow time $t$', flow_time.mean(axis=1))
    return TimeAxis('time (s)', run.trace.time)


def time_charts(run: Run) -> list[Chart]:
    """Return each figure that has something to show."""
    if run.scenario and run.scenario.method == 'survey':  # No multipliers, and no descent.
        return [_estimates(run)]
    charts = [_estimates(run)]
    if not (run.scenario and run.scenario.own_method) or np.nan_to_num(run.multipliers).any():
        charts.append(_multipliers(run))
    if not (run.scenario and run.scenario.graph.auto):  # The functions need the Laplacian.
        charts.append(_descent(run))
    return charts + ([_disagreement(run)] if (run.disagreement > 0).any() else [])


def _estimates(run: Run) -> Chart:
    note = "Each robot's estimate of the meeting point"
    note += ', and of its time.' if run.has_time else '.'
    figure = _per_robot(run, run.x, 'x', run.result.point if run.result else None)
    return Chart('x', 'Estimates', note + _left_out(run), figure)


def _multipliers(run: Run) -> Chart:
    scenario = run.scenario
    note = "The paper's auxiliary variables. They stay bounded if a meeting point exists."
    if scenario and scenario.own_method:
        note = "The method's own `multiplier`."
    elif scenario and scenario.method == 'admm':
        note = (
            "With admm, λ is minus the subgradient of the robot's cost and limits: its pull on "
            'the point. At the optimum the pulls sum to zero.'
        )
    elif scenario and scenario.alpha is None and scenario.step is None:
        note += (
            ' Here the gain α adapts and λ is rescaled with it, so λ steps even once x is still.'
        )
    figure = _per_robot(run, run.multipliers, r'\lambda', None)
    return Chart('lambda', 'Multipliers', note + _left_out(run), figure)


def _descent(run: Run) -> Chart:
    title, note, curves = descent(run)
    figure = _panels(run, list(curves))
    for axes, values in zip(figure.axes, curves.values(), strict=True):
        axes.plot(time_axis(run).values, values, color=INK, marker=_marker(run))
    finish(figure, {})
    return Chart('lyapunov', title, note, figure)


def _disagreement(run: Run) -> Chart:
    figure = _panels(run, ['disagreement'], height=2.9)
    axes = figure.axes[0]
    apart = np.where(run.disagreement > 0, run.disagreement, np.nan)
    axes.semilogy(time_axis(run).values, apart, color=INK, marker=_marker(run))
    if run.scenario:
        axes.axhline(run.scenario.tolerance, **GUIDE)
    finish(figure, {f'tolerance, {run.scenario.tolerance:g}': GUIDE} if run.scenario else {})
    note = 'The diagonal of the box around the estimates, on a log scale.'
    equal = np.isnan(apart[np.isfinite(apart).argmax() :]).any()
    note += ' It has no line where they are equal.' * bool(equal)
    return Chart('disagreement', 'Disagreement', note, figure)


def _per_robot(run: Run, values: Vector, symbol: str, goal: Vector | None) -> Figure:
    """Return a panel for each coordinate, with a line for each robot."""
    palette, coordinates, size = Palette(run), _coordinates(run), values.shape[2]
    labels = [f'${symbol}_i$' + f' [{index}]' * (size > 1) for index in coordinates]
    if run.has_time:
        labels[-1] = 'meeting time (s)' if symbol == 'x' else f'${symbol}_i$ [time]'
    figure, times = _panels(run, labels), time_axis(run).values
    for axes, index in zip(figure.axes, coordinates, strict=True):
        for place, name in enumerate(run.trace.robots):
            axes.plot(times, values[:, place, index], marker=_marker(run), **palette.line(name))
        if goal is not None and index < goal.size:
            axes.axhline(goal[index], **GUIDE)
    legend: dict[str, dict[str, Any]] = {
        name: {'color': colour}
        for name, colour in palette.named.items()
        if name in run.trace.robots
    }
    if rest := len(run.trace.robots) - len(legend):
        legend[f'{rest} {"more" if legend else "robots"}'] = {'color': GREY, 'lw': 0.7}
    finish(figure, legend | ({} if goal is None else {'agreed point': GUIDE}))
    return figure


def _panels(run: Run, labels: Sequence[str], height: float | None = None) -> Figure:
    figure = new_figure(height or max(2.5, 0.5 + 1.3 * len(labels)))
    figure.subplots(len(labels), sharex=True)
    for axes, label in zip(figure.axes, labels, strict=True):
        axes.set_ylabel(label)
        axes.locator_params(nbins=5)
        axes.grid(True)
    label, times = time_axis(run)
    start, end = times[[0, -1]]
    axes.set_xlim(start, end if end > start else start + max(1.0, abs(start)))
    axes.set_xlabel(label)
    return figure


def _coordinates(run: Run) -> list[int]:
    size = run.x.shape[2]
    shown = list(range(min(size, _MOST_PANELS)))
    return [*shown[:-1], size - 1] if run.has_time else shown


def _left_out(run: Run) -> str:
    size = run.x.shape[2]
    return f' {_MOST_PANELS} of the {size} coordinates are drawn.' * (size > _MOST_PANELS)


def _marker(run: Run) -> str:
    """A line through one point would not be seen."""
    return 'o' if len(run.trace.time) == 1 else ''
