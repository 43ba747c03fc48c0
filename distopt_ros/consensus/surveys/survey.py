"""What a kind of survey must provide. The waves and the wire know nothing else about it.

Questions and answers are arrays of finite floats.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
import numpy.typing as npt

from distopt_ros.consensus.waves.decision import Phase
from distopt_ros.convex.vectors import Vector

Batch: TypeAlias = npt.NDArray[Any]
#: For some rows of a list of points: a robot's cost at each, and by how much it misses each, which
#: is 0 if it can get there. None while it is not ready.
Appraiser: TypeAlias = Callable[[slice], tuple[Vector, Vector] | None]


class Reply(NamedTuple):
    """One robot's answers. With `clash`, a verdict of infeasible on this batch names the robot."""

    answers: Batch
    clash: bool = False


class Finding(NamedTuple):
    """The best that a survey knows so far. Once `phase` is a verdict, the survey is over."""

    point: Vector
    cost: float = 0.0  # seconds, with `latest_arrival`
    spread: float = 0.0  # how far from `point` the optimum may still be
    phase: Phase = Phase.SOLVING
    gap: float = 0.0  # between the workspaces that clash
    runaway: bool = False  # the cost still falls at the edge of the widest search
    blurred: bool = False  # rounding errors keep `spread` above the tolerance
    alone: bool = True  # no optimum is farther than `spread` from `point`
    missed: int | None = None  # the place that those who clash in the last answers cannot reach


class Respondent(Protocol):
    """One robot's side of a survey, for one plan."""

    def answer(self, questions: Batch) -> Reply | None:
        """Return None while not ready: the question is put again at the next tick."""


class Surveyor(Protocol):
    """The root's side of a survey, for one plan and one group of robots."""

    @property
    def questions(self) -> Batch:
        """The batch to ask now. It has no rows if there is nothing left to ask."""

    def learn(self, answers: Batch) -> Finding:
        """Take in the whole group's answers to `questions`, and choose the next ones."""


class Survey(ABC):
    """A kind of survey, with one robot's own data."""

    dtype: type = np.float64  # or np.float32
    question_width: int
    latest: bool  # the fleet's cost is the largest of the robots', not their sum

    @abstractmethod
    def lead(self, near: Vector, room: int) -> Surveyor:
        """Begin a survey. `near` is the fleet's last point, or else the root's position.

        The questions, and the answers, may take `room` bytes.
        Every robot does this when it starts and whenever it becomes the root, so keep it cheap.
        """

    def confirm(self, point: Vector, room: int) -> Surveyor:
        """Begin a survey that expects `point` to be an optimum, and prefers it to any other."""
        return self.lead(point, room)

    @abstractmethod
    def respond(self, position: Vector) -> Respondent:
        """Prepare to answer for a plan that starts with the robot at `position`."""

    @abstractmethod
    def appraise(self, position: Vector, points: Vector) -> Appraiser:
        """Prepare likewise to choose among given points."""

    @abstractmethod
    def answer_shape(self, questions: Batch) -> tuple[int, int]:
        """Return the rows and columns of the answers to `questions`."""

    @abstractmethod
    def combine(self, questions: Batch, first: Batch, second: Batch) -> Batch:
        """Return the answers of two groups of robots as those of one. Change neither."""

    def nearest(self, point: Vector) -> Vector:
        """Return this robot's own estimate, when the fleet's best point is `point`."""
        return point
