"""The meeting place as one robot sees it: the point, its own workspace, and the arrival radius."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from distopt_ros.motion.plane import ring
from distopt_ros.motion.routing.area import Area
from distopt_ros.motion.routing.roadmap import GAP
from distopt_ros.motion.traffic.lane import TRACK
from distopt_ros.motion.vehicle import Vehicle

#: How far from its goal, in metres, Nav2 may stop: its default tolerance and a little more.
NAV2_TOLERANCE = 0.3
_SAMPLES = ring(120)


class Site:
    """Built once for each agreed point, from where the robot is and every robot's radius."""

    def __init__(
        self, vehicle: Vehicle, point: complex, position: complex, radii: Sequence[float]
    ) -> None:
        self.point = point
        self.pitch = 2 * max(radii) + GAP
        reach = 2 * abs(position - point) + (len(radii) + 4) * self.pitch
        #: The robot stays in `area`, and plans its routes in `inner`.
        self.area = Area.of(vehicle.workspace, point, reach)
        self.inner = self.area.inset(point)
        small = self.area.span() < 2 * self.pitch * math.sqrt(len(radii))
        self._cramped = small and self.area.distance(position) > GAP
        centre = self.inner.nearest(point)
        rows = _rows(self.inner, centre, self.pitch, len(radii))
        self._overhang = NAV2_TOLERANCE if vehicle.base == 'nav2' else TRACK
        tolerance = max(self._overhang, GAP)
        self.arrival_radius = abs(centre - point) + rows * self.pitch + tolerance

    def turn(self, position: complex) -> float:
        """Return the robot's place in the order of choosing: its distance from the point.

        It is negative for a robot that has yet to enter a workspace that others could fill first.
        Each robot works out its own, as their copies of the point differ a little.
        """
        distance = abs(position - self.point)
        return -1 / (1 + distance) if self._cramped else distance

    def admits(self, position: complex) -> bool:
        """Return whether a robot that parks here has arrived."""
        near = abs(position - self.point) <= self.arrival_radius
        return near and self.area.distance(position) <= self._overhang


def _rows(area: Area, centre: complex, pitch: float, count: int) -> int:
    """Return how many rows round a robot at the centre the fleet can fill at worst.

    Row k is the longest arc of radius k·pitch in the area. A robot keeps others off up to two
    pitches of it, so that is what each is given; a row too short for that holds one.
    """
    rows, places = 0, 1
    while places < count:
        rows += 1
        outside = np.flatnonzero(~area.contains(centre + rows * pitch * _SAMPLES))
        share = 1.0
        if len(outside):
            share = (np.diff(outside, append=outside[0] + len(_SAMPLES)).max() - 1) / len(_SAMPLES)
        places += max(1, math.floor(math.pi * rows * share))
    return rows
