"""When a robot whose cost or limits have changed has the fleet plan again."""

from __future__ import annotations

import math

import numpy as np

from distopt_ros.consensus.layout import goal_of
from distopt_ros.consensus.settings import Settings
from distopt_ros.consensus.solver import Solver
from distopt_ros.consensus.task import Task
from distopt_ros.consensus.waves.decision import Decision, Note, Phase

_FIRST_PAUSE, _LONGEST_PAUSE = 2.0, 16.0  # seconds


class Revisions:
    """A change never interrupts a search, and one that leaves the point optimal starts none.

    While changes keep coming, each verdict is left standing twice as long as the one before, so
    that robots have time to get there.
    """

    def __init__(self, solver: Solver, settings: Settings) -> None:
        self._solver, self._settings = solver, settings
        self._planned = solver.planned
        self._pause = 0.0
        self._revised_at = -math.inf
        self._harmless: tuple[Task, Decision] | None = None

    def are_due(self, decision: Decision, now: float, concluded: float | None, late: bool) -> bool:
        """Call at each tick. The verdict dates from `concluded`; a search may be `late`."""
        solver = self._solver
        if solver.planned is not self._planned:  # A plan, whoever asked for it, has taken them in.
            self._planned, self._revised_at = solver.planned, now
            self._pause = min(max(2 * self._pause, _FIRST_PAUSE), _LONGEST_PAUSE)
        if solver.task is solver.planned or solver.sits_out:
            if now > self._revised_at + _LONGEST_PAUSE:
                self._pause = 0.0
            return False
        if concluded is None:
            stuck = not decision.at_rest and (late or decision.note is Note.RUNAWAY)
            # A wild value may be the very reason why the others drop this robot's messages.
            stuck |= decision.at_rest and len(decision.members) == 1
            return stuck and now >= self._revised_at + self._pause
        return now >= concluded + self._pause and not self._is_harmless(decision)

    def _is_harmless(self, decision: Decision) -> bool:
        solver, known, settings = self._solver, self._harmless, self._settings
        if known and known[0] is solver.task and known[1] is decision:
            return True
        old, new, role = solver.planned, solver.task, solver.role
        goal = np.array(goal_of(decision.point[: settings.dimension].tolist(), role.offset))
        if (old.costs, old.relative_speed) != (new.costs, new.relative_speed):
            return False
        harmless = old.workspaces == new.workspaces or (
            decision.phase is Phase.AGREED
            and len(role.candidates) <= 1  # Wider limits may take in a better place.
            and old.has_room(goal, solver.origin, 2 * settings.tolerance)
            and new.has_room(goal, solver.position, 2 * settings.tolerance)
        )
        self._harmless = (new, decision) if harmless else None
        return harmless
