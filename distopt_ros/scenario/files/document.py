"""YAML text to plain data that remembers its lines.

PyYAML parses, but its loader reads `5e-04` as text, `010` as eight and a robot named `no` as false,
keeps the last of two equal keys, and expands aliases without bound. So the data is built here from
the parser's events, with the scalars of YAML 1.2.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import yaml

from distopt_ros.errors import InputError
from distopt_ros.scenario import limits, values
from distopt_ros.scenario.files.scalars import resolve
from distopt_ros.scenario.files.text import UNREADABLE

_LOADER = getattr(yaml, 'CSafeLoader', yaml.SafeLoader)
_DECIMAL_COMMAS = re.compile(r'\[ *-?\d+,\d+(, +-?\d+,\d+)+ *\]')
_TAG = 'tag:yaml.org,2002:'
# Keys whose value is a name, which stays as written even if it looks like a number, as 007 does.
_NAMES = {'fleet', 'frame', 'base_frame', 'map', 'goal_action'}
_NAMES |= {'pose_topic', 'cmd_vel_topic', 'goal_topic', 'scan_topic'}
_TAGS = {None, *(_TAG + name for name in ('str', 'int', 'float', 'bool', 'null', 'seq', 'map'))}


class Table(dict[str, Any]):
    """A mapping, with the line of each key."""

    lines: dict[str, int]


class Items(list[Any]):
    """A list, with the line of each item."""

    lines: list[int]


def parse(text: str) -> Any:
    """Return the one document of `text`, or None if there is none."""
    try:
        return _Builder(text).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text.split('\n')) from None


def line_of(node: Any, path: list[str | int]) -> tuple[int | None, int]:
    """Return the line of the deepest part of `path` that the file has, and how deep that is."""
    line, depth = None, 0
    for part in path:
        if (isinstance(node, Table) and part in node) or (
            isinstance(node, Items) and isinstance(part, int) and part < len(node)
        ):
            holder: Any = node
            line, node, depth = holder.lines[part], holder[part], depth + 1
    return line, depth


class _Builder:
    def __init__(self, text: str) -> None:
        self._lines = text.split('\n')
        self._events: Iterator[Any] = yaml.parse(text, Loader=_LOADER)
        self._anchors: dict[str, tuple[Any, int, int]] = {}  # the value, its size and its height
        self._path: list[str | int] = []
        self._count = 0
        self._deepest = 0

    def document(self) -> Any:
        found = None
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                document = self._node(next(self._events))
                if document is not None and found is not None:
                    raise self._error(event, 'a second document starts here; remove the ---')
                found = found if document is None else document
        return found

    def _node(self, event: Any) -> Any:
        depth = len(self._path)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, f'no complete &{event.anchor} comes before this alias')
            value, size, height = self._anchors[event.anchor]
            self._grow(event, size, depth + height)
            return value
        if event.tag not in _TAGS:
            tag = event.tag.replace(_TAG, '!!')
            raise self._error(event, f'the tag {values.shown(tag)} is not supported; remove it')
        before, deepest, self._deepest = self._count, self._deepest, 0
        self._grow(event, 1, depth)
        if isinstance(event, yaml.ScalarEvent):
            value = self._scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._items(event)
        else:
            value = self._table()
        if event.anchor:
            self._anchors[event.anchor] = (value, self._count - before, self._deepest - depth)
        self._deepest = max(deepest, self._deepest)
        return value

    def _grow(self, event: Any, size: int, depth: int) -> None:
        self._count += size
        self._deepest = max(self._deepest, depth)
        if depth > limits.NESTING:
            del self._path[3:]
            raise self._error(event, f'nests deeper than {limits.NESTING} levels, the limit')
        if self._count > limits.VALUES:
            raise self._error(
                event,
                f'with aliases written out, the file passes {limits.VALUES:,} values, the limit',
            )

    def _child(self, part: str | int, event: Any) -> Any:
        self._path.append(part)
        value = self._node(event)
        self._path.pop()
        return value

    def _scalar(self, event: Any) -> Any:
        text = event.value
        if UNREADABLE in text:
            raise self._error(event, 'has a character that is not UTF-8; save the file as UTF-8')
        if event.tag == f'{_TAG}str' or (event.style and not event.tag):
            return text
        value = resolve(text)
        return text if self._is_at_name(value) else value

    def _is_at_name(self, value: Any) -> bool:
        match self._path:
            case ['graph', int(), 0 | 1] | ['graph', 'edges', int(), 0 | 1]:
                return True
            case [*_, key]:
                return key in _NAMES and value is not None
        return False

    def _items(self, opening: Any) -> Items:
        items = Items()
        items.lines = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.lines.append(event.start_mark.line + 1)
            items.append(self._child(len(items), event))
        mark = opening.start_mark
        if opening.flow_style and (
            pairs := _DECIMAL_COMMAS.match(self._lines[mark.line], mark.column)
        ):
            raise self._error(
                opening,
                f'{values.shown(pairs[0])} looks like decimal commas; '
                'write decimals with a point, or put a space after every comma',
            )
        return items

    def _table(self) -> Table:
        table = Table()
        table.lines = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            key = self._node(event) if not isinstance(event, yaml.CollectionStartEvent) else None
            key = event.value if isinstance(event, yaml.ScalarEvent) else key
            if not isinstance(key, str):
                raise self._error(event, 'a key must be a word; look for a stray bracket or brace')
            if key in table:
                self._path.append(key)
                raise self._error(
                    event, f'appears twice, first on line {table.lines[key]}; rename or remove one'
                )
            table.lines[key] = event.start_mark.line + 1
            table[key] = self._child(key, next(self._events))
        return self._merged(table) if '<<' in table else table

    def _merged(self, table: Table) -> Table:
        """Expand `<<`: the mapping's own keys win, then those of the earliest source."""
        sources = table['<<'] if isinstance(table['<<'], Items) else [table['<<']]
        if not all(isinstance(source, Table) for source in sources):
            problem = 'can merge only mappings, as in <<: *anchor'
            raise error_at(problem, [*self._path, '<<'], table.lines['<<'])
        merged = Table()
        merged.lines = {}
        for source in [*sources, table]:
            for key, value in source.items():
                if key != '<<' and (source is table or key not in merged):
                    merged[key], merged.lines[key] = value, source.lines[key]
        return merged

    def _error(self, event: Any, problem: str) -> InputError:
        return error_at(problem, self._path, event.start_mark.line + 1)


def error_at(problem: str, path: list[str | int], line: int) -> InputError:
    """Return an error that names the robot and the key at `path`."""
    robot = None
    if len(path) > 1 and path[0] == 'robots' and isinstance(path[1], str):
        robot, path = values.plain_key(path[1]), path[2:]
    key = ''.join(f'[{p}]' if isinstance(p, int) else f'.{values.plain_key(p)}' for p in path)
    return InputError(problem, robot=robot, key=key.removeprefix('.') or None, line=line)


def _syntax_error(error: yaml.MarkedYAMLError, lines: list[str]) -> InputError:
    marks = [mark for mark in (error.problem_mark, error.context_mark) if mark]
    numbers = [min(mark.line + 1, len(lines)) for mark in marks]
    for number in numbers:
        if lines[number - 1].lstrip().startswith('```'):
            return InputError('is a Markdown code fence; remove the lines with ```', line=number)
        if re.match(r' *\t', lines[number - 1]):
            return InputError('is indented with a tab; YAML needs spaces', line=number)
    context = f' {error.context} that starts on line {numbers[-1]}' if error.context_mark else ''
    return InputError(
        f'is not valid YAML: {error.problem}{context}. Check the indentation, colons and brackets',
        line=numbers[0] if numbers else None,
    )
