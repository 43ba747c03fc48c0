"""What `simulate` and `run` leave behind: the verdict, JSON, and a trace."""

from __future__ import annotations

import json
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TextIO

from distopt_ros.errors import InputError
from distopt_ros.scenario.model import Scenario
from distopt_ros.simulation.result import Result
from distopt_ros.simulation.trace import open_output

EXIT_STATUS = {'agreed': 0, 'infeasible': 3, 'timeout': 4}


def add_outputs(parser: ArgumentParser) -> None:
    parser.add_argument('--json', action='store_true', help='print the result as JSON')
    parser.add_argument('--trace', metavar='FILE.csv', help='write every estimate at every tick')
    parser.add_argument('--report', metavar='FILE.html', help='write a page that shows the run')


class Outputs(ExitStack):
    """Opens the files before the run, so that a bad path costs no run."""

    def __init__(self, options: Namespace, scenario: Scenario) -> None:
        super().__init__()
        self._json = options.json
        self._scenario = scenario
        trace = options.trace
        if options.report and not trace:
            trace = Path(self.enter_context(TemporaryDirectory(prefix='distopt-')), 'trace.csv')
        self.trace: TextIO | None = self._open(str(trace)) if trace else None

    def deliver(
        self, result: Result, extra: Mapping[str, Any] | None = None, paths: Path | None = None
    ) -> int:
        """Print the result, with `extra` keys in its JSON, and return the exit status.

        `paths` is a CSV file of where the robots drove: time,robot,x,y,heading.
        """
        if self._json:
            print(json.dumps(result.as_json() | dict(extra or {}), allow_nan=False), flush=True)
        if not self._json or result.status != 'agreed':
            stream = sys.stdout if result.status == 'agreed' else sys.stderr
            effort = f'({result.rounds} rounds, {result.seconds:.1f} s)'
            print(result.message, effort, file=stream, flush=True)
        return EXIT_STATUS[result.status]

    def _open(self, path: str) -> TextIO:
        source = self._scenario.source
        if source and Path(path).exists() and Path(path).samefile(source):
            raise InputError('is the scenario itself; choose another name to write', file=path)
        return self.enter_context(open_output(path))
