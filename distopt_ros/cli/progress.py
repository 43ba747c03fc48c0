"""Progress on standard error."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Sequence

from distopt_ros.consensus.status import Status
from distopt_ros.scenario.model import Scenario
from distopt_ros.simulation.explain import summarise

_PERIOD = 1.0  # seconds


class Progress:
    """Shows how a fleet is doing, at most once a second and not at all in a short run."""

    def __init__(self, scenario: Scenario) -> None:
        self._shown_at = time.monotonic()
        self._line = ''

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def show(self, statuses: Callable[[], Sequence[Status]]) -> None:
        """Call this often: `statuses` is asked only when something is to be shown."""
        if time.monotonic() - self._shown_at >= _PERIOD:
            self._shown_at = time.monotonic()
            line, self._line = self._line, summarise(statuses())
            if line != self._line:
                self.say(self._line)

    def say(self, line: str) -> None:
        print(line, file=sys.stderr, flush=True)
