"""Validate a scenario, and say what will run."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path

from distopt_ros.cli.options import add_scenario, scenario_of
from distopt_ros.consensus.surveys.convex import MOST_DIMENSIONS
from distopt_ros.convex.local import LocalProblem
from distopt_ros.convex.vectors import norm
from distopt_ros.errors import InputError
from distopt_ros.report.figures.floor_plan import save_floor_plan
from distopt_ros.report.figures.style import format_of
from distopt_ros.scenario.assembly.agents import settings_of
from distopt_ros.scenario.assembly.gains import condition, gain_of
from distopt_ros.scenario.files.sketch import Sketch, read_sketch, sketch_of
from distopt_ros.scenario.maps.map_file import is_map_picture
from distopt_ros.scenario.model import Scenario
from distopt_ros.scenario.values import listed

EXAMPLES = """\
  distopt check my_fleet.yaml
  distopt check warehouse --method admm
  distopt check docks --map floor.png    the floor with axes, to read coordinates from"""

_USUAL_WAVES = 6  # of a survey
_SLOW_CONDITION = 12  # λmax/λ₂ of the graph


def add_arguments(parser: ArgumentParser) -> None:
    add_scenario(parser)
    parser.add_argument(
        '--map',
        type=Path,
        metavar='FILE.png',
        help='draw the floor with axes, starts and places, even if one is refused; or .svg, .pdf',
    )


def run(options: Namespace) -> int:
    try:
        scenario = scenario_of(options)
    except InputError:
        if options.map and (sketch := read_sketch(options.scenario)):
            _draw(sketch, options.map)
        raise
    if options.map:
        if not (sketch := sketch_of(scenario)):
            raise InputError('--map has no floor to draw; add a map', file=str(scenario.source))
        _draw(sketch, options.map)
    print(f'{scenario.source} is valid.')
    for label, text in _facts(scenario):
        print(f'  {label:<10} {text}')
    for advice in _advice(scenario):
        print(f'Note: {advice}')
    return 0


def _draw(sketch: Sketch, path: Path) -> None:
    kind = format_of(path)
    if is_map_picture(path):
        raise InputError("is a map's own picture; give --map a file to write", file=str(path))
    try:
        with path.open('wb') as file:
            save_floor_plan(sketch, file, kind)
    except OSError as error:
        raise InputError(f'cannot be written ({error.strerror})', file=str(path)) from None
    print(f'The floor is drawn in {path}.', flush=True)


def _facts(scenario: Scenario) -> Iterator[tuple[str, str]]:
    graph, count = scenario.graph, len(scenario.graph.names)
    second, largest = graph.spectrum
    yield 'fleet', f'{count} robot(s) in {scenario.dimension}-D: {listed(graph.names)}'
    if scenario.is_split:
        yield 'this file', f'holds only {scenario.robots[0].name}'
    limited = [robot.name for robot in scenario.robots if robot.workspace]
    yield 'objective', f'{scenario.objective}; workspaces on {listed(limited) or "no robot"}'
    if scenario.places:
        yield 'places', f'{listed(scenario.places)}; a survey chooses among them'
    if formation := scenario.formation:
        yield 'formation', formation.shape or f'{formation.capacity} slots'
    links = f'{len(graph.edges)} link(s), diameter {graph.diameter}'
    fixed = f'{links}, Laplacian eigenvalues {second:.3g} to {largest:.3g}'
    yield 'graph', 'chosen by the robots as they run' if graph.auto else fixed
    if scenario.open:
        yield 'open', f'any robot of the fleet {scenario.fleet} may join'
    if scenario.begin == 'on_request':
        yield 'begin', 'when `meet` is called'
    yield 'method', f'{scenario.method} at {scenario.rate:g} Hz'
    if scenario.method != 'survey':
        yield from _flow_facts(scenario)
    within = f'to within {scenario.tolerance:g}'
    if scenario.floor:
        within = 'within 1% of the best cost'
    elif scenario.places:
        within = 'the best place'
    elif scenario.dimension > MOST_DIMENSIONS:
        within += f' (the cost is proved, but above {MOST_DIMENSIONS}-D the place is not)'
    voters = f'{scenario.quorum_size} {"or more" if scenario.open else f"of {count}"} robot(s)'
    yield 'verdict', f'{within}, by {voters}, in at most {scenario.timeout:g} s'
    yield 'rounds', 'depend on the costs and workspaces; `distopt simulate` counts them'


def _flow_facts(scenario: Scenario) -> Iterator[tuple[str, str]]:
    origin = 'from the file' if scenario.alpha else 'chosen'
    adapted = '' if scenario.alpha or scenario.step else ', and adapted as the fleet runs'
    if own := scenario.own_method:
        pace = 'in lock-step' if own.lock_step else 'once a tick'
        yield 'class', f'{type(own).__module__}.{type(own).__qualname__}, updated {pace}'
    else:
        yield 'gain', f'alpha {gain_of(scenario):.3g} ({origin}{adapted})'
    if scenario.method == 'primal_dual':
        step = f'{scenario.step:g} (from the file)' if scenario.step else 'chosen for each robot'
        yield 'step', f'{step}; it shrinks when messages are late'
    if adapted and scenario.dimension <= MOST_DIMENSIONS:
        yield 'if slow', f'a survey finishes the job after {settings_of(scenario).hand_over:g} s'


def _advice(scenario: Scenario) -> Iterator[str]:
    if scenario.method == 'primal_dual' and condition(scenario) > _SLOW_CONDITION:
        better = '`method: survey` or ' * (scenario.dimension <= MOST_DIMENSIONS)
        yield f'this graph is weakly connected: {better}`method: admm` needs far fewer rounds.'
    if _USUAL_WAVES * scenario.graph.diameter > scenario.timeout * scenario.rate:
        yield 'messages cross this graph too few times within `timeout`; raise it, or `rate`.'
    if scenario.open or 2 * scenario.quorum_size <= len(scenario.graph.names):
        yield 'with this quorum, two parts of a split fleet can each agree on a point of their own.'
    for robot in () if scenario.floor else scenario.robots:
        nearest = LocalProblem((), robot.workspace, scenario.dimension).project(robot.start)
        if (outside := norm(nearest - robot.start)) > scenario.tolerance:
            yield (
                f'{robot.name} starts {outside:.3g} outside its workspace; '
                'its estimate starts at the nearest point inside.'
            )
