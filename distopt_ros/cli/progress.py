"""Progress on standard error: a live table on a terminal, and plain lines elsewhere."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Sequence

from distopt_ros.consensus.status import Status
from distopt_ros.outcome.verdict_words import summarise
from distopt_ros.report.terminal.fleet_table import fleet_table
from distopt_ros.report.terminal.screen import Screen, stamped
from distopt_ros.scenario.model import Scenario

_QUIET = 1.0  # seconds before the first output, and between plain lines
_REDRAW = 0.25  # seconds
_SHARE = 0.05  # of the time, at most, goes into showing


class Progress:
    """Shows how a fleet is doing, but not in a short run. The table is gone after the `with`.

    Lines are `dated` for a fleet that runs until it is told to end.
    """

    def __init__(self, scenario: Scenario, *, dated: bool = False) -> None:
        self._dated = stamped if dated else str
        self._tolerance = scenario.tolerance
        self._screen = Screen(sys.stderr)
        self._due = time.monotonic() + _QUIET
        self._line = self._told = ''
        self._told_at = time.monotonic()

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *_: object) -> None:
        self._screen.clear()

    def show(self, statuses: Callable[[], Sequence[Status]]) -> None:
        """Call this often: `statuses` is asked only when something is to be shown."""
        now, screen = time.monotonic(), self._screen
        if now < self._due:
            return
        began = time.process_time()
        if screen.is_live:
            screen.draw(
                fleet_table(statuses(), tolerance=self._tolerance, silent={}, room=screen.room)
            )
        elif (line := summarise(statuses())) != self._line:
            self._line = line
            screen.say(self._dated(line))
        period = _REDRAW if screen.is_live else _QUIET
        self._due = now + max(period, (time.process_time() - began) / _SHARE)

    def tell(self, line: Callable[[], str]) -> None:
        """Call this often, to print a line when it is new, and once a second at most."""
        if time.monotonic() >= self._told_at + _QUIET and (text := line()) not in ('', self._told):
            self._told, self._told_at = text, time.monotonic()
            self.say(text)

    def say(self, text: str) -> None:
        """Print lines that stay. The table returns below them with the next `show`."""
        self._screen.say(*self._dated(text).split('\n'))
        if self._screen.is_live:
            self._due = 0.0
