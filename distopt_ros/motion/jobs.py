"""Long computations that run beside the tick, a share in each.

A job is a generator that yields what each of its steps has cost. The costs are estimates from the
sizes of arrays, not readings of a clock, so a drive on virtual time repeats exactly.
"""

from __future__ import annotations

from collections.abc import Generator
from typing import TypeAlias, TypeVar

Result = TypeVar('Result')
#: Yields microseconds of a laptop's core.
Job: TypeAlias = Generator[float, None, Result]

#: Microseconds of each tick. With the step that overruns it, that is a tenth of the period.
SHARE = 4000.0


class Worker:
    """Runs one job at a time."""

    def __init__(self) -> None:
        self.job: Job[None] | None = None

    def resume(self) -> None:
        """Do one tick's share."""
        spent = 0.0
        while self.job and spent < SHARE:
            try:
                spent += next(self.job)
            except StopIteration:
                self.job = None


def completed(job: Job[Result]) -> Result:
    """Do a whole job at once."""
    while True:
        try:
            next(job)
        except StopIteration as end:
            result: Result = end.value
            return result
