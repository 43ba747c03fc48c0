"""What a robot's own driver needs to know from its agent."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from distopt_ros.consensus.layout import goal_of
from distopt_ros.consensus.network.message import Wave
from distopt_ros.consensus.settings import Settings
from distopt_ros.consensus.waves.decision import Phase


@dataclass(frozen=True, kw_only=True)
class View:
    """The meeting, as one robot knows it."""

    point: list[float] | None = None  # of an agreement that this robot takes part in
    goal: list[float] | None = None  # the point, plus this robot's offset or slot
    own_goal: bool = False  # it has an offset or a slot: it parks on `goal`, not round the point
    face: float | str | None = None  # its heading once parked: an angle, or 'point'
    meeting: bool = True  # False before `meet` and after `dismiss`
    takes_part: bool = True
    plan: int = 0  # rises whenever the fleet plans again
    members: frozenset[str] = frozenset()  # the connected group, with those that sit out
    sitting_out: frozenset[str] = frozenset()
    links: frozenset[str] = frozenset()  # the neighbours that it exchanges messages with

    @property
    def engaged(self) -> bool:
        """Whether the base is the driver's to command."""
        return self.meeting and self.takes_part

    @property
    def heading(self) -> float | None:
        """What `face` comes to at the goal; None if it says nothing there."""
        if not isinstance(self.face, str):
            return self.face
        if self.point is None or self.goal is None or self.point[:2] == self.goal[:2]:
            return None
        x, y, *_ = (to - at for to, at in zip([*self.point, 0], [*self.goal, 0], strict=True))
        return math.atan2(y, x)


def view_of(
    wave: Wave,
    me: int,
    settings: Settings,
    *,
    takes_part: bool,
    links: Iterable[int],
    names: Callable[[Iterable[int]], list[str]],
) -> View:
    decision = wave.decision
    agreed = decision.phase is Phase.AGREED and me in decision.members and takes_part
    point = decision.point[: settings.dimension].tolist() if agreed else None
    offset = settings.layout.offset(me, decision.terms, settings.dimension) if agreed else ()
    return View(
        point=point,
        goal=point and goal_of(point, offset),
        own_goal=bool(offset),
        face=settings.layout.faces.get(me),
        meeting=wave.rank.meeting,
        takes_part=takes_part,
        plan=wave.plan,
        members=frozenset(names(decision.members)),
        sitting_out=frozenset(names(decision.sitting_out)),
        links=frozenset(names(links)),
    )
