"""How a sweep fits the map at a pose. It measures, and decides nothing.

Things that the map lacks only ever shorten beams, while a wrong pose sends some through walls.
So only those count against a pose.
"""

from __future__ import annotations

import cmath
from functools import partial
from typing import NamedTuple

import numpy as np

from distopt_ros.floor.grid import FREE, OCCUPIED, Cells, Floor
from distopt_ros.motion.plane import Points, Pose, wrapped
from distopt_ros.motion.sight.alignment import Alignment, refine, search
from distopt_ros.motion.sight.sweep import Sweep

#: Metres and radians by which a pose may be off without being a misfit, unless the caller says.
TOLERANCE, HEADING_TOLERANCE = 0.2, 0.15
_SHIFT, _TURN = 0.8, 0.28  # metres and radians within which a better pose is looked for
_FEWEST = 15  # points of an outline, some 2 m of surface, that say anything about a pose
# Shares of the outline's points:
_SUSPECT = 0.03  # seen through walls, from which on a better pose is looked for
_BETTER = 0.08  # more on walls, which make another pose the better one
_LOST = 0.4  # seen through walls, which no open door or pane of glass explains
_MAPPED = 0.4  # on walls, for the fit to bound the pose's error
_GRAZE = 0.15  # metres at a beam's end, in which a wall is the one that it hit


class MapFit(NamedTuple):
    #: The share of what was seen that lies on the map's walls at the best pose, from 0 to 1.
    score: float
    #: To the best pose nearby, as far as the scene pins it: metres in the fleet's frame, radians.
    offset: complex = 0j
    turn: float = 0.0
    #: Whether the scan shows that the pose is off by more than the tolerances.
    misfit: bool = False
    #: The most metres by which the position is off. None if the scene does not pin it.
    bound: float | None = None


def fit_to_map(
    sweep: Sweep,
    floor: Floor,
    pose: Pose,
    tolerance: float = TOLERANCE,
    heading_tolerance: float = HEADING_TOLERANCE,
) -> MapFit:
    """Measure a sweep against the map, at the pose that the robot had when it was taken."""
    outline, look = sweep.outline, partial(_look, floor)
    count = len(outline.points)
    if count < _FEWEST:
        return MapFit(0.0)
    best = refine(outline, look, pose)
    through = _through_walls(sweep, floor, best)
    offset = best.shown(best.pose.position - pose.position)
    if through > _SUSPECT:
        other = search(outline, look, pose, _SHIFT, _TURN)
        if other.matched > max(best.matched + _BETTER * count, _MAPPED * count):
            fewer = _through_walls(sweep, floor, other)
            if fewer < through - _SUSPECT:
                shift = other.pose.position - pose.position
                # Door frames and pillars may show a shift that no flat wall pins.
                by_walls = abs(other.shown(shift) - offset) > _GRAZE
                best, through, offset = other, fewer, other.shown(shift) if by_walls else shift
    score, turn = best.matched / count, wrapped(best.pose.heading - pose.heading)
    if through > _LOST or score < _MAPPED:
        return MapFit(score, misfit=through > _LOST)
    misfit = abs(offset) > tolerance or abs(turn) > heading_tolerance
    # A wall may lie anywhere within its cell.
    bound = abs(offset) + floor.cell_size / 2 if len(best.pinned) == 2 else None
    return MapFit(score, offset, turn, misfit, bound)


def _states_at(floor: Floor, points: Points) -> np.ndarray:
    """Return the state of the cell under each point. The map's edge goes on for ever."""
    states: np.ndarray = floor.states[floor.cell_of(points)]
    return states


def _look(floor: Floor, points: Points) -> tuple[Cells, Cells]:
    free = (_states_at(floor, points) == FREE) & floor.covers(points)
    return free, ~free


def _through_walls(sweep: Sweep, floor: Floor, alignment: Alignment) -> float:
    """Return the share of the points that lie on no wall, and behind one."""
    pose, points = alignment.pose, sweep.outline.points
    beams = points[alignment.weights < 0.2] - sweep.origin
    if not len(beams):
        return 0.0
    lengths, facing = np.abs(beams)[:, None], cmath.rect(1, pose.heading)
    steps = np.arange(0.0, lengths.max(), floor.cell_size)
    shares = np.minimum(steps, np.maximum(lengths - _GRAZE, 0.0)) / lengths
    states = _states_at(floor, pose.position + (sweep.origin + beams[:, None] * shares) * facing)
    return int((states == OCCUPIED).any(axis=1).sum()) / len(points)
