"""The survey whose questions are given: which of some points is the best that all can reach?

Every robot knows the points, so a question is only (subject, first, count). The answers are a
column, with a row for each of `count` points from `first` on.

| subject | a robot's answer                                | a group's                     |
| COST    | its cost, or `_NEVER` if it cannot get there    | the sum, or the latest        |
| MISS    | by how much it misses the point                 | the sum                       |
| WHO     | the same; and `clash` if it misses the point    | the largest                   |
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from distopt_ros.consensus.surveys.survey import Appraiser, Batch, Finding, Reply, Survey
from distopt_ros.consensus.waves.decision import MOST_MISSES, Coordinates, Phase
from distopt_ros.convex.checks import LARGEST
from distopt_ros.convex.vectors import Vector

_COST, _MISS, _WHO = range(3)
_NEVER = 1e59  # more than any sum of costs, and less than the wire's limit


def among(
    survey: Survey, points: Sequence[Coordinates], avoided: Collection[Coordinates] = ()
) -> Survey:
    """Return a survey that chooses among `points`, or if there are none, among all points.

    The robot refuses the `avoided` ones, whatever its limits say.
    """
    free = survey.free if isinstance(survey, PlaceSurvey) else survey
    return PlaceSurvey(free, points, avoided) if points else free


class PlaceSurvey(Survey):
    """A robot's costs and limits are those of its `free` survey."""

    question_width = 3

    def __init__(
        self, free: Survey, points: Sequence[Coordinates], avoided: Collection[Coordinates]
    ) -> None:
        self.free, self.latest, self._points = free, free.latest, np.array(points)
        self._avoided = np.array([point in avoided for point in points])

    def lead(self, near: Vector, room: int) -> _Surveyor:
        return _Surveyor(self._points, room // 8)

    def respond(self, position: Vector) -> _Respondent:
        return _Respondent(self.appraise(position, self._points), self._avoided)

    def appraise(self, position: Vector, points: Vector) -> Appraiser:
        return self.free.appraise(position, points)

    def answer_shape(self, questions: Batch) -> tuple[int, int]:
        return len(self._points[_rows(questions, len(self._points))]), 1

    def combine(self, questions: Batch, first: Batch, second: Batch) -> Batch:
        if questions[0, 0] == _WHO or (questions[0, 0] == _COST and self.latest):
            return np.maximum(first, second)
        return (first + second).clip(-_NEVER, _NEVER)

    def nearest(self, point: Vector) -> Vector:
        return self.free.nearest(point)


def _rows(questions: Batch, total: int) -> slice:
    """Return the points that are asked about: at least one, whatever the questions say."""
    first = int(min(max(questions[0, 1], 0), total - 1))
    return slice(first, first + int(min(max(questions[0, -1], 1), total)))


class _Respondent:
    def __init__(self, appraiser: Appraiser, avoided: Batch) -> None:
        self._appraiser, self._avoided = appraiser, avoided

    def answer(self, questions: Batch) -> Reply | None:
        subject, rows = questions[0, 0], _rows(questions, len(self._avoided))
        if (appraisal := self._appraiser(rows)) is None:
            return None
        costs, misses = (each.clip(-LARGEST, LARGEST) for each in appraisal)
        misses = np.maximum(misses, self._avoided[rows])
        answers = np.where(misses > 0, _NEVER, costs) if subject == _COST else misses
        return Reply(answers[:, None], clash=bool(subject == _WHO and misses[0] > 0))


class _Surveyor:
    """Asks what each point costs. If none will do, it asks which are missed least, and by whom."""

    def __init__(self, points: Vector, count: int) -> None:
        self._points, self._count = points, count
        self._totals = np.full(len(points), _NEVER)
        self._nearest: list[int] = []
        self._gaps: list[float] = []
        self._ask(_COST, 0)

    def learn(self, answers: Batch) -> Finding:
        subject, first = self._asked
        if subject == _WHO:
            return self._learn_who(first, float(answers[0, 0]))
        totals, end = self._totals, first + len(answers)
        totals[first:end] = answers[:, 0]
        best = int(totals.argmin())
        found = subject == _COST and totals[best] < _NEVER / 2
        if end < len(totals):
            self._ask(subject, end)
        elif found:
            return Finding(self._points[best], float(totals[best]), phase=Phase.AGREED)
        elif subject == _COST:
            self._ask(_MISS, 0)
        else:
            self._nearest = totals.argsort(kind='stable')[:MOST_MISSES].tolist()
            self._ask(_WHO, self._nearest[0])
        return Finding(self._points[best], float(totals[best]) if found else 0.0)

    def _learn_who(self, place: int, gap: float) -> Finding:
        self._gaps.append(abs(gap))
        finding = Finding(self._points[self._nearest[0]], gap=self._gaps[0], missed=place)
        if len(self._gaps) == len(self._nearest):
            return finding._replace(phase=Phase.INFEASIBLE)
        self._ask(_WHO, self._nearest[len(self._gaps)])
        return finding

    def _ask(self, subject: int, first: int) -> None:
        self._asked = subject, first
        self.questions = np.array([[subject, first, 1 if subject == _WHO else self._count]], float)
