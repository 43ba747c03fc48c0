"""A robot's cost, workspace and speed as they are set while it runs."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

import yaml

from distopt_ros.convex.workspaces import Keepout
from distopt_ros.errors import InputError
from distopt_ros.scenario import values
from distopt_ros.scenario.files.document import parse
from distopt_ros.scenario.files.text import cleaned
from distopt_ros.scenario.model import Robot, Scenario
from distopt_ros.scenario.robot import checked_properties
from distopt_ros.scenario.terms import COSTS, WORKSPACES, Family

FAMILIES = {family.key: family for family in (COSTS, WORKSPACES)}
KEYS = (*FAMILIES, 'max_speed')
_LONGEST = 2**14  # characters; reading more would hold up the heartbeats


def as_set(robot: Robot) -> dict[str, Any]:
    """Return the value of each key: YAML on one line, or a number."""
    texts = {
        key: yaml.safe_dump(
            [family.describe(term) for term in getattr(robot, key)],
            default_flow_style=True,
            sort_keys=False,
            width=2**30,
        ).strip()
        for key, family in FAMILIES.items()
    }
    return texts | {'max_speed': robot.max_speed}


def revised(scenario: Scenario, robot: Robot, changes: Mapping[str, Any]) -> Robot:
    """Return `robot` with the changes, after the checks of a file.

    They may come from anyone on the network, so they can have no file read and no code imported.
    """
    with values.within(robot=robot.name):
        given = {key: _read(key, value) for key, value in changes.items()}
        robot = dataclasses.replace(robot, **checked_properties(given))
        for each in robot.workspace:
            if isinstance(each, Keepout) and scenario.map and each.map not in scenario.maps:
                raise InputError(
                    f'{values.shown(each.map)} is not among the maps of the scenario, and no file '
                    'is read at run time; name it in the scenario',
                    key='workspace.map',
                )
    own = {'objective': scenario.objective, 'map': scenario.map, 'maps': scenario.maps}
    return Scenario([robot], fleet=scenario.fleet, **own).robots[0]  # type: ignore[arg-type]


def _read(key: str, value: Any) -> Any:
    with values.within(key):
        if key in FAMILIES and isinstance(value, str):
            if len(value) > _LONGEST:
                raise InputError(f'has over {_LONGEST:,} characters, the limit at run time')
            try:
                value = parse(cleaned(value))
            except InputError as error:
                error.line = None
                raise
        if key in FAMILIES:
            for term in value if isinstance(value, list) else [value]:
                _refuse_plugin(FAMILIES[key], term)
    return value


def _refuse_plugin(family: Family, term: Any) -> None:
    # Even a bare name is looked up, for the sake of a helpful message.
    name = term.get('type') if isinstance(term, Mapping) else term
    kind = name.strip().lower() if isinstance(name, str) else None
    if kind is not None and kind not in family.built_in and kind in family.names():
        raise InputError(
            f'{kind} is a plugin, which only a scenario file may name; '
            f'choose from {", ".join(family.built_in)}',
            key='type',
        )
