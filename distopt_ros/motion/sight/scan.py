"""One sweep of a planar lidar."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from distopt_ros.convex.vectors import Vector


class Mount(NamedTuple):
    """Where a lidar sits on its base, in metres and radians."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0
    upside_down: bool = False


_CENTRED = Mount()


@dataclass(frozen=True, kw_only=True, eq=False)
class Scan:
    """A LaserScan as the lidar's driver gave it, quirks and all."""

    stamp: float  # seconds on the base's clock, so only ever compared with the same base's
    ranges: Vector
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    mount: Mount = _CENTRED
