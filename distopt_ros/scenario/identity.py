"""A fleet's default name: a digest of the problem that it solves."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Any

from distopt_ros.consensus.layout import Formation
from distopt_ros.consensus.waves.decision import Coordinates
from distopt_ros.scenario.graph import Graph
from distopt_ros.scenario.robot import Robot
from distopt_ros.scenario.terms import COSTS, WORKSPACES, plain


def fleet_digest(robots: Sequence[Robot], graph: Graph, objective: str, layout: str) -> str:
    """Return 12 hexadecimal digits that every machine derives alike from the same file."""
    digest = hashlib.sha256(graph._fingerprint() + (objective + layout).encode())
    known: dict[int, bytes] = {}  # `defaults` gives one term, perhaps a large one, to every robot
    for robot in robots:
        own = [robot.name, plain(robot.start), robot.max_speed, *(robot.offset or ())]
        digest.update(_canonical(own).encode())
        for family, terms in ((COSTS, robot.cost), (WORKSPACES, robot.workspace)):
            for term in terms:
                if id(term) not in known:
                    described = family.describe(term) or [type(term).__name__, plain(vars(term))]
                    known[id(term)] = hashlib.sha256(_canonical(described).encode()).digest()
                digest.update(known[id(term)])
    return digest.hexdigest()[:12]


def layout_text(places: Mapping[str, Coordinates], formation: Formation | None) -> str:
    """Return text for a digest, which is empty if the file has neither key."""
    if not (places or formation):
        return ''
    return json.dumps([places, formation and vars(formation)])


def _canonical(value: Any) -> str:
    """Return text that ignores the order of keys, and the difference between 1 and 1.0."""
    if isinstance(value, dict):
        return _canonical(sorted([str(key), _canonical(item)] for key, item in value.items()))
    if isinstance(value, list):
        return f'[{",".join(map(_canonical, value))}]'
    if isinstance(value, int | float):
        return repr(value + 0.0)
    # The text of any other object may hold its address, which differs between processes.
    return value if isinstance(value, str) else type(value).__name__
