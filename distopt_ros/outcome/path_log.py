"""The paths that robots drive, streamed to a file so that a long run takes no memory."""

from __future__ import annotations

import csv
from pathlib import Path
from typing import TextIO

from distopt_ros.motion.plane import Pose
from distopt_ros.outcome.trace import open_output


class PathLog:
    """Keeps poses in `scratch`, an open file, until the time that counts as zero is known."""

    def __init__(self, scratch: TextIO) -> None:
        self._scratch, self._rows = scratch, csv.writer(scratch)

    def record(self, time: float, robot: str, pose: Pose) -> None:
        self._rows.writerow([time, robot, *pose])

    def write(self, path: Path, zero: float) -> Path:
        """Write `time,robot,x,y,heading`, from `zero` on."""
        self._scratch.seek(0)
        with open_output(path) as file:
            rows = csv.writer(file, lineterminator='\n')
            rows.writerow(['time', 'robot', *Pose._fields])
            for time, *rest in csv.reader(self._scratch):
                rows.writerow([f'{max(float(time) - zero, 0.0):.3f}', *rest])
        return path
