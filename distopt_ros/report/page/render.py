"""The report: one HTML page that needs no other file and no network."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

from distopt_ros.outcome.result import Result
from distopt_ros.outcome.score_words import outcome
from distopt_ros.outcome.verdict_words import format_point
from distopt_ros.report.figures.charts import time_charts
from distopt_ros.report.figures.map import map_chart
from distopt_ros.report.figures.style import Chart, Palette, house_style
from distopt_ros.report.limits import summarise_limits
from distopt_ros.report.page.embedding import animation, inline_svg
from distopt_ros.report.run import Run
from distopt_ros.scenario.model import Scenario
from distopt_ros.scenario.values import listed

_CENTIMETRE = 0.01


def render(run: Run) -> str:
    """Return the page of a run that has a scenario and a result, and perhaps a drive's score."""
    scenario, result, drive = run.scenario, run.result, run.score
    assert scenario is not None and result is not None
    with house_style():
        overview, charts = map_chart(run), time_charts(run)
        map_html, charts_html = _figure(overview) if overview else '', ''.join(map(_figure, charts))
        data = animation(run, [overview, *charts] if overview else charts)
    verdict, _, advice = result.message.partition('. ')
    remarks = [
        advice,
        summarise_limits(scenario, result, run.standings),
        outcome(drive) if drive else '',
        _coverage(run, scenario),
    ]
    return Template(_asset('page.html')).substitute(
        style=_asset('page.css'),
        script=_asset('page.js'),
        data=json.dumps(data, separators=(',', ':'), allow_nan=False).replace('<', r'\u003c'),
        title=_text(scenario.source.name if scenario.source else 'scenario'),
        status=_text(result.status),
        verdict=_text(verdict + '.' * bool(advice)),
        remarks=''.join(f'<p>{_prose(remark)}</p>' for remark in remarks if remark),
        facts=''.join(
            f'<div><dt>{key}</dt><dd>{_text(value)}</dd></div>'
            for key, value in _facts(scenario, result).items()
        ),
        choices=''.join(
            f'<option value="{i}">{_text(n)}</option>' for i, n in enumerate(run.names)
        ),
        size='crowded' if Palette(run).crowded else 'small',
        map=map_html,
        table=_table(run, scenario, result, drive['robots'] if drive else {}),
        stops=_stops(run),
        charts=charts_html,
    )


def table_page(
    title: str, remarks: Iterable[str], rows: Sequence[Sequence[str]], chart: Chart
) -> str:
    """Return a page of one table, whose first row is its headings, and one figure."""
    return Template(_asset('table.html')).substitute(
        style=_asset('page.css'),
        title=_text(title),
        remarks=_cells('p', remarks),
        head=_cells('th', rows[0]),
        rows=''.join(f'<tr>{_cells("td", row)}</tr>' for row in rows[1:]),
        figure=_figure(chart),
    )


def _figure(chart: Chart) -> str:
    note = chart.note
    if chart.name == 'map':
        note += " Dots are the estimates at the slider's time."
    return (
        f'<figure id="{chart.name}"><h2>{_text(chart.title)}</h2>{inline_svg(chart)}'
        f'<figcaption>{_prose(note)}</figcaption></figure>'
    )


def _facts(scenario: Scenario, result: Result) -> dict[str, str]:
    return {
        'robots': f'{len(scenario.graph.names):,}',
        'links': f'{len(scenario.graph.edges):,}',
        'method': scenario.method,
        'objective': scenario.objective,
        **({'place': result.place} if result.place else {}),
        'rounds': f'{result.rounds:,}',
        'time': f'{result.seconds:.1f} s',
        **({'map': scenario.map} if scenario.map else {'tolerance': f'{scenario.tolerance:g}'}),
        'frame': scenario.frame,
    }


def _coverage(run: Run, scenario: Scenario) -> str:
    sentences = []
    if len(run.trace.robots) < len(run.names):
        sentences.append(
            f'Only the estimates of {listed(sorted(run.trace.robots))} were recorded here.'
        )
    if scenario.is_split:
        sentences.append("This split file holds no other robot's start, cost or workspace.")
    if run.trace.thinned:
        sentences.append(f'The figures show {len(run.trace.time)} moments of a longer trace.')
    return ' '.join(sentences)


def _table(run: Run, scenario: Scenario, result: Result, driven: Mapping[str, Any]) -> str:
    """Return a row a robot. In a large fleet, the notable ones come first."""
    palette, estimates = Palette(run), dict(zip(result.robots, result.x, strict=True))
    robots = list(enumerate(run.names))
    if palette.crowded:
        robots.sort(key=lambda robot: not run.standings[robot[1]].is_notable)
    rows = []
    for place, name in robots:
        standing, x = run.standings[name], estimates.get(name)
        estimate = '–' if x is None else format_point(x[: scenario.dimension], scenario.tolerance)
        goal = run.goals.get(name)
        cells = [standing.text, estimate]
        cells += ['–' if goal is None else format_point(goal.tolist(), scenario.tolerance)] * bool(
            run.goals
        )
        cells += [_journey(driven.get(name))] * bool(driven)
        marked = ' class="notable"' * standing.is_notable
        rows.append(
            f'<tr data-robot="{place}"{marked}><th scope="row">'
            f'<i style="background:{palette.colour(name)}"></i>{_text(name)}</th>'
            f'{_cells("td", cells)}</tr>'
        )
    more = ['Goal'] * bool(run.goals) + ['Drove, arrived'] * bool(driven)
    head = _cells('th', ['Robot', 'Limits', 'Estimate', *more])
    return f'<thead><tr>{head}</tr></thead><tbody>{"".join(rows)}</tbody>'


def _stops(run: Run) -> str:
    """Return where and why robots stood, numbered as on the map."""
    if not (run.score and run.stops):
        return ''
    rows, places = [], {name: place for place, name in enumerate(run.names)}
    for number, stop in enumerate(run.stops, 1):
        place = format_point(stop['position'], _CENTIMETRE) if stop['position'] else '–'
        when = f'{stop["time"]:.1f}\u00a0s, for {stop["seconds"]:.1f}\u00a0s'
        cells = _cells('td', [f'{number}', stop['robot'], when, place, stop['reason']])
        rows.append(f'<tr data-robot="{places[stop["robot"]]}">{cells}</tr>')
    count, head = len(run.score['stops']), _cells('th', ['', 'Robot', 'When', 'Where', 'Why'])
    title = 'Stops' if count == len(rows) else f'The {len(rows)} longest of {count:,} stops'
    return (
        f'<section id="stops"><h2>{title}</h2><div><table><thead><tr>{head}</tr></thead>'
        f'<tbody>{"".join(rows)}</tbody></table></div></section>'
    )


def _journey(entry: Mapping[str, Any] | None) -> str:
    if entry is None:
        return '–'
    end = 'not arrived' if entry['arrival_time'] is None else f'{entry["arrival_time"]:.1f}\u00a0s'
    return f'{entry["distance_driven"]:.2f}\u00a0m, {end}'


def _cells(tag: str, texts: Iterable[str]) -> str:
    return ''.join(f'<{tag}>{_text(text)}</{tag}>' for text in texts)


def _prose(text: str) -> str:
    return re.sub('`([^`]+)`', r'<code>\1</code>', _text(text))


def _text(text: str) -> str:
    """A file's name may hold bytes that are no UTF-8."""
    return escape(text.encode(errors='replace').decode())


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding='utf-8')
