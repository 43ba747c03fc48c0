"""Run several methods on one scenario, unaided, and compare what each takes to get there."""

from __future__ import annotations

import json
import sys
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from distopt_ros.cli.options import add_loss_and_delay, add_scenario, scenario_of
from distopt_ros.cli.outputs import EXIT_STATUS
from distopt_ros.errors import InputError
from distopt_ros.outcome.trace import open_output
from distopt_ros.report.comparison import as_page, as_text, chart_of
from distopt_ros.report.figures.style import FORMATS, house_style, save
from distopt_ros.scenario import values
from distopt_ros.scenario.assembly.methods import METHODS, OWN_METHODS
from distopt_ros.scenario.assembly.stability import check_step
from distopt_ros.scenario.model import Scenario
from distopt_ros.simulation.comparison import median_of, reference, run_trial
from distopt_ros.simulation.network import Network

EXAMPLES = """\
  distopt compare planar --report planar.html
  distopt compare paper --methods primal_dual pg_extra --loss 0.3 --seed 1 2 3 --json
  distopt compare paper --methods subgradient subgradient:step=0.5,power=0.75"""


def add_arguments(parser: ArgumentParser) -> None:
    add_scenario(parser, ('tolerance', 'rate'))
    add = parser.add_argument
    add('--methods', nargs='+', metavar='NAME', help='each may end in :KEY=VALUE,… (default: all)')
    add('--rounds', type=int, default=5000, metavar='N', help='the most to run (default: 5000)')
    add_loss_and_delay(parser)
    add('--seed', type=int, nargs='+', default=[0], metavar='N', help='of several, the median run')
    add('--json', action='store_true', help='print the table as JSON')
    add('--report', metavar='FILE.html', help='write a page; or the figure, as PNG, SVG or PDF')


def run(options: Namespace) -> int:
    scenario = scenario_of(options)
    if scenario.places:
        raise InputError(
            'only a survey can choose among them, so there is nothing to compare; remove them',
            key='places',
            file=str(scenario.source),
        )
    names = options.methods or [name for name in OWN_METHODS.names() if name != 'survey']
    variants = {name: _variant(scenario, name) for name in names}
    networks = [Network(options.loss, options.delay, seed) for seed in options.seed]
    kind = Path(options.report).suffix[1:].lower() if options.report else 'html'
    if kind not in ('html', 'htm', *FORMATS):
        raise InputError('must end in .html, .png, .svg or .pdf', file=options.report)
    if options.rounds < 1:
        raise InputError(f'--rounds must be 1 or more, not {options.rounds}')
    best = reference(scenario)
    if best.point is None:
        print(f'There is no optimum to measure against. {best.message}', file=sys.stderr)
        return EXIT_STATUS[best.status]
    with ExitStack() as stack:
        report = options.report and stack.enter_context(open_output(options.report))
        runs = {
            name: [run_trial(variant, each, best.point, options.rounds) for each in networks]
            for name, variant in variants.items()
        }
        trials = {name: median_of(each) for name, each in runs.items()}
        summary = _summary(scenario, options)
        if report:
            with house_style():
                if kind in FORMATS:
                    save(chart_of(trials, scenario.tolerance).figure, report.buffer, kind)
                else:
                    title = f'Methods on {Path(options.scenario).name}'
                    report.write(as_page(trials, title, summary, scenario.tolerance))
    table = {
        name: trial.as_json() | {'rounds_by_seed': [each.rounds for each in runs[name]]}
        for name, trial in trials.items()
    }
    print(json.dumps(table, allow_nan=False) if options.json else f'{summary}\n{as_text(trials)}')
    failures = [trial.failure for trial in trials.values() if trial.failure]
    for failure in failures:
        print(f'distopt: {failure}', file=sys.stderr)
    return 2 if failures else 0


def _variant(scenario: Scenario, text: str) -> Scenario:
    """Return the scenario with the method that `text` gives as NAME, or NAME:KEY=VALUE,…"""
    name, _, rest = text.partition(':')
    given: dict[str, Any] = {}
    for pair in filter(None, rest.split(',')):
        key, _, value = (part.strip() for part in pair.partition('='))
        if not value:
            raise InputError(f'--methods {text}: write each parameter as in {name}:step=0.5')
        number = values.spelled(value, key)
        given[key] = int(value) if value.isdecimal() else number
    if given and name.lower() not in METHODS:
        return scenario.replace(method={'type': name, **given})
    variant = scenario.replace(method=name, **values.mapping(given, ('alpha', 'step')))
    check_step(variant)
    return variant


def _summary(scenario: Scenario, options: Namespace) -> str:
    text = f'Until every estimate stays within {scenario.tolerance:g} of the optimum'
    if options.loss or options.delay:
        seeds = f'the median of {len(options.seed)} seeds' if options.seed[1:] else 'one seed'
        text += f', with loss {options.loss:g} and delay {options.delay:g} s ({seeds})'
    return f'{text}:'
