"""What `simulate` and `run` leave behind: the verdict, JSON, a trace, paths, a report and a map."""

from __future__ import annotations

import json
import os
import sys
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TextIO

from distopt_ros.errors import InputError
from distopt_ros.outcome.ending import Outcome
from distopt_ros.outcome.path_log import write_paths
from distopt_ros.outcome.result import Result
from distopt_ros.outcome.trace import open_output
from distopt_ros.report.figures.map import map_chart
from distopt_ros.report.figures.style import format_of, house_style, save
from distopt_ros.report.page.render import render
from distopt_ros.report.run import Run
from distopt_ros.report.terminal.screen import printable
from distopt_ros.report.timeline import read_paths, read_trace
from distopt_ros.scenario.model import Scenario

EXIT_STATUS = {'agreed': 0, 'infeasible': 3, 'timeout': 4, 'cancelled': 4}


def add_outputs(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add('--json', action='store_true', help='print the result as JSON')
    add('--trace', metavar='FILE.csv', help='write every estimate at every tick')
    add('--report', metavar='FILE.html', help='write a page that shows the run')
    add('--map', metavar='FILE.png', help="write the report's map alone, as PNG, SVG or PDF")
    add('--drive', action='store_true', help='drive to the point, and exit on arrival')
    add('--paths', metavar='FILE.csv', help="with --drive: write the robots' true poses")


def announce(ending: Result | Outcome, *, as_json: bool) -> int:
    """Print how a run has ended, and return the exit status."""
    result = ending.result if isinstance(ending, Outcome) else ending
    status = EXIT_STATUS[result.status]
    if as_json:
        print(json.dumps(ending.as_json(), allow_nan=False), flush=True)
    if status or not as_json:
        lines = [f'{result.message} ({result.rounds} rounds, {result.seconds:.1f} s)']
        lines += ending.score_in_words.split('\n') if isinstance(ending, Outcome) else []
        stream = sys.stderr if status else sys.stdout
        print(*map(printable, lines), sep='\n', file=stream, flush=True)
    return status


class Outputs(ExitStack):
    """Tries the files before the run, so that a bad path costs no run.

    `trace` is open whenever something is to be written, or drawn from it.
    """

    def __init__(self, options: Namespace, scenario: Scenario) -> None:
        super().__init__()
        self._options, self._scenario = options, scenario
        self._draws = bool(options.report or options.map)
        if options.paths and not options.drive:
            raise InputError('--paths writes where the robots drove; add --drive')
        if options.map:
            if Path(options.map).suffix.lower() in ('.yaml', '.yml', '.pgm'):
                raise InputError(
                    '--map names a picture to write; to meet on a map, put map: FILE.yaml in the '
                    'scenario',
                    file=options.map,
                )
            format_of(options.map)
            if scenario.dimension != 2:
                raise InputError(
                    f'--map needs a planar fleet, and this one is {scenario.dimension}-D; '
                    'use --report'
                )
        self._check_paths()
        trace = options.trace or (self._scratch('trace.csv') if self._draws else None)
        self.trace: TextIO | None = self.enter_context(open_output(trace)) if trace else None

    def deliver(self, ending: Result | Outcome) -> int:
        """Print, write and draw how a run has ended, and return the exit status."""
        try:
            return announce(ending, as_json=self._options.json)
        finally:  # Even if nobody reads the output any more.
            if self._options.paths and isinstance(ending, Outcome):
                write_paths(ending.paths, self._options.paths)
            if self._draws:
                self._draw(self._run_of(ending))

    def _scratch(self, name: str) -> Path:
        return Path(self.enter_context(TemporaryDirectory(prefix='distopt-')), name)

    def _run_of(self, ending: Result | Outcome) -> Run:
        assert self.trace is not None
        self.trace.flush()
        result = ending.result if isinstance(ending, Outcome) else ending
        trace = read_trace(Path(self.trace.name), fallback=result)
        if isinstance(ending, Result):
            return Run(trace, self._scenario, result)
        write_paths(ending.paths, file := self._scratch('paths.csv'))
        return Run(trace, self._scenario, result, read_paths(file), ending.score, ending.seen)

    def _draw(self, run: Run) -> None:
        if self._options.report:
            Path(self._options.report).write_text(render(run), encoding='utf-8')
        if self._options.map:
            with house_style(), open(self._options.map, 'wb') as file:
                chart = map_chart(run)
                assert chart is not None
                save(chart.figure, file, format_of(self._options.map))

    def _check_paths(self) -> None:
        """Refuse a file that is wanted twice or cannot be written, and harm none that exists."""
        source = self._scenario.source
        taken = {'the scenario itself': source} if source else {}
        for flag in ('trace', 'paths', 'report', 'map'):
            if not (name := getattr(self._options, flag)):
                continue
            path = Path(name)
            for role, other in taken.items():
                if _is_same(path, other):
                    raise InputError(f'is {role}; choose another name to write', file=name)
            taken[f'the file of --{flag} too'] = path
            if not os.path.lexists(path):
                open_output(name).close()
                path.unlink()
            elif path.is_dir() or (path.exists() and not os.access(path, os.W_OK)):
                open_output(name).close()  # It fails, and says why.
            elif flag == 'trace' and self._draws and path.exists() and not path.is_file():
                raise InputError('cannot be read back for drawing; name a plain file', file=name)


def _is_same(path: Path, other: Path) -> bool:
    try:
        return path.samefile(other)
    except OSError:
        return os.path.realpath(path) == os.path.realpath(other)
