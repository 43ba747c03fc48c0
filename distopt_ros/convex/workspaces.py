"""The built-in workspaces, by their `type` in a scenario file."""

from __future__ import annotations

from distopt_ros.convex.flat_sets import Box, Halfspace, Polytope
from distopt_ros.convex.polygon import Polygon
from distopt_ros.convex.round_sets import Ball, Ellipsoid
from distopt_ros.convex.workspace import Workspace

WORKSPACES: dict[str, type[Workspace]] = {
    'box': Box,
    'ball': Ball,
    'halfspace': Halfspace,
    'polytope': Polytope,
    'polygon': Polygon,
    'ellipsoid': Ellipsoid,
}
