"""Draw the figures of a trace as PNG, SVG or PDF."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from distopt_ros.cli.options import add_overrides, scenario_of
from distopt_ros.errors import InputError
from distopt_ros.report.figures.charts import time_charts
from distopt_ros.report.figures.map import map_chart
from distopt_ros.report.figures.style import FORMATS, house_style, save
from distopt_ros.report.run import Run
from distopt_ros.report.timeline import Timeline, read_trace
from distopt_ros.scenario.model import Scenario
from distopt_ros.scenario.values import listed

EXAMPLES = """\
  distopt simulate paper --trace paper.csv
  distopt plot paper.csv                    writes paper_x.png and more, beside the trace
  distopt plot paper.csv --scenario paper --format pdf --output figures/"""

_AS_IN_THE_RUN = 'method', 'alpha', 'step', 'tolerance'


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add('trace', type=Path, metavar='TRACE.csv', help='from --trace of simulate or run')
    add('--scenario', help='the one that was run: adds V2*, the tolerance and the map')
    add_overrides(parser, _AS_IN_THE_RUN)
    add('--format', type=str.lower, choices=FORMATS, default='png', help='(default: png)')
    add('--output', type=Path, metavar='DIR', help='where to write (default: beside the trace)')


def run(options: Namespace) -> int:
    for key in _AS_IN_THE_RUN:
        if getattr(options, key) and not options.scenario:
            raise InputError(f'--{key} needs --scenario')
    folder = options.output or options.trace.parent
    if folder.suffix[1:].lower() in FORMATS and not folder.is_dir():
        raise InputError('--output takes a directory, as there are several figures; see --format')
    scenario = scenario_of(options) if options.scenario else None
    trace = read_trace(options.trace)
    if scenario:
        _check_match(trace, scenario, options)
    traced = Run(trace, scenario)
    with house_style():
        for chart in filter(None, [*time_charts(traced), map_chart(traced)]):
            path = folder / f'{options.trace.stem}_{chart.name}.{options.format}'
            try:
                folder.mkdir(parents=True, exist_ok=True)
                with path.open('wb') as file:
                    save(chart.figure, file, options.format)
            except OSError as error:
                raise InputError(
                    f'cannot be written ({error.strerror}); choose another --output', file=str(path)
                ) from None
            print(path, flush=True)
            if chart.name == 'lyapunov':
                print(f'  {chart.note}', file=sys.stderr)
    return 0


def _check_match(trace: Timeline, scenario: Scenario, options: Namespace) -> None:
    known = {robot.name for robot in scenario.robots}
    size = trace.values.shape[2] // 2
    expected = scenario.dimension + (scenario.objective == 'latest_arrival')
    if strangers := [name for name in trace.robots if name not in known]:
        problem = f'has {listed(strangers)}, but {options.scenario} has no such robot'
    elif size != expected:
        problem = f'has {size} coordinates, but {options.scenario} gives {expected}'
    else:
        return
    raise InputError(f'{problem}; name the scenario that was run', file=str(options.trace))
