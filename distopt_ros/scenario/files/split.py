"""One file for each robot, holding no other robot's cost, workspace or start."""

from __future__ import annotations

import dataclasses
import decimal
import os
import textwrap
from pathlib import Path
from typing import Any

from distopt_ros.convex.workspaces import Keepout
from distopt_ros.errors import InputError
from distopt_ros.floor.grid import Floor
from distopt_ros.scenario import limits, values
from distopt_ros.scenario.assembly.gains import gain_of, scales_of
from distopt_ros.scenario.assembly.methods import OWN_METHODS
from distopt_ros.scenario.assembly.stability import check_step
from distopt_ros.scenario.files.reader import VERSION
from distopt_ros.scenario.files.scalars import dump
from distopt_ros.scenario.graph import Graph
from distopt_ros.scenario.maps.packed import packed
from distopt_ros.scenario.model import Robot, Scenario
from distopt_ros.scenario.settings import SETTINGS
from distopt_ros.scenario.terms import COSTS, WORKSPACES, plain

_HEADER = """\
# The part of a fleet that robot {name} needs, written by distopt split.
# The robots must agree on everything but `robots`: edit the whole scenario, and split it again.
"""
_MOST_LISTED = 100  # robots of a complete graph; past this its edges would swamp every file


def split(scenario: Scenario, directory: str | os.PathLike[str]) -> dict[str, Path]:
    """Write `<robot>.yaml` for each robot, replacing any older one, and return the paths."""
    check_step(scenario)
    settings, fleet = dump(_settings(scenario)), dump(_fleet(scenario))
    maps = {name: _map_entry(name, floor) for name, floor in scenario.maps.items()}
    own = {robot.name: dump({'robots': {robot.name: _entry(robot)}}) for robot in scenario.robots}
    paths = {name: Path(directory, f'{name}.yaml') for name in own}
    try:
        for path in paths.values():
            _keep_source(scenario, path)
        Path(directory).mkdir(parents=True, exist_ok=True)
        for name, path in paths.items():
            needed = _maps_of(scenario, scenario.robot(name), maps)
            path.write_text(
                _HEADER.format(name=name) + settings + own[name] + fleet + needed, 'utf-8'
            )
    except OSError as error:
        reason = 'it is not a directory' if isinstance(error, FileExistsError) else error.strerror
        place = os.fspath(error.filename or directory)
        raise InputError(f'cannot write there: {reason}', file=place) from None
    return paths


def _keep_source(scenario: Scenario, path: Path) -> None:
    source = scenario.source
    if source and not scenario.is_split and path.exists() and path.resolve() == source.resolve():
        raise InputError('is the scenario itself; split into another directory', file=str(path))


def _settings(scenario: Scenario) -> dict[str, Any]:
    settings = {key: getattr(scenario, key) for key in (*SETTINGS, 'map')}
    settings['places'] = plain(scenario.places) or None
    settings['formation'] = scenario.formation and _given(vars(scenario.formation))
    if scenario.own_method:
        settings['method'] = OWN_METHODS.describe(scenario.own_method)
        if settings['method'] is None:
            raise _unwritable(scenario.own_method, key='method')
    elif scenario.step is not None and scenario.alpha is None:
        # A gain chosen from the rounded scales could be larger, and make this step unstable.
        settings['alpha'] = values.rounded(gain_of(scenario), 2, decimal.ROUND_DOWN)
    return _given({'version': VERSION} | settings)


def _given(keys: dict[str, Any]) -> dict[str, Any]:
    return {key: plain(value) for key, value in keys.items() if value is not None}


def _fleet(scenario: Scenario) -> dict[str, Any]:
    scales = {
        key: values.rounded(size, 2, decimal.ROUND_HALF_EVEN)
        for key, size in dataclasses.asdict(scales_of(scenario)).items()
    }
    roster = {name: {'radius': radius} for name, radius in scenario.radii.items()}
    return {'graph': _graph(scenario.graph), 'split': {'roster': roster, 'scales': scales}}


def _map_entry(name: str, floor: Floor) -> str:
    """Return the lines that go under `split.maps`."""
    return textwrap.indent(dump({name: packed(floor)}), '    ')


def _maps_of(scenario: Scenario, robot: Robot, entries: dict[str, str]) -> str:
    """Return the end of a robot's `split` section: the floor, and its own keep-out masks."""
    if scenario.map is None:
        return ''
    names = [scenario.map, *(each.map for each in robot.workspace if isinstance(each, Keepout))]
    text = '  maps:\n' + ''.join(entries[name] for name in dict.fromkeys(names))
    if len(text) > limits.FILE_BYTES * 0.9:
        raise InputError(
            'is too speckled to fit in a split file; clean it up, or save it with a coarser '
            'resolution',
            key='map',
            file=str(scenario.source) if scenario.source else None,
        )
    return text


def _graph(graph: Graph) -> dict[str, Any] | str:
    if graph.auto:
        return 'auto'
    if len(graph.names) > _MOST_LISTED and graph.is_complete and {e[2] for e in graph.edges} == {1}:
        return {'shape': 'complete'}
    return {'edges': [list(edge[:2] if edge[2] == 1 else edge) for edge in graph.edges]}


def _unwritable(term: object, key: str, robot: str | None = None) -> InputError:
    return InputError(
        f'{type(term).__name__} cannot be written to a file: name it in an entry point, and keep '
        'each argument of its constructor as an attribute',
        robot=robot,
        key=key,
    )


def _entry(robot: Robot) -> dict[str, Any]:
    entry: dict[str, Any] = {'start': robot.start.tolist()}
    for family, terms in ((COSTS, robot.cost), (WORKSPACES, robot.workspace)):
        entry[family.key] = [family.describe(term) for term in terms]
        if None in entry[family.key]:
            raise _unwritable(terms[entry[family.key].index(None)], family.key, robot.name)
    if robot.multiplier:
        entry['multiplier'] = list(robot.multiplier)
    motion = {'max_speed': robot.max_speed, 'heading': robot.heading}
    motion |= _given({'offset': robot.offset, 'face': robot.face})
    return entry | motion | {'base': _given(dataclasses.asdict(robot.base))}
