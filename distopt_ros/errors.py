"""The exceptions that distopt_ros raises on purpose."""

from __future__ import annotations


class DistoptError(Exception):
    """The root of them all. Its text is a complete message for the user."""


class InputError(DistoptError, ValueError):
    """A scenario, a file or an argument that cannot be used, and where the fault is.

    Inner layers know the `key`; the layers around them fill in `robot`, `file` and `line`.
    """

    def __init__(
        self,
        problem: str,
        *,
        key: str | None = None,
        robot: str | None = None,
        file: str | None = None,
        line: int | None = None,
    ) -> None:
        super().__init__(problem)
        self.problem = problem
        self.key = key
        self.robot = robot
        self.file = file
        self.line = line

    def __str__(self) -> str:
        places = [
            self.file,
            self.line and f'line {self.line}',
            self.robot and f'robot {self.robot}',
            self.key and f'key {self.key}',
        ]
        where = ', '.join(place for place in places if place)
        return f'{where}: {self.problem}' if where else self.problem
