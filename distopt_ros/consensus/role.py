"""What the present meeting makes of one robot's task."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from distopt_ros.consensus.network.message import Wave
from distopt_ros.consensus.settings import Settings
from distopt_ros.consensus.waves.decision import Coordinates, Fallback
from distopt_ros.floor.hindrance import Hindrance


@dataclass(frozen=True, eq=False)
class NoRoute:
    """The points to which a robot's driver has had no route in one meeting, and why."""

    request: int  # of the meeting
    points: tuple[Coordinates, ...]
    hindrance: Hindrance

    def after(self, earlier: NoRoute | None) -> NoRoute:
        """Return both as one. A driver forgets a shut door that it no longer sees."""
        if earlier is None:
            return self
        obstacles = np.union1d(earlier.hindrance.obstacles, self.hindrance.obstacles)
        hindrance = replace(self.hindrance, obstacles=obstacles)
        return NoRoute(self.request, earlier.points + self.points, hindrance)


class Role(NamedTuple):
    """A robot plans again whenever this changes."""

    offset: Coordinates = ()
    candidates: tuple[Coordinates, ...] = ()  # none, if any point will do
    no_route: NoRoute | None = None  # if the fleet is to heed it


def role_of(wave: Wave, me: int, settings: Settings, no_route: NoRoute | None, last: Role) -> Role:
    """Return a robot's role in a wave. While slots are dealt anew, it keeps its `last` one."""
    layout, terms = settings.layout, wave.decision.terms
    dealing = layout.formation and not terms.dealt
    return Role(
        last.offset if dealing else layout.offset(me, terms, settings.dimension),
        layout.candidates(terms),
        no_route if terms.fallback is Fallback.NONE else None,
    )
