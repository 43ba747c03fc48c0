"""Places sweeps in the fleet's frame, and takes the fleet's own robots out of them."""

from __future__ import annotations

import cmath
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from distopt_ros.convex.vectors import Vector
from distopt_ros.floor.grid import Cells, Floor
from distopt_ros.motion.plane import Points, Pose, distances, wrapped
from distopt_ros.motion.sight.map_fit import MapFit
from distopt_ros.motion.sight.memory import RANGE
from distopt_ros.motion.sight.returns import SCATTER
from distopt_ros.motion.sight.sweep import Sweep
from distopt_ros.motion.traffic.presence import Phase, Presence

_TIMING = 0.1  # seconds by which the dates of a scan and of a pose may disagree
_HEADING_ERROR = 0.02  # radians, of a good pose
_SMEAR = 0.15  # metres by which an error in heading may misplace a point that is marked
_ROUGH_WALL = 0.04  # metres by which a wall's face may stand out from its cells
_PRESENCE_AGE = 0.6  # seconds by which another robot's position may be older or newer than a scan
_APART = 0.1  # metres between the returns of two things
_POSES = 40  # ticks for which poses are kept: longer than a scan is good for


class View(NamedTuple):
    """A sweep without the fleet's robots, when it was taken, and the robot's pose then."""

    time: float
    pose: Pose
    sweep: Sweep
    #: Radians by which the heading may be off, as the robot turned.
    blur: float

    @property
    def is_sharp(self) -> bool:
        return self.blur * RANGE / 2 < _SMEAR

    def unmapped(self, floor: Floor | None, fit: MapFit | None, error: float) -> Points:
        """Return the points near by that belong to no wall, in the fleet's frame.

        The robot steers by its pose, so that places them. The fit only tells them from walls.
        """
        pose, ranges = self.pose, np.abs(self.sweep.points)
        sharp = ranges < min(RANGE, _SMEAR / self.blur)
        arms = self.sweep.points[sharp] * cmath.rect(1, pose.heading)
        if floor:
            offset, turn = (fit.offset, fit.turn) if fit else (0j, 0.0)
            room = floor.room[floor.cell_of(pose.position + offset + arms * cmath.rect(1, turn))]
            slack = _ROUGH_WALL + SCATTER + floor.cell_size / 2 + error
            arms = arms[room > slack + ranges[sharp] * self.blur]
        return pose.position + arms


class Views:
    def __init__(self) -> None:
        self._poses: deque[tuple[float, Pose]] = deque(maxlen=_POSES)

    def add(self, time: float, pose: Pose) -> None:
        self._poses.append((time, pose))

    def place(
        self, time: float, sweep: Sweep, error: float, speed: float, robots: Sequence[Presence]
    ) -> View:
        """`error` is that of the pose, and `speed` the one at which other robots may drive."""
        pose = self._pose_at(time)
        turns = (self._pose_at(time + each).heading - pose.heading for each in (-_TIMING, _TIMING))
        blur = _HEADING_ERROR + max(abs(wrapped(turn)) for turn in turns)
        robots = [
            r
            for r in robots
            if abs(r.bounds.centre - pose.position) < sweep.reach + r.bounds.radius
        ]
        if robots:
            points = pose.position + sweep.points * cmath.rect(1, pose.heading)
            slack = error + SCATTER + blur * np.abs(sweep.points)
            sweep = replace(sweep, points=sweep.points[~_on_robots(points, slack, speed, robots)])
        return View(time, pose, sweep, blur)

    def _pose_at(self, time: float) -> Pose:
        end, later = self._poses[-1]
        for start, earlier in reversed(self._poses):
            if start <= time:
                share = (time - start) / (end - start) if end > start else 0.0
                position = earlier.position + share * (later.position - earlier.position)
                heading = earlier.heading + share * wrapped(later.heading - earlier.heading)
                return Pose(position.real, position.imag, wrapped(heading))
            end, later = start, earlier
        return later


def _on_robots(points: Points, slack: Vector, speed: float, robots: Sequence[Presence]) -> Cells:
    """A robot may be anywhere on the path that it has announced, or not yet on it.

    A surface that is wider than any robot is none, even on such a path.
    """
    found = np.zeros(len(points), dtype=bool)
    widest = 2 * (max(robot.radius for robot in robots) + SCATTER)
    small = (_widths(points) < widest).nonzero()[0]
    for robot in robots:
        gaps = np.abs(points - robot.position) - slack - robot.radius
        found |= gaps < 0
        if robot.roams or robot.phase is Phase.DRIVING:
            found[small] |= gaps[small] < _PRESENCE_AGE * speed
        if len(robot.path) > 1:
            found[small] |= distances(points[small], robot.path) < slack[small] + robot.radius
    return found


def _widths(points: Points) -> Vector:
    """Return, for each point, the distance between the ends of the surface that it lies on."""
    starts = (np.abs(np.diff(points, prepend=np.inf)) > _APART).nonzero()[0]
    counts = np.diff(starts, append=len(points))
    return np.repeat(np.abs(points[starts + counts - 1] - points[starts]), counts)
