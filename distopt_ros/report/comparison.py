"""A comparison of methods as a table, a figure and a page."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle

import numpy as np

from distopt_ros.outcome.colours import COLOURS
from distopt_ros.report.figures.style import GUIDE, Chart, finish, new_figure
from distopt_ros.report.page.render import table_page
from distopt_ros.simulation.comparison import Trial

_HEADINGS = 'method', 'rounds', 'floats sent', 'CPU (ms)', 'final error'
_LOWEST = 0.01  # of the tolerance: the optimum is known no better


def rows_of(trials: Mapping[str, Trial]) -> list[tuple[str, ...]]:
    """Return the headings, and what each method took to come within the tolerance."""
    rows: list[tuple[str, ...]] = [_HEADINGS]
    for name, trial in trials.items():
        rounds, last = trial.rounds, len(trial.error) - 1
        if rounds is None:
            cells = f'failed after {last:,}' if trial.failure else f'not within {last:,}', '–', '–'
        else:
            cells = f'{rounds:,}', f'{trial.floats[rounds]:,.0f}', f'{1e3 * trial.cpu[rounds]:,.1f}'
        rows.append((name, *cells, f'{trial.error[-1]:.1e}'))
    return rows


def as_text(trials: Mapping[str, Trial]) -> str:
    rows = rows_of(trials)
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return '\n'.join(
        '  '.join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows
    )


def chart_of(trials: Mapping[str, Trial], tolerance: float) -> Chart:
    figure = new_figure(4.6)
    by_rounds, by_floats = figure.subplots(2)
    styles = {name: {'color': colour} for name, colour in zip(trials, cycle(COLOURS))}
    for name, trial in trials.items():
        error = np.maximum(trial.error, _LOWEST * tolerance)[1:]
        by_rounds.loglog(1 + np.arange(error.size), error, **styles[name])
        by_floats.loglog(np.maximum(trial.floats[1:], 1), error, **styles[name])
    for axes, label in ((by_rounds, 'rounds'), (by_floats, 'floats sent')):
        axes.axhline(tolerance, **GUIDE)
        axes.set(xlabel=label, ylabel='error')
        axes.grid(True)
    finish(figure, styles | {f'tolerance, {tolerance:g}': GUIDE})
    note = (
        'The error is the distance from the optimum to the farthest estimate. Floats and CPU are '
        "the method's own, summed over the fleet."
    )
    return Chart('comparison', 'Error', note, figure)


def as_page(trials: Mapping[str, Trial], title: str, summary: str, tolerance: float) -> str:
    remarks = [summary, *(trial.failure for trial in trials.values() if trial.failure)]
    return table_page(title, remarks, rows_of(trials), chart_of(trials, tolerance))
