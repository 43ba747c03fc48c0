"""The scatter of readings, from how each step differs from the last."""

from __future__ import annotations

import math

_MEMORY = 40  # readings
_ENOUGH = 8  # readings, for a first estimate


class Scatter:
    """Steps are those that the commands do not explain. Scatter below `least` is none."""

    def __init__(self, least: float, axes: int) -> None:
        #: The standard deviation on one axis.
        self.deviation = 0.0
        self._least, self._axes = least, axes
        self._last: complex | None = None
        self._count = 0

    @property
    def is_known(self) -> bool:
        return self._count >= (1 if self.deviation < self._least / 2 else _ENOUGH)

    @property
    def is_present(self) -> bool:
        return self.deviation > self._least

    def settle(self) -> None:
        """The robot has set off, so what is seen from now on is partly the base's doing."""
        self._count = max(self._count, _ENOUGH)

    def add(self, step: complex) -> None:
        last, self._last = self._last, step
        if last is None:
            return
        size = abs(step - last) / math.sqrt(6 * self._axes)  # a second difference has variance 6σ²
        if self.is_known:
            size = min(size, 3 * self.deviation + self._least)  # a jump is not scatter
        self._count += 1
        variance = self.deviation**2
        self.deviation = math.sqrt(variance + (size**2 - variance) / min(self._count, _MEMORY))
