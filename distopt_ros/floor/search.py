"""Branch and bound over blocks: where on a floor a cost that is known only by asking is least."""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence

from distopt_ros.floor.blocks import Block, Bound, top_block
from distopt_ros.floor.grid import Floor

#: The share of the best cost by which another cell may still be cheaper when the search ends.
GAP = 0.002


class Search:
    """Keeps the blocks that may hold a cheaper cell than the best so far, lowest bound first."""

    def __init__(self, floor: Floor) -> None:
        self.best: tuple[int, int] | None = None
        self.cost = math.inf
        self._floor = floor
        self._open = [(-math.inf, top_block(floor.free.shape))]

    def take(self, count: int) -> list[Block]:
        """Return up to `count` blocks to ask about; none if the search is over."""
        enough = self.cost - GAP * abs(self.cost) if self.best else math.inf
        chosen: list[Block] = []
        while self._open and self._open[0][0] < enough and len(chosen) < count:
            chosen.append(heapq.heappop(self._open)[1])
        # A wave takes as long with few questions as with many.
        while chosen and (largest := max(chosen)).level and len(chosen) + 3 <= count:
            chosen.remove(largest)
            chosen += self._quarters(largest)
        return chosen

    def learn(self, found: Sequence[tuple[Block, Bound, float]]) -> None:
        """Take each block's bound, and the cost at its sample. A block left out is dropped."""
        for block, bound, cost in found:
            if cost < self.cost:
                self.best, self.cost = block.sample, cost
            for part in self._quarters(block) if block.level else ():
                heapq.heappush(self._open, (bound.within(block, part).lowest(part), part))

    def _quarters(self, block: Block) -> list[Block]:
        return [part for part in block.quarters() if self._floor.free[part.cells].any()]
