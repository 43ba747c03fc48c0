"""The rows of a CSV file, as this package wrote it or as a spreadsheet saved it again."""

from __future__ import annotations

import csv
import io
import itertools
import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from distopt_ros.errors import InputError
from distopt_ros.scenario.files.text import UNREADABLE, detect_encoding
from distopt_ros.scenario.values import shown

_PREAMBLE = 20  # lines of titles that may stand above the header
_LONGEST_LINE = 2**20
_PADDING = ' \t\r\n\u00a0\u200b\ufeff\x1a'
_NUMBER = re.compile(r'[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?')
_GROUPED = re.compile(r'[+-]?[1-9]\d{0,2}[.,]\d{3}')


class Spreadsheet:
    """Streams a file whose header names `time` and `robot`. Errors name the file and the line."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._line = 0
        self._mark = ''  # the decimal mark, once a number has shown it
        self._doubt: InputError | None = None
        self._doubt_mark = ''
        self._delimiter = ','
        self._lines = self._read_lines()
        self.header = self._find_header()

    def rows(self, columns: Iterable[str], optional: str = '') -> Iterator[tuple[str, list[float]]]:
        """Yield each row's robot, its numbers in `columns`, and any in column `optional`."""
        header, wanted = self.header, list(columns)
        for name in ['robot', *wanted]:
            if header.count(name) != 1:
                raise self.error(f'the header needs one column {name}, not {header.count(name)}')
        places, robot_place = [header.index(name) for name in wanted], header.index('robot')
        spare = header.index(optional) if optional and optional in header else None
        for line in self._lines:
            cells = self._split(line, self._delimiter)
            if not any(cells) or (cells[0].startswith('#') and not any(cells[1:])):
                continue
            if len(cells) <= max(robot_place, *places) or any(cells[len(header) :]):
                raise self.error(
                    f'has {len(cells)} cells, but the header has {len(header)}; '
                    'mend or delete this row'
                )
            robot = cells[robot_place]
            if robot.lower() == 'robot' and [cell.lower() for cell in cells] == header:
                raise self.error('repeats the header; keep one run in a file')
            if not robot:
                raise self.error('names no robot; mend or delete this row')
            if UNREADABLE in robot or not robot.isprintable():
                raise self.error(f'{shown(robot)} is no name of a robot; save the file as UTF-8')
            filled = [spare] if spare is not None and any(cells[spare : spare + 1]) else []
            yield robot, [self._number(cells[place], header[place]) for place in places + filled]
        if self._doubt and not self._mark:
            raise self._doubt

    def error(self, problem: str) -> InputError:
        return InputError(problem, file=str(self._path), line=self._line or None)

    def _read_lines(self) -> Iterator[str]:
        try:
            with self._path.open('rb') as raw:
                encoding = detect_encoding(raw.peek(4))
                with io.TextIOWrapper(raw, encoding, errors='replace') as text:
                    while line := text.readline(_LONGEST_LINE):
                        self._line += 1
                        yield line
        except OSError as error:
            raise self.error(f'cannot be read: {error.strerror}') from None

    def _find_header(self) -> list[str]:
        for line in itertools.islice(self._lines, _PREAMBLE):
            for self._delimiter in ',;\t|':
                header = [cell.lower() for cell in self._split(line, self._delimiter)]
                if {'time', 'robot'} <= set(header):
                    return header
        self._line = 1
        raise self.error(
            'has no header time,round,robot,x0,...,lambda0,...; '
            'name a CSV file that `distopt simulate --trace` or `distopt run --trace` wrote'
        )

    def _split(self, line: str, delimiter: str) -> list[str]:
        if '"' not in line:
            return [cell.strip(_PADDING) for cell in line.split(delimiter)]
        try:
            cells = next(
                csv.reader([line.strip('\ufeff')], delimiter=delimiter, skipinitialspace=True)
            )
        except csv.Error:
            raise self.error('is not CSV text; save the file as CSV') from None
        return [cell.strip(_PADDING) for cell in cells]

    def _number(self, cell: str, column: str) -> float:
        text = cell.replace('\N{MINUS SIGN}', '-')
        value = float(text.replace(',', '.')) if _NUMBER.fullmatch(text) else math.nan
        if not math.isfinite(value):
            raise self.error(
                f'{column} is {shown(cell) if cell else "empty"}; it must be a finite number, '
                'with no unit and no separator of thousands'
            )
        mark = ',' if ',' in text else '.' if '.' in text else self._mark
        if mark != self._mark:
            self._learn_mark(mark, text, column)
        return value

    def _learn_mark(self, mark: str, text: str, column: str) -> None:
        """1,234 may be a thousand: only a number such as 0,02 shows what the mark means."""
        if self._mark or (self._doubt and self._doubt_mark != mark):
            raise self.error(
                f'{column} is {shown(text)}, but earlier numbers have another mark than {mark!r}; '
                'save the file with one decimal mark and no separator of thousands'
            )
        if not _GROUPED.fullmatch(text) or (mark, self._delimiter) == ('.', ','):
            self._mark = mark
        elif not self._doubt:
            self._doubt_mark = mark
            self._doubt = self.error(
                f'{column} is {shown(text)}, where {mark!r} may mark decimals or thousands; '
                'save the file with commas between cells and a decimal point'
            )
