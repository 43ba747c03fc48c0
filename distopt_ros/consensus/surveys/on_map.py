"""The survey of a map: the root asks about blocks of cells, and drops those that cannot be best."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np

from distopt_ros.consensus.surveys.survey import Appraiser, Batch, Finding, Reply, Survey
from distopt_ros.consensus.waves.decision import Phase
from distopt_ros.convex.answers import ask_tangent
from distopt_ros.convex.batch import tangents
from distopt_ros.convex.costs import Distance
from distopt_ros.convex.costs.cost import Cost
from distopt_ros.convex.shifted import shifted_cost
from distopt_ros.convex.vectors import Vector
from distopt_ros.floor.aside import Aside
from distopt_ros.floor.blocks import Block, Bound, Pyramid
from distopt_ros.floor.costs import TravelCosts, follows_paths
from distopt_ros.floor.free_space import FreeSpace
from distopt_ros.floor.grid import Floor
from distopt_ros.floor.hindrance import Hindrance
from distopt_ros.floor.search import Search

# An answer: the cost at the block's sample, a `Bound`, and a veto. A robot that cannot get into the
# block vetoes it with the number of cells that it can reach, and the smallest veto is kept.
_COST, _LEAST, _HEIGHT, _SLOPE_X, _SLOPE_Y, _VETO = range(6)
_WIDTH = 6
_NEVER = 1e35  # the cost of a cell out of reach, and the veto of a robot that has none
# A question is a `Block`, or (_WHO, low, high): whose veto lies in this range?
_WHO = -1
_DEEPEST = 31  # levels

Answer = TypeVar('Answer')


class MapTask:
    """With `speed`, the cost is the latest arrival. `aside` keeps the search out of the tick."""

    def __init__(
        self, free_space: FreeSpace, costs: Sequence[Cost], speed: float | None, *, aside: bool
    ) -> None:
        self.free_space, self.latest, self._aside = free_space, speed is not None, aside
        self.costs = [Distance(weight=1 / speed)] if speed else costs
        self._last: tuple[complex, object, Callable[[], Any]] | None = None

    def survey(self, offset: Vector, hindrance: Hindrance | None) -> MapSurvey:
        return MapSurvey(self, offset, hindrance)

    def search(
        self, job: Callable[[], Answer], position: complex, subject: object
    ) -> Callable[[], Answer | None]:
        """Return a function that gives the job's answer, or None while it is not ready."""
        # A fleet plans again whenever a robot joins, and mostly before any has moved.
        last, near = self._last, self.free_space.floor.cell_size / 2
        if not (last and abs(position - last[0]) < near and subject == last[1]):
            self._last = None  # Its memory is needed.
            aside = Aside(job) if self._aside else None
            last = position, subject, (lambda: aside.result()) if aside else cache(job)
        self._last = last
        return last[2]


