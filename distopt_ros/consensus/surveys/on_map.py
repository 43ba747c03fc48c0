"""The survey of a map: the root asks about blocks of cells, and drops those that cannot be best."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from distopt_ros.consensus.surveys.survey import Batch, Finding, Reply, Survey
from distopt_ros.consensus.waves.decision import Phase
from distopt_ros.convex.answers import ask_tangent
from distopt_ros.convex.costs import Distance
from distopt_ros.convex.costs.cost import Cost
from distopt_ros.convex.vectors import Vector, norm
from distopt_ros.floor.aside import Aside
from distopt_ros.floor.blocks import Block, Bound, Pyramid
from distopt_ros.floor.costs import Errand, goes_by_way
from distopt_ros.floor.grid import Floor
from distopt_ros.floor.ground import Ground
from distopt_ros.floor.search import Search

# An answer: the cost at the block's sample, a `Bound`, and a veto. A robot that cannot get into the
# block vetoes it with the number of cells that it can reach, and the smallest veto is kept.
_COST, _LEAST, _HEIGHT, _SLOPE_X, _SLOPE_Y, _VETO = range(6)
_WIDTH = 6
_NEVER = 1e35  # the cost of a cell out of reach, and the veto of a robot that has none
# A question is a `Block`, or (_WHO, low, high): whose veto lies in this range?
_WHO = -1
_DEEPEST = 31  # levels


class MapSurvey(Survey):
    """With `speed`, the cost is the latest arrival. `aside` keeps the search out of the tick."""

    dtype = np.float32
    question_width = 3

    def __init__(
        self, ground: Ground, costs: Sequence[Cost], speed: float | None, *, aside: bool
    ) -> None:
        self._ground, self._aside, self._latest = ground, aside, speed is not None
        self._costs = [Distance(weight=1 / speed)] if speed else costs
        self._last: tuple[Vector, _Respondent] | None = None

    def lead(self, near: Vector, room: int) -> _Surveyor:
        return _Surveyor(self._ground.floor, near, room // (4 * _WIDTH))

    def respond(self, position: Vector) -> _Respondent:
        # A fleet plans again whenever a robot joins, and mostly before any has moved.
        if self._last and norm(position - self._last[0]) < self._ground.floor.cell_size / 2:
            return self._last[1]
        by_way = [cost for cost in self._costs if goes_by_way(cost)]
        by_place = [cost.anchored(position) for cost in self._costs if not goes_by_way(cost)]
        errand = Errand(self._ground, complex(*position), by_way)
        self._last = position, _Respondent(errand, by_place, flat=self._latest, aside=self._aside)
        return self._last[1]

    def answer_shape(self, questions: Batch) -> tuple[int, int]:
        return len(questions), _WIDTH

    def combine(self, questions: Batch, first: Batch, second: Batch) -> Batch:
        both = np.maximum(first, second) if self._latest else first + second
        both[:, _VETO] = np.minimum(first[:, _VETO], second[:, _VETO])
        return both.clip(-_NEVER, _NEVER)


class _Respondent:
    """With `flat`, it gives no slopes: the largest of several planes is no plane."""

    def __init__(self, errand: Errand, by_place: list[Cost], *, flat: bool, aside: bool) -> None:
        self._floor, self._flat = errand.ground.floor, flat
        self._tangents = [ask_tangent(cost, np.zeros(2)) for cost in by_place]
        self._ways = Aside(errand.bounds) if aside else errand.bounds()

    def answer(self, questions: Batch) -> Reply | None:
        ways = self._ways.result() if isinstance(self._ways, Aside) else self._ways
        if ways is None:
            return None
        answers = np.zeros((len(questions), _WIDTH))
        veto, named = np.float32(ways.area), False
        for answer, (level, row, column) in zip(answers, questions.tolist(), strict=True):
            block = Block(int(level), int(row), int(column))
            if level == _WHO:
                named |= bool(row <= veto <= column)
            elif min(block) >= 0 and level <= _DEEPEST and (bound := ways.bound(block)):
                answer[:] = self._about(block, bound, ways)
            else:
                answer[_COST], answer[_VETO] = _NEVER, veto
        return Reply(answers.clip(-_NEVER, _NEVER).astype(np.float32), named)

    def _about(self, block: Block, bound: Bound, ways: Pyramid) -> list[float]:
        cost, (least, height, slope) = ways.value(*block.sample), bound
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
