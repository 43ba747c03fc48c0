"""What a scenario file puts on its map, even if the file is refused."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from distopt_ros.convex.workspaces.situated import map_name
from distopt_ros.errors import InputError
from distopt_ros.floor.grid import Floor
from distopt_ros.scenario import values
from distopt_ros.scenario.files.document import parse
from distopt_ros.scenario.files.shipped import locate
from distopt_ros.scenario.files.text import read_text
from distopt_ros.scenario.maps.map_file import read_map
from distopt_ros.scenario.model import Scenario

Marks = dict[str, tuple[float, ...]]


class Sketch(NamedTuple):
    """A floor, with the starts and the places by name."""

    floor: Floor
    starts: Marks
    places: Marks


def sketch_of(scenario: Scenario) -> Sketch | None:
    """Return None if there is no map."""
    starts = {robot.name: tuple(robot.start) for robot in scenario.robots}
    return Sketch(scenario.floor, starts, dict(scenario.places)) if scenario.floor else None


def read_sketch(path: str | os.PathLike[str]) -> Sketch | None:
    """Return as much as can be read of a file, or None if its map cannot be."""
    try:
        source = locate(path)
        document = _entries(parse(read_text(source)))
        floor = read_map(map_name(document.get('map')), source.parent)
    except InputError:
        return None
    usual = _entries(document.get('defaults'))
    robots = _entries(document.get('robots'))
    starts = {name: (usual | _entries(robot)).get('start') for name, robot in robots.items()}
    return Sketch(floor, _points(starts), _points(_entries(document.get('places'))))


def _entries(given: Any) -> dict[str, Any]:
    return dict(given) if isinstance(given, Mapping) else {}


def _points(given: Mapping[str, Any]) -> Marks:
    points = {}
    for name, point in given.items():
        with suppress(InputError):
            points[name] = values.numbers(point, '', 2, 'x and y')
    return points
