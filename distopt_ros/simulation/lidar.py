"""The lidar of a simulated robot, with the figures of a TurtleBot 3's LDS-01."""

from __future__ import annotations

import cmath
import math
import zlib
from collections.abc import Iterable

import numpy as np

from distopt_ros.motion.plane import Pose, ring
from distopt_ros.motion.sight.scan import Mount, Scan
from distopt_ros.simulation.solids import Solids

BEAMS = 360
SCAN_RATE = 5.0  # Hz
RANGE_MIN, RANGE_MAX = 0.12, 3.5  # m
RANGE_NOISE = 0.01  # m, a standard deviation
#: The share of its radius that a robot shows to another: its lidar or tower, not its body.
SEEN_SHARE = 1 / 3
_DIRECTIONS = ring(BEAMS)


class Lidar:
    def __init__(self, mount: Mount, seed: str) -> None:
        self._mount, self._random = mount, np.random.default_rng(zlib.crc32(seed.encode()))
        self._sweep = -1

    def is_due(self, time: float) -> bool:
        return _sweep_at(time) > self._sweep

    def scan(self, time: float, base: Pose, scene: Iterable[Solids]) -> Scan:
        """Return a sweep that follows REP 117: −inf is too near, and +inf is nothing in range."""
        self._sweep = _sweep_at(time)
        pose = base.compose(Pose(self._mount.x, self._mount.y, self._mount.yaw))
        directions = _DIRECTIONS * cmath.rect(1, pose.heading)
        ranges = np.min([each.cast(pose.position, directions, RANGE_MAX) for each in scene], axis=0)
        ranges += self._random.normal(0, RANGE_NOISE, BEAMS)
        ranges[ranges > RANGE_MAX] = np.inf
        ranges[ranges < RANGE_MIN] = -np.inf
        return Scan(
            stamp=time,
            ranges=ranges,
            angle_min=0.0,
            angle_increment=math.tau / BEAMS,
            range_min=RANGE_MIN,
            range_max=RANGE_MAX,
            mount=self._mount,
        )


def _sweep_at(time: float) -> int:
    return int(time * SCAN_RATE + 1e-6)
