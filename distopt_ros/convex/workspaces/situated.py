"""Workspaces that become a set only with the robot's position, or with a map.

Until then each stands for all of space, which holds the set.
"""

from __future__ import annotations

import os
from collections.abc import Sequence

from distopt_ros.convex import checks
from distopt_ros.convex.keyed import Keyed
from distopt_ros.convex.vectors import Vector
from distopt_ros.convex.workspaces.curved import Ball
from distopt_ros.convex.workspaces.workspace import Workspace
from distopt_ros.errors import InputError


class Travel(Keyed, Workspace):
    """What the robot reaches within the length `at_most`, from where it is when planning starts."""

    def __init__(self, *, at_most: float) -> None:
        self.at_most = checks.non_negative(at_most, 'at_most')

    def project(self, v: Vector) -> Vector:
        return v


class Keepout(Keyed, Workspace):
    """What the Nav2 keep-out mask in the file `map` leaves free. The scenario reads that file."""

    dimension = 2

    def __init__(self, *, map: str | os.PathLike[str]) -> None:
        self.map = map_name(map)

    def project(self, v: Vector) -> Vector:
        return v


def map_name(given: object) -> str:
    """Return the path of a map as text."""
    name = os.fspath(given) if isinstance(given, os.PathLike) else given
    if not isinstance(name, str) or not name.strip() or not name.isprintable():
        raise InputError('must name a map_server file, as in maps/office.yaml', key='map')
    return name


def anchored(workspaces: Sequence[Workspace], position: Vector) -> tuple[Workspace, ...]:
    """Return the workspaces of a robot that plans from `position`, where there are no walls."""
    return tuple(
        Ball(center=position, radius=each.at_most) if isinstance(each, Travel) else each
        for each in workspaces
    )
