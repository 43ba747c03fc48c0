"""A scenario: the robots, who hears whom, and the settings that they share."""

from __future__ import annotations

import dataclasses
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from distopt_ros.consensus.layout import Formation
from distopt_ros.consensus.methods.method import Method
from distopt_ros.consensus.surveys.convex import MOST_DIMENSIONS
from distopt_ros.consensus.waves.decision import Coordinates, Terms
from distopt_ros.convex.workspaces.situated import anchored, map_name
from distopt_ros.convex.workspaces.workspace import Workspace
from distopt_ros.errors import InputError
from distopt_ros.floor.free_space import FreeSpace
from distopt_ros.floor.grid import Floor
from distopt_ros.scenario import limits, values
from distopt_ros.scenario.graph import Graph
from distopt_ros.scenario.identity import fleet_digest, layout_text
from distopt_ros.scenario.layout import checked_formation, checked_places, terms_at
from distopt_ros.scenario.maps.placing import read_maps
from distopt_ros.scenario.props import Prop, checked_props
from distopt_ros.scenario.robot import Base, Robot, checked_name, has_own_cost
from distopt_ros.scenario.settings import SETTINGS, checked_settings
from distopt_ros.scenario.topology import build_graph

__all__ = ['Base', 'Robot', 'Scales', 'Scenario']

_TOLERANCE = 1e-3  # the default, known by its identity from an equal number that was given


@dataclass(frozen=True, kw_only=True)
class Scales:
    """The fleet's typical sizes: all that a split file keeps of the other robots' data."""

    length: float  # the spread of the starts
    slope: float  # of a typical robot's cost
    speed: float  # turns the time of `latest_arrival` into a length


