"""Traces: each robot's x_i and λ_i at every tick, as CSV on disk and as arrays."""

from __future__ import annotations

import csv
import heapq
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import numpy as np

from distopt_ros.consensus.agent import Agent
from distopt_ros.convex.vectors import Vector
from distopt_ros.errors import InputError


@dataclass(frozen=True, eq=False)
class History:
    """A run as arrays. A robot that did not tick at some time keeps its last values."""

    robots: tuple[str, ...]
    time: Vector  # (ticks,), seconds
    x: Vector  # (ticks, robots, q)
    multipliers: Vector  # (ticks, robots, q)
    flow_time: Vector | None = None  # (ticks, robots), the paper's t; only of primal_dual


def open_output(path: Path | str) -> TextIO:
    """Open a text file to write, or say why not."""
    try:
        return open(path, 'w', encoding='utf-8', newline='')
    except OSError as error:
        raise InputError(
            f'cannot be written ({error.strerror}); choose another path', file=str(path)
        ) from None


def variable_names(size: int) -> list[str]:
    """Return a name for each of the `size` coordinates of x, and then of λ."""
    return [f'{name}{index}' for name in ('x', 'lambda') for index in range(size)]


def header(size: int) -> list[str]:
    return ['time', 'round', 'robot', *variable_names(size), 'flow_time']


class TraceWriter:
    """Streams rows to a file, so that a long run takes no memory."""

    def __init__(self, file: TextIO, size: int) -> None:
        self._rows = csv.writer(file, lineterminator='\n')
        self._rows.writerow(header(size))
        self._written: dict[str, int] = {}

    def record(self, time: float, agent: Agent) -> None:
        """Write the agent's present round, unless it is written already."""
        if self._written.get(agent.name) == agent.rounds:
            return
        self._written[agent.name] = agent.rounds
        variables, flow_time = np.concatenate(agent.estimate()).tolist(), agent.solver.flow_time
        last = '' if flow_time is None else f'{flow_time:.12g}'
        self._rows.writerow([f'{time:.6f}', agent.rounds, agent.name, *variables, last])


def merge_traces(
    parts: Iterable[Path], file: TextIO, size: int, last_rounds: Mapping[str, int]
) -> float:
    """Merge traces that share a clock, up to each robot's last round.

    Return the time of the first row, which becomes 0.
    """
    rows = csv.writer(file, lineterminator='\n')
    rows.writerow(header(size))
    start = None
    with ExitStack() as stack:
        sources = [stack.enter_context(open(part, encoding='utf-8')) for part in parts]
        for time, row in heapq.merge(*map(_timed_rows, sources), key=lambda timed: timed[0]):
            start = time if start is None else start
            if int(row[0]) <= last_rounds.get(row[1], -1):
                rows.writerow([f'{time - start:.6f}', *row])
    return start or 0.0


def _timed_rows(lines: Iterator[str]) -> Iterator[tuple[float, Sequence[str]]]:
    next(lines, None)
    # A process that was killed leaves its last line unfinished.
    for time, *row in csv.reader(line for line in lines if line.endswith('\n')):
        yield float(time), row


class HistoryRecorder:
    """Collects the state of a whole fleet at each tick."""

    def __init__(self, agents: Sequence[Agent]) -> None:
        self._agents = agents
        self._times: list[float] = []
        self._states: list[Vector] = []
        self._flow_times: list[list[float | None]] = []

    def record(self, time: float) -> None:
        self._times.append(time)
        self._states.append(np.array([agent.estimate() for agent in self._agents]))
        self._flow_times.append([agent.solver.flow_time for agent in self._agents])

    def history(self) -> History:
        states, names = np.array(self._states), tuple(agent.name for agent in self._agents)
        flow_time = None if None in self._flow_times[0] else np.array(self._flow_times)
        return History(names, np.array(self._times), states[:, :, 0], states[:, :, 1], flow_time)
