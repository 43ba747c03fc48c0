"""The built-in costs, by their `type` in a scenario file."""

from __future__ import annotations

from distopt_ros.convex.costs.cost import Cost
from distopt_ros.convex.costs.field import Linear, MaxAffine, Quadratic
from distopt_ros.convex.costs.travel import Distance, Huber, Manhattan, SquaredDistance

COSTS: dict[str, type[Cost]] = {
    'distance': Distance,
    'manhattan': Manhattan,
    'squared_distance': SquaredDistance,
    'huber': Huber,
    'linear': Linear,
    'quadratic': Quadratic,
    'max_affine': MaxAffine,
}
