"""Scenario files to `Scenario` objects."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from distopt_ros.errors import InputError
from distopt_ros.scenario import values
from distopt_ros.scenario.assembly.stability import check_step
from distopt_ros.scenario.files.document import line_of, parse
from distopt_ros.scenario.files.shipped import locate
from distopt_ros.scenario.files.text import read_text
from distopt_ros.scenario.maps.packed import unpacked_maps
from distopt_ros.scenario.model import Scales, Scenario, check_fleet_size
from distopt_ros.scenario.robot import PROPERTIES, Robot, checked_name, checked_properties
from distopt_ros.scenario.settings import SETTINGS

VERSION = 1
KEYS = (
    'version',
    *SETTINGS,
    'map',
    'graph',
    'places',
    'formation',
    'props',
    'defaults',
    'robots',
    'split',
)
_EXAMPLE = 'as in robots: {r1: {start: [0, 0]}, r2: {start: [4, 0]}}'


def load(path: str | os.PathLike[str], **overrides: Any) -> Scenario:
    """Read a scenario file, or a shipped scenario by its name.

    `overrides` replace top-level settings such as `method` or `timeout`; None means not given.
    """
    changes = {key: value for key, value in overrides.items() if value is not None}
    values.mapping(changes, SETTINGS)
    source, document = locate(path), None
    try:
        document = parse(read_text(source))
        scenario = _scenario(document, source)
    except InputError as error:
        raise _placed(error, source, document) from error.__cause__
    if changes:
        scenario = scenario.replace(**changes)
    try:
        check_step(scenario)
    except InputError as error:
        if changes.keys() & {'step', 'alpha'}:
            raise
        raise _placed(error, source, document) from None
    return scenario


def from_document(document: Mapping[str, Any]) -> Scenario:
    """Build a scenario from the data of a file: dictionaries, lists, numbers and text."""
    scenario = _scenario(document, None)
    check_step(scenario)
    return scenario


def _scenario(document: Any, source: Path | None) -> Scenario:
    if not isinstance(document, Mapping):
        found = 'is empty' if document is None else f'holds only {values.shown(document)}'
        raise InputError(f'{found}; a scenario needs robots, {_EXAMPLE}')
    _check_version(document.get('version', VERSION))
    # These three may be blank: that can mean nothing but their default.
    blank = [key for key in ('alpha', 'step', 'defaults') if document.get(key) is None]
    given = values.mapping({k: v for k, v in document.items() if k not in blank}, KEYS)
    given.pop('version', None)
    robots = _robots(given.pop('robots', None), given.pop('defaults', {}))
    if 'split' in given:
        with values.within('split'):
            given |= _split_section(given.pop('split'))
    return Scenario(robots, source=source, **given)


def _check_version(version: Any) -> None:
    number = values.number(version, 'version')
    if number != VERSION:
        remedy = 'upgrade distopt_ros' if number > VERSION else f'write version: {VERSION}'
        raise InputError(
            f'the file has format version {number:g}, but this release reads version {VERSION}; '
            + remedy,
            key='version',
        )


def _robots(entries: Any, defaults: Any) -> list[Robot]:
    if not isinstance(entries, Mapping):
        problem = 'is missing' if entries is None else 'must map each name to a robot'
        raise InputError(f'{problem}, {_EXAMPLE}', key='robots')
    check_fleet_size(len(entries))
    with values.within('defaults'):
        shared = checked_properties(values.mapping(defaults, PROPERTIES))
    robots = []
    for name, entry in entries.items():
        with values.within(robot=checked_name(name)):
            required = {'start'} - shared.keys()
            own = values.mapping({} if entry is None else entry, PROPERTIES, required)
        if isinstance(own.get('base'), Mapping) and 'base' in shared:
            inherited = {k: v for k, v in vars(shared['base']).items() if v is not None}
            own['base'] = inherited | dict(own['base'])
        robots.append(Robot(name, **shared | own))
    return robots


def _split_section(section: Any) -> dict[str, Any]:
    section = values.mapping(section, ('roster', 'scales', 'maps'), required=('roster', 'scales'))
    with values.within('scales'):
        names = [field.name for field in fields(Scales)]
        sizes = values.mapping(section['scales'], names, required=names)
        scales = Scales(**{key: values.positive(size, key) for key, size in sizes.items()})
    if not isinstance(section['roster'], Mapping):
        raise InputError('must map each name to {radius: ...}', key='roster')
    roster = {}
    for name, entry in section['roster'].items():
        with values.within(f'roster.{checked_name(name)}'):
            radius = values.mapping(entry, ['radius'], required=['radius'])['radius']
            roster[name] = values.number(radius, 'radius', lowest=0)
    with values.within('maps'):
        maps = unpacked_maps(section.get('maps', {}))
    return {'scales': scales, 'roster': roster, 'maps': maps}


def _placed(error: InputError, source: Path, document: Any) -> InputError:
    """Add the file and the line to an error that names a robot or a key."""
    error.file = str(source)
    parts = re.findall(r'\[(\d{1,9})\]|([^.\[]+)', error.key or '')
    path: list[str | int] = [int(index) if index else key for index, key in parts]
    if error.line is None and error.robot is None:
        error.line = line_of(document, path)[0]
    elif error.line is None and error.robot is not None:
        own, own_depth = line_of(document, ['robots', error.robot, *path])
        inherited, inherited_depth = line_of(document, ['defaults', *path])
        error.line = inherited if own_depth <= 2 and inherited_depth > 1 else own
    return error
