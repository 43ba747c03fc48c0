"""The paths that robots drive, streamed to a file so that a long run takes no memory."""

from __future__ import annotations

import csv
import math
from array import array
from collections.abc import Mapping
from pathlib import Path
from typing import TextIO

import numpy as np

from distopt_ros.convex.vectors import Vector
from distopt_ros.motion.driver import RATE
from distopt_ros.motion.plane import Pose
from distopt_ros.outcome.trace import open_output


class PathLog:
    """Keeps poses in `scratch`, an open file, until the time that counts as zero is known."""

    def __init__(self, scratch: TextIO) -> None:
        self._scratch, self._rows = scratch, csv.writer(scratch)

    def record(self, time: float, robot: str, pose: Pose) -> None:
        self._rows.writerow([robot, time, *pose])

    def paths(self, zero: float = 0.0) -> dict[str, Vector]:
        """Return each robot's time, x, y and heading at every tick of a driver from `zero` on."""
        self._scratch.seek(0)
        numbers: dict[str, array[float]] = {}
        for robot, time, *pose in csv.reader(self._scratch):
            own = numbers.setdefault(robot, array('d'))
            if not own or float(time) - zero > own[-4]:
                own.extend([float(time) - zero, *map(float, pose)])
        end = max([0.0, *(own[-4] for own in numbers.values())])
        times = np.arange(math.ceil(end * RATE - 1e-6) + 1) / RATE
        return {name: _at(times, np.reshape(own, (-1, 4))) for name, own in numbers.items()}


def _at(times: Vector, rows: Vector) -> Vector:
    time, x, y, heading = rows.T
    x, y, heading = (np.interp(times, time, each) for each in (x, y, np.unwrap(heading)))
    return np.column_stack([times, x, y, np.angle(np.exp(1j * heading))])


def write_paths(paths: Mapping[str, Vector], file: Path | str) -> None:
    """Write `time,robot,x,y,heading`, in the order of time."""
    with open_output(file) as stream:
        rows = csv.writer(stream, lineterminator='\n')
        rows.writerow(['time', 'robot', *Pose._fields])
        for moment in zip(*paths.values(), strict=True):
            for robot, (time, *pose) in zip(paths, moment, strict=True):
                rows.writerow([f'{time:.3f}', robot, *(f'{each:.6f}' for each in pose)])