@dataclass(frozen=True, init=False, eq=False)
class Scenario:
    """A rendezvous problem. The arguments are the keys of a scenario file.

    `graph` is a shape's name, a list of edges, a mapping as in a file, or a `Graph`.
    In a split file `robots` holds one robot, and `roster` gives every robot's base radius.
    `maps` holds the floor and the keep-out masks by name; one that is given there is not read.
    """

    robots: tuple[Robot, ...]
    graph: Graph
    method: str
    own_method: Method | None = field(init=False, repr=False)
    objective: str
    rate: float
    tolerance: float
    timeout: float
    alpha: float | None
    step: float | None
    quorum: int | str
    frame: str
    fleet: str
    open: bool
    begin: str
    map: str | None
    maps: Mapping[str, Floor] = field(repr=False)
    places: Mapping[str, Coordinates]
    formation: Formation | None
    props: tuple[Prop, ...]
    scales: Scales | None
    roster: Mapping[str, float] | None
    source: Path | None
    _derived_from: dict[str, Any] = field(init=False, repr=False)

    def __init__(
        self,
        robots: Iterable[Robot],
        graph: Graph | str | Sequence[Sequence[Any]] | Mapping[str, Any] = 'complete',
        *,
        method: str | Method | Mapping[str, Any] | None = None,
        objective: str = 'total_cost',
        rate: float = 50.0,
        tolerance: float = _TOLERANCE,
        timeout: float = 120.0,
        alpha: float | None = None,
        step: float | None = None,
        quorum: int | str = 'all',
        frame: str = 'map',
        fleet: str = '',
        open: bool = False,
        begin: str = 'at_once',
        map: str | os.PathLike[str] | None = None,
        maps: Mapping[str, Floor] | None = None,
        places: Mapping[str, Sequence[float]] | None = None,
        formation: Formation | Mapping[str, Any] | None = None,
        props: Sequence[Prop | Mapping[str, Any]] = (),
        scales: Scales | None = None,
        roster: Mapping[str, float] | None = None,
        source: Path | None = None,
    ) -> None:
        given, store = dict(locals()), vars(self)
        if method is None:
            given['method'] = 'primal_dual' if map is None and not places else 'survey'
        store.update(robots=_checked_robots(robots), scales=scales, roster=roster, source=source)
        store.update(checked_settings(given, len(self.radii)))
        store['_derived_from'] = {
            'graph': graph,
            'fleet': fleet,
            'method': method,
            'tolerance': tolerance,
        }
        if self.is_split:
            self._check_split()
        if self.objective == 'latest_arrival':
            self._check_no_costs()
        if self.method == 'survey' and self.dimension > MOST_DIMENSIONS and not places:
            raise InputError(
                f'survey works in up to {MOST_DIMENSIONS} dimensions, and the starts have '
                f'{self.dimension}; use method admm',
                key='method',
            )
        if map is not None and self.method != 'survey':
            raise InputError(
                f'{self.method} needs a convex problem, which the walls of a map are not; '
                'leave method out, or use survey',
                key='method',
            )
        store['map'] = None if map is None else map_name(map)
        store['maps'] = read_maps(
            self.map, self.robots, source.parent if source else Path(), maps or {}
        )
        with values.within('places'):
            store['places'] = checked_places({} if places is None else places, self)
        store['formation'] = None if formation is None else checked_formation(formation, self)
        with values.within('props'):
            store['props'] = checked_props(props, self.robots)
        starts = None if self.is_split else np.array([robot.start for robot in self.robots])
        with values.within('graph'):
            store['graph'] = build_graph(graph, list(self.radii), starts)
        if self.open and not self.graph.auto:
            raise InputError('needs graph: auto, as no file can link unknown robots', key='open')
        if self.step and self.graph.auto:
            raise InputError(
                'is stable only on a known graph; remove it, or graph: auto', key='step'
            )
        layout = layout_text(self.places, self.formation)
        store['fleet'] = self.fleet or fleet_digest(self.robots, self.graph, self.objective, layout)

    @property
    def dimension(self) -> int:
        """The number of coordinates of the meeting point."""
        return self.robots[0].start.size

    @property
    def quorum_size(self) -> int:
        """The fewest connected robots that may report a point."""
        if isinstance(self.quorum, int):
            return self.quorum
        count = len(self.graph.names)
        return count // 2 + 1 if self.quorum == 'majority' else count

    @property
    def auto_graph(self) -> bool:
        """Whether the robots choose their links as they run."""
        return self.graph.auto

    @property
    def is_split(self) -> bool:
        """Whether this is one robot's part of a fleet."""
        return self.roster is not None

    @property
    def radii(self) -> dict[str, float]:
        """The base radius of every robot of the fleet, in roster order."""
        return dict(self.roster or {}) | {robot.name: robot.base.radius for robot in self.robots}

    @property
    def floor(self) -> Floor | None:
        """The cells of `map`."""
        return self.maps[self.map] if self.map else None

    @property
    def map_notes(self) -> list[str]:
        """Where a map was read otherwise than Nav2 reads it."""
        return [note for floor in self.maps.values() for note in floor.notes]

    @property
    def gives_tolerance(self) -> bool:
        """Whether the user wrote a `tolerance`. A split file has one in any case."""
        return self._derived_from['tolerance'] is not _TOLERANCE and not self.is_split

    def free_space(self, robot: Robot) -> FreeSpace | None:
        """Return where on the map a robot may be."""
        floor = self.floor
        return FreeSpace.of(floor, robot.base.radius, robot.workspace, self.maps) if floor else None

    def workspace_at_start(self, robot: Robot) -> tuple[Workspace, ...]:
        """Return a robot's sets when it plans from its start. On a map, `travel` is no ball."""
        return robot.workspace if self.map else anchored(robot.workspace, robot.start)

    def robot(self, name: str) -> Robot:
        """Return the robot of this name."""
        if name in self._by_name:
            return self._by_name[name]
        problem = f'there is no robot {values.shown(name)}; {values.suggestion(name, self.radii)}'
        if name in self.graph.names:
            problem = f'this split file holds only {values.listed(self._by_name)}, not {name}'
        raise InputError(problem, file=str(self.source) if self.source else None)

    def point_at(self, at: str) -> Terms:
        """Return what `Agent.meet` takes, for the name of a place, `X,Y`, or '' for any point."""
        with values.within('at'):
            return terms_at(at, self)

    def replace(self, **changes: Any) -> Scenario:
        """Return a checked copy with some arguments changed.

        A new `method` drops `alpha` and `step`, which were meant for the old one, and the objective
        `latest_arrival` drops the costs. The graph and a default `fleet` follow new `robots`.
        """
        arguments = {
            item.name: getattr(self, item.name) for item in dataclasses.fields(self) if item.init
        }
        for key, value in changes.items():
            if key not in arguments:
                raise InputError(f'unknown setting; {values.suggestion(key, arguments)}', key=key)
            if key in SETTINGS:
                changes[key] = SETTINGS[key](value, key)
        arguments['method'] = self.own_method or self.method
        if changes.get('method', self.method) != self.method:
            arguments.update(alpha=None, step=None)
        elif self.own_method:  # Naming it again keeps its parameters.
            changes.pop('method', None)
        if changes.get('objective') == 'latest_arrival':
            arguments['robots'] = [
                dataclasses.replace(robot, cost=()) if has_own_cost(robot) else robot
                for robot in self.robots
            ]
        if changes.keys() & {'robots', 'graph', 'objective', 'map', 'places', 'formation'}:
            return Scenario(**arguments | self._derived_from | changes)
        copy = Scenario(**arguments | changes)
        copy._derived_from.update({k: v for k, v in self._derived_from.items() if k not in changes})
        return copy

    @cached_property
    def _by_name(self) -> dict[str, Robot]:
        return {robot.name: robot for robot in self.robots}

    def _check_split(self) -> None:
        roster = self.roster or {}
        check_fleet_size(len(roster))
        for name in roster:
            checked_name(name)
        if not self.fleet or self.scales is None:
            raise InputError(
                "a split file needs the whole fleet's name and scales; run distopt split again",
                key='split.scales' if self.fleet else 'fleet',
            )
        for robot in self.robots:
            if robot.name not in roster:
                advice = values.suggestion(robot.name, roster)
                raise InputError(f'is not in split.roster; {advice}', robot=robot.name)
            if robot.base.radius != roster[robot.name]:
                raise InputError(
                    f'differs from the {roster[robot.name]:g} in split.roster, which the other '
                    'robots go by; change the whole scenario and run distopt split again',
                    robot=robot.name,
                    key='base.radius',
                )

    def _check_no_costs(self) -> None:
        for robot in filter(has_own_cost, self.robots):
            raise InputError(
                'would be ignored, as the objective latest_arrival counts only start and '
                'max_speed; remove the cost, or use the objective total_cost',
                robot=robot.name,
                key='cost',
            )


def check_fleet_size(count: int) -> None:
    if not 1 <= count <= limits.ROBOTS:
        raise InputError(f'a fleet has 1 to {limits.ROBOTS:,} robots, not {count:,}', key='robots')


def _checked_robots(given: Any) -> tuple[Robot, ...]:
    robots = tuple(given) if isinstance(given, Iterable) else (given,)
    check_fleet_size(len(robots))
    if not all(isinstance(robot, Robot) for robot in robots):
        raise InputError('must be a list of Robot objects', key='robots')
    name, count = Counter(robot.name for robot in robots).most_common(1)[0]
    if count > 1:
        raise InputError(f'{count} robots have this name; give each its own', robot=name)
    usual = Counter(robot.start.size for robot in robots).most_common(1)[0][0]
    example = next(robot.name for robot in robots if robot.start.size == usual)
    for robot in robots:
        if robot.start.size != usual:
            raise InputError(
                f'has {robot.start.size} coordinates, but the start of {example} has {usual}; '
                'give every robot the same number',
                robot=robot.name,
                key='start',
            )
    return robots
