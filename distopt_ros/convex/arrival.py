"""One robot's share of `objective: latest_arrival`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from distopt_ros.convex import checks
from distopt_ros.convex.costs.field import Linear
from distopt_ros.convex.local import LocalProblem
from distopt_ros.convex.prox.recentre import is_built_in
from distopt_ros.convex.vectors import Vector
from distopt_ros.convex.workspaces.flat import Polyhedron
from distopt_ros.convex.workspaces.reach import Cylinder, Reach
from distopt_ros.convex.workspaces.workspace import Workspace


def arrival_problem(
    start: Vector, speed: float, workspaces: Sequence[Workspace], weight: float
) -> LocalProblem:
    """Return the cost weight · τ over ‖x − start‖ ≤ speed · τ, with x in `workspaces`."""
    reach = Reach(checks.vector(start, 'start'), checks.positive(speed, 'max_speed'))
    time = Linear(slope=[0] * len(start) + [1], weight=weight)
    sets: list[Workspace] = [reach]
    for each in workspaces:
        if not (isinstance(each, Polyhedron) and is_built_in(each)):
            sets.append(Cylinder(each))
        elif len(each.faces[1]):
            sets.append(Polyhedron(np.pad(each.faces[0], [(0, 0), (0, 1)]), each.faces[1]))
    return LocalProblem([time], sets, len(start) + 1)
