"""How robots are known to each other: by a number, which is all that crosses the network."""

from __future__ import annotations

import hashlib
from collections.abc import Container, Iterable, Mapping
from typing import TypeAlias

Robots: TypeAlias = frozenset[int]

NOBODY: Robots = frozenset()
WORD_BITS = 48  # of a whole number that one float carries
MOST_IN_OPEN_FLEET = 64
NAME_PATTERN = r'[A-Za-z_][A-Za-z0-9_]{0,63}'  # of a ROS namespace
_MOST_NAMES = 4 * MOST_IN_OPEN_FLEET


def digest(text: str) -> int:
    """Return a number that stands for `text` on every machine, and fits a float."""
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[: WORD_BITS // 8], 'big')


def numbered(roster: Iterable[str], *, open: bool) -> dict[str, int]:
    """Return the number of each robot: its place in `roster`, or in an open fleet a digest."""
    return {name: digest(name) if open else index for index, name in enumerate(roster)}


class Directory:
    """The names behind the numbers. In an open fleet it learns them, and forgets unused ones."""

    def __init__(self, named: Mapping[int, str]) -> None:
        self._named = named
        self.learnt: dict[int, str] = {}

    def __contains__(self, robot: int) -> bool:
        return robot in self._named or robot in self.learnt

    def name(self, robot: int) -> str:
        """A far robot may be counted before its name has come."""
        return self._named.get(robot) or self.learnt.get(robot) or f'robot_{robot:012x}'

    def names(self, robots: Iterable[int]) -> list[str]:
        return [self.name(robot) for robot in sorted(robots)]

    def learn(self, name: str, in_use: Container[int] = ()) -> None:
        if (robot := digest(name)) not in self:
            if len(self.learnt) >= _MOST_NAMES:
                self.learnt = {n: known for n, known in self.learnt.items() if n in in_use}
            self.learnt[robot] = name
