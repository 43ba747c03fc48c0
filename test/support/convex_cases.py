"""Problems whose exact answer is known, and stand-ins for a user's classes."""

import numpy as np

from distopt_ros.convex.costs import COSTS
from distopt_ros.convex.costs.cost import Cost
from distopt_ros.convex.workspaces import WORKSPACES, Ball, Box, Ellipsoid, Halfspace
from distopt_ros.convex.workspaces.workspace import Workspace
from support.fleets import Site


def build(spec, position=None):
    keys = {key: value for key, value in spec.items() if key != 'type'}
    if spec['type'] in WORKSPACES:
        return WORKSPACES[spec['type']](**keys)
    return COSTS[spec['type']](**keys).anchored(position)


class SlopeOnly(Cost):
    def __init__(self, cost):
        self.cost = cost

    def value(self, x):
        return self.cost.value(x)

    def subgradient(self, x):
        return self.cost.subgradient(x).tolist()


class WithProx(SlopeOnly):
    def prox(self, v, step):
        return self.cost.prox(v, step)


class OwnSet(Workspace):
    def __init__(self, workspace):
        self.workspace = workspace

    def project(self, v):
        return self.workspace.project(v).tolist()


class Planted:
    """Costs and sets with kinks and boundaries at `answer`, and the v whose prox that is.

    With a `wedge` angle in radians, two of the sets leave only a sliver between them.
    """

    def __init__(self, seed, *, dimension=None, frame=None, wedge=None, costs=None, sets=None):
        self.rng = rng = np.random.default_rng(seed)
        self.dimension = dimension or int(rng.choice([2, 2, 2, 3, 5] if wedge else [1, 2, 2, 3, 5]))
        self.site = site = Site(rng, self.dimension, frame)
        self.answer, self.size = site.shared, 20 * site.unit
        self.costs, self.sets, self.slope, self.normals = [], [], 0.0, []
        for _ in range(rng.integers(4) if costs is None else costs):
            self._add_cost()
        inward = site.direction()
        if wedge:
            across = site.direction()
            across -= across @ inward * inward
            across /= np.linalg.norm(across)
            for side in (1, -1):
                self._add_set(side * np.cos(wedge / 2) * across - np.sin(wedge / 2) * inward)
            self.normals = [-inward]
        else:
            for _ in range(rng.integers(4) if sets is None else sets):
                normal = site.direction()
                self._add_set(-normal * np.sign(normal @ inward))
        if sets is None and rng.random() < 0.5:
            self.sets.append(build(site.workspace()))

    def v(self, step):
        pushes = [self.size * self.rng.uniform(0, 0.5) * normal for normal in self.normals]
        return self.answer + step * self.slope + sum(pushes)

    def _add_cost(self):
        rng, site = self.rng, self.site
        kind, weight = rng.random(), rng.uniform(0.5, 2)
        if kind < 0.15:
            cost = COSTS['distance'](to=self.answer, weight=weight)
            slope = weight * rng.random() * site.direction()
        elif kind < 0.3:
            on_kink = rng.random(self.dimension) < 0.6
            cost = COSTS['manhattan'](
                to=np.where(on_kink, self.answer, site.point()), weight=weight
            )
            slope = cost.subgradient(self.answer) + weight * on_kink * site.direction()
        elif kind < 0.4:
            slopes = rng.normal(size=(rng.integers(2, 5), self.dimension))
            cost = COSTS['max_affine'](slopes=slopes, offsets=-slopes @ self.answer)
            slope = rng.dirichlet(np.ones(len(slopes))) @ slopes
        elif kind < 0.5:
            away, radius = site.direction(), site.unit * rng.uniform(1, 5)
            cost = COSTS['distance'](to=self.answer - radius * away, free_radius=radius)
            slope = rng.random() * away
        else:
            cost = build(site.cost(), site.point())
            slope = cost.subgradient(self.answer)
        self.costs.append(cost)
        self.slope = self.slope + slope

    def _add_set(self, normal):
        rng, unit = self.rng, self.site.unit
        kind, axes = rng.random(), unit * rng.uniform(1, 10, self.dimension)
        if kind < 0.4:
            shape = Ball(center=self.answer - axes[0] * normal, radius=axes[0])
        elif kind < 0.6:
            center = self.answer - axes**2 * normal / np.linalg.norm(axes * normal)
            shape = Ellipsoid(center=center, semi_axes=axes)
        elif self.dimension == 1:
            ends = sorted([self.answer[0], self.answer[0] - axes[0] * normal[0]])
            shape = Box(lower=ends[:1], upper=ends[1:])
        else:
            shape = Halfspace(normal=normal, offset=normal @ self.answer)
        self.sets.append(shape)
        self.normals.append(normal)