class MapSurvey(Survey):
    """The cost of a cell is that of the goal which the robot has if the point lies there."""

    dtype = np.float32
    question_width = 3

    def __init__(self, task: MapTask, offset: Vector, hindrance: Hindrance | None) -> None:
        self._task, self._offset, self._hindrance = task, offset, hindrance
        self.latest = task.latest

    def lead(self, near: Vector, room: int) -> _Surveyor:
        return _Surveyor(self._task.free_space.floor, near, room // (4 * _WIDTH))

    def respond(self, position: Vector) -> _Respondent:
        path_costs = self._search(position, TravelCosts.bounds, None)
        floor = self._task.free_space.floor
        return _Respondent(floor, path_costs, self._by_place(position), flat=self.latest)

    def appraise(self, position: Vector, points: Vector) -> Appraiser:
        job = partial(TravelCosts.at, points=points.dot([1, 1j]))
        path_costs, by_place = (
            self._search(position, job, points.tobytes()),
            self._by_place(position),
        )

        def appraisal(rows: slice) -> tuple[Vector, Vector] | None:
            if (prices := path_costs()) is None:
                return None
            costs = prices[rows] + sum(tangents(c, np.zeros(2), points[rows])[0] for c in by_place)
            return costs, np.isinf(costs).astype(float)

        return appraisal

    def answer_shape(self, questions: Batch) -> tuple[int, int]:
        return len(questions), _WIDTH

    def combine(self, questions: Batch, first: Batch, second: Batch) -> Batch:
        both = np.maximum(first, second) if self.latest else first + second
        both[:, _VETO] = np.minimum(first[:, _VETO], second[:, _VETO])
        return both.clip(-_NEVER, _NEVER)

    def _search(
        self, position: Vector, job: Callable[[TravelCosts], Answer], subject: object
    ) -> Callable[[], Answer | None]:
        task, start, offset = self._task, complex(*position), complex(*self._offset)
        by_path = [cost for cost in task.costs if follows_paths(cost)]
        travel = TravelCosts(task.free_space, start, by_path, offset, self._hindrance)
        return task.search(partial(job, travel), start, (subject, offset, self._hindrance))

    def _by_place(self, position: Vector) -> list[Cost]:
        costs = (cost.anchored(position) for cost in self._task.costs if not follows_paths(cost))
        return [shifted_cost(cost, self._offset) for cost in costs]


class _Respondent:
    """With `flat`, it gives no slopes: the largest of several planes is no plane."""

    def __init__(
        self,
        floor: Floor,
        path_costs: Callable[[], Pyramid | None],
        by_place: list[Cost],
        *,
        flat: bool,
    ) -> None:
        self._floor, self._path_costs, self._flat = floor, path_costs, flat
        self._tangents = [ask_tangent(cost, np.zeros(2)) for cost in by_place]

    def answer(self, questions: Batch) -> Reply | None:
        if (path_costs := self._path_costs()) is None:
            return None
        answers = np.zeros((len(questions), _WIDTH))
        veto, named = np.float32(path_costs.area), False
        for answer, (level, row, column) in zip(answers, questions.tolist(), strict=True):
            block = Block(int(level), int(row), int(column))
            if level == _WHO:
                named |= bool(row <= veto <= column)
            elif min(block) >= 0 and level <= _DEEPEST and (bound := path_costs.bound(block)):
                answer[:] = self._about(block, bound, path_costs)
            else:
                answer[_COST], answer[_VETO] = _NEVER, veto
        return Reply(answers.clip(-_NEVER, _NEVER).astype(np.float32), named)

    def _about(self, block: Block, bound: Bound, path_costs: Pyramid) -> list[float]:
        cost, (least, height, slope) = path_costs.value(*block.sample), bound
        if self._flat:
            height, slope = least, 0j
        sample = self._floor.centre_of(*block.sample)
        for tangent in self._tangents:  # A convex cost lies above its tangent plane.
            value, gradient = tangent(np.array([sample.real, sample.imag]))
            own = Bound(-np.inf, value, complex(*gradient) * self._floor.cell_size)
            own = own.within(Block(0, *block.sample), block)
            cost, least = cost + value, least + own.lowest(block)
            height, slope = height + own.height, slope + own.slope
        return [cost, least, height, slope.real, slope.imag, _NEVER]


class _Surveyor:
    def __init__(self, floor: Floor, near: Vector, count: int) -> None:
        self._floor, self._near, self._count = floor, near, count
        self._search = Search(floor)
        self._vetoes: set[float] = set()
        self._ask(self._search.take(self._count))

    def learn(self, answers: Batch) -> Finding:
        search, found = self._search, []
        if not self._blocks:
            return Finding(self._near, phase=Phase.INFEASIBLE)
        for block, (cost, least, height, x, y, veto) in zip(
            self._blocks, answers.tolist(), strict=True
        ):
            if veto < _NEVER / 2:
                self._vetoes.add(veto)
            else:
                cost = cost if cost < _NEVER / 2 else np.inf
                found.append((block, Bound(least, height, complex(x, y)), cost))
        search.learn(found)
        self._ask(search.take(self._count))
        if search.best is None:
            if not self._blocks:
                self._ask_who()
            return Finding(self._near)
        point = self._floor.centre_of(*search.best)
        phase = Phase.SOLVING if self._blocks else Phase.AGREED
        return Finding(np.array([point.real, point.imag]), search.cost, phase=phase)

    def _ask(self, blocks: list[Block]) -> None:
        self._blocks = blocks
        self.questions = np.array(blocks, dtype=np.float32).reshape(-1, 3)

    def _ask_who(self) -> None:
        """The robots whose vetoes have dropped every block share no cell."""
        groups = np.array_split(sorted(self._vetoes), self._count)
        ranges = [(_WHO, group[0], group[-1]) for group in groups if len(group)]
        self.questions = np.array(ranges, dtype=np.float32).reshape(-1, 3)
