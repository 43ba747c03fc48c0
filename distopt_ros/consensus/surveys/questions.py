"""What a survey of a convex problem asks, how a robot answers, and how answers add up.

The questions are a header, an origin, and points as offsets from it. The answers are a header, and
a row for each point. The first number of the questions, h, says what is asked at each point:

| h   | question                       | answer                                                   |
| > 0 | is it within h of your limits? | if so, the cost and its slope; else a miss and a normal  |
| 0   | how far is it from them?       | half the squared distance, and its slope                 |
| < 0 | is it more than −h from them?  | the distance; and `clash` if so                          |

The header of the first kind of answer holds the points that are outside, one bit for each, and the
rounding error of the slopes.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from distopt_ros.consensus.surveys.survey import Batch, Reply
from distopt_ros.convex.batch import lengths, tangents, walls
from distopt_ros.convex.costs.cost import Cost
from distopt_ros.convex.local import LocalProblem
from distopt_ros.convex.vectors import Vector
from distopt_ros.convex.workspaces.workspace import Workspace

_BITS = 2 ** np.arange(48)


class Samples(NamedTuple):
    """Points with a cost and its slope, or with a miss and the normal of the limit."""

    points: Vector
    values: Vector
    slopes: Vector

    def joined(self, newer: Samples, most: int) -> Samples:
        return Samples(*(np.concatenate(pair)[-most:] for pair in zip(self, newer, strict=True)))


def ask(header: float, origin: Vector, offsets: Vector) -> Batch:
    return np.concatenate([[np.full(origin.size, header), origin], offsets])


def sort_answers(points: Vector, answers: Batch) -> tuple[Samples, Samples, float]:
    """Return the points inside all limits, those outside, and the rounding error of slopes."""
    outside, rows = _outside(answers), answers[1:]
    inside = ~outside
    return (
        Samples(points[inside], rows[inside, 0], rows[inside, 1:]),
        Samples(points[outside], rows[outside, 0], rows[outside, 1:]),
        abs(float(answers[0, 1])),
    )


class ConvexRespondent:
    """Answers for one robot, whose costs are anchored. `limits` holds its workspaces alone."""

    def __init__(
        self, costs: Sequence[Cost], workspaces: Sequence[Workspace], limits: LocalProblem
    ) -> None:
        self._costs, self._workspaces, self._limits = costs, workspaces, limits

    def answer(self, questions: Batch) -> Reply:
        answers = np.zeros((max(len(questions) - 1, 1), questions.shape[1] + 1))
        if len(answers) < 2:
            return Reply(answers)
        header, origin, offsets = float(questions[0, 0]), questions[1], questions[2:]
        if header > 0:
            return Reply(self._probe(origin, offsets[: len(_BITS)], header, answers))
        points = origin + offsets
        gaps = points - np.array([self._limits.project(point) for point in points])
        misses = lengths(gaps)
        answers[1:, 0], answers[1:, 1:] = misses if header else misses**2 / 2, gaps
        return Reply(answers, clash=header < 0 and bool(misses[0] > -header))

    def _probe(self, origin: Vector, points: Vector, slack: float, answers: Batch) -> Batch:
        rows = answers[1 : len(points) + 1]
        for cost in self._costs:
            values, slopes, error = tangents(cost, origin, points)
            rows[:, 0] += values
            rows[:, 1:] += slopes
            answers[0, 1] += error
        for workspace in self._workspaces:
            outside, misses, normals = walls(workspace, origin, points, slack)
            if bits := int(_BITS[: len(points)].dot(outside)):
                worse = outside & (~_outside(answers)[: len(points)] | (misses > rows[:, 0]))
                rows[worse, 0], rows[worse, 1:] = misses[worse], normals[worse]
                answers[0, 0] = int(answers[0, 0]) | bits
        return answers


def combine(questions: Batch, first: Batch, second: Batch, *, latest: bool) -> Batch:
    """Add costs up, or with `latest` keep the largest. The longest miss overrides both."""
    header = questions[0, 0]
    if header <= 0:
        return np.maximum(first, second) if header else first + second
    total = first + second
    bits = int(first[0, 0]) | int(second[0, 0])
    if latest or bits:
        ours, theirs = _outside(first), _outside(second)
        ahead = np.where(ours == theirs, first[1:, 0] >= second[1:, 0], ours)
        chosen = np.where(ahead[:, None], first[1:], second[1:])
        total[1:] = chosen if latest else np.where((ours | theirs)[:, None], chosen, total[1:])
        total[0, 0] = bits
    return total


def _outside(answers: Batch) -> Batch:
    bits = int(answers[0, 0]) % 2 ** len(_BITS)
    return np.resize(_BITS, len(answers) - 1) & bits > 0
