"""The built-in workspaces, by their `type` in a scenario file."""

from __future__ import annotations

from distopt_ros.convex.workspaces.curved import Ball, Ellipsoid
from distopt_ros.convex.workspaces.flat import Box, Halfspace, Polytope, Segment
from distopt_ros.convex.workspaces.polygon import Polygon
from distopt_ros.convex.workspaces.situated import Keepout, Travel
from distopt_ros.convex.workspaces.workspace import Workspace

WORKSPACES: dict[str, type[Workspace]] = {
    'box': Box,
    'ball': Ball,
    'halfspace': Halfspace,
    'polytope': Polytope,
    'polygon': Polygon,
    'ellipsoid': Ellipsoid,
    'segment': Segment,
    'travel': Travel,
    'keepout': Keepout,
}
