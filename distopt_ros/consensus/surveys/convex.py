"""The survey of a convex problem."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from distopt_ros.consensus.settings import Settings
from distopt_ros.consensus.surveys import questions as protocol
from distopt_ros.consensus.surveys.clash import ClashFinder
from distopt_ros.consensus.surveys.locator import Locator
from distopt_ros.consensus.surveys.survey import (
    Appraiser,
    Batch,
    Finding,
    Respondent,
    Survey,
    Surveyor,
)
from distopt_ros.convex.answers import ask_vector
from distopt_ros.convex.batch import lengths, tangents
from distopt_ros.convex.costs.cost import Cost
from distopt_ros.convex.local import LocalProblem
from distopt_ros.convex.vectors import EPSILON, Vector, norm
from distopt_ros.convex.workspaces.workspace import Workspace

MOST_DIMENSIONS = 3  # in which a survey can locate an optimum
_HARMLESS_MISS = 0.025  # of the tolerance
_ON_THE_EDGE = 1e-3  # of the tolerance: a place this near a workspace is in it


class ConvexSurvey(Survey):
    """In up to three dimensions it finds either verdict. In more, it only looks for a clash.

    The costs and workspaces are anchored.
    """

    def __init__(
        self, costs: Sequence[Cost], workspaces: Sequence[Workspace], settings: Settings
    ) -> None:
        self.question_width, self.latest = settings.dimension, settings.pace is not None
        self._costs, self._workspaces, self._settings = costs, workspaces, settings
        self._limits = LocalProblem((), workspaces, settings.dimension)

    def lead(self, near: Vector, room: int) -> Surveyor:
        settings = self._settings
        if settings.dimension <= MOST_DIMENSIONS:
            return _Search(near, settings, room, keen=False)
        allowed = _HARMLESS_MISS * settings.tolerance
        return ClashFinder(near, settings.length, allowed, proved=False)

    def confirm(self, point: Vector, room: int) -> Surveyor:
        settings = self._settings
        if settings.dimension > MOST_DIMENSIONS:
            return self.lead(point, room)
        return _Search(point, settings, room, keen=True)

    def respond(self, position: Vector) -> Respondent:
        return protocol.ConvexRespondent(self._costs, self._workspaces, self._limits)

    def appraise(self, position: Vector, points: Vector) -> Appraiser:
        return lambda rows: self._appraisal(points[rows])

    def answer_shape(self, questions: Batch) -> tuple[int, int]:
        return max(len(questions) - 1, 1), self.question_width + 1

    def combine(self, questions: Batch, first: Batch, second: Batch) -> Batch:
        return protocol.combine(questions, first, second, latest=self.latest)

    def nearest(self, point: Vector) -> Vector:
        return self._limits.project(point) if self._workspaces else point

    def _appraisal(self, points: Vector) -> tuple[Vector, Vector]:
        costs, misses = np.zeros((2, len(points)))
        for cost in self._costs:
            costs += tangents(cost, points[0], points - points[0])[0]
        for each in self._workspaces:
            nearest = np.array([ask_vector(each, 'project', point) for point in points])
            misses = np.maximum(misses, lengths(points - nearest))
        rounding = _ON_THE_EDGE * self._settings.tolerance + 8 * EPSILON * lengths(points)
        return costs, np.where(misses > rounding, misses, 0.0)


class _Search:
    """Locates the optimum, or else finds out which workspaces clash."""

    def __init__(self, near: Vector, settings: Settings, room: int, *, keen: bool) -> None:
        self._size, self._coarse = settings.length, 1.0
        self._locator = partial(Locator, size=self._size, tolerance=settings.tolerance, room=room)
        self._stage: Locator | ClashFinder = self._locator(near, keen=keen)
        self._near = near

    @property
    def questions(self) -> Batch:
        return self._stage.questions

    def learn(self, answers: Batch) -> Finding:
        stage, size = self._stage, self._size
        finding = stage.learn(answers)
        if isinstance(stage, Locator) and stage.empty:
            rounding = 1e3 * self._coarse * EPSILON * (size + norm(self._near) / 100)
            self._stage = ClashFinder(self._near, size, rounding, proved=True)
            return finding._replace(point=self._near)
        if isinstance(stage, ClashFinder) and stage.cleared:
            # The common point was beyond the widest box, or was lost to rounding.
            self._near, self._coarse = finding.point, 4 * self._coarse
            self._stage = self._locator(self._near, keen=False, coarse=self._coarse)
        return finding
