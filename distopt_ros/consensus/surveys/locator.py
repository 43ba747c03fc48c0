"""The proof of where an optimum is: cut away, wave by wave, every place where none can be."""

from __future__ import annotations

import math

import numpy as np

from distopt_ros.consensus.surveys.aim import Aim, spiral, spread
from distopt_ros.consensus.surveys.questions import Samples, ask, sort_answers
from distopt_ros.consensus.surveys.region import Region
from distopt_ros.consensus.surveys.survey import Batch, Finding
from distopt_ros.consensus.waves.decision import Phase
from distopt_ros.convex.batch import lengths
from distopt_ros.convex.vectors import EPSILON, Vector, norm

PROVED = 0.5  # the share of the tolerance within which the optimum is proved to lie
_FIRST_BOX = 4.0  # in fleet sizes, to each side
_WIDEST_BOX = 1e5
_GROWTH = 16.0
_KEPT = 100  # samples of each sort
_FINEST = 8  # rounding errors in the finest tolerance that can be proved
_STALLED = 0.9  # of its size two waves ago, for a region that has stopped shrinking
_PATIENCE, _MOST_STALLS = 3, 60  # waves that stall
_GENTLEST_BEND = 2500.0  # boxes: a cost or wall with a larger radius of curvature counts as level


def finest_tolerance(distance: float, size: float) -> float:
    """Return about the least that can be proved for a fleet of this size, so far from zero."""
    return _FINEST * _rounding(distance, _FIRST_BOX * size)


def _rounding(distance: float, box: float) -> float:
    return EPSILON * (2 * distance + 32 * box)


class Locator:
    """Keeps a region that holds every optimum within a box about `origin`.

    A point outside some workspace cuts along that workspace's wall. A point inside all cuts along
    its slope, since everything uphill costs more. Costs' values, in which a flat optimum drowns
    long before it does in their slopes, only help to choose the next points.

    With `keen`, `origin` is believed to be an optimum, and is preferred to any other.
    """

    questions: Batch

    def __init__(
        self,
        origin: Vector,
        *,
        size: float,
        tolerance: float,
        room: int,
        keen: bool,
        coarse: float = 1.0,
    ) -> None:
        dimension = origin.size
        self.empty = False  # No point lies in all workspaces, even in the widest box.
        self._origin, self._keen, self._coarse = origin, keen, coarse
        self._radius = PROVED * tolerance
        self._box = _FIRST_BOX * max(size, 10 * tolerance)
        self._widest = self._box * _WIDEST_BOX / _FIRST_BOX
        self._count = min(room // (8 * (dimension + 1)) - 1, 27)
        self._region: Region | None = None
        self._cuts: list[tuple[Vector, Vector]] = []
        none = np.zeros((0, dimension))
        self._inside = self._outside = Samples(none, np.zeros(0), none)
        self._sizes = [math.inf, math.inf]
        self._stalls = 0
        if keen:
            self._ask(10 * tolerance * spiral(self._count, dimension, 0.005))
        else:
            self._ask(self._box / 2 * spread(self._count, dimension))

    def learn(self, answers: Batch) -> Finding:
        inside, outside, error = sort_answers(self.questions[2:], answers)
        self._inside = self._inside.joined(inside, _KEPT)
        self._outside = self._outside.joined(outside, _KEPT)
        steepness = lengths(inside.slopes)
        wanted = self._resolves & (not self._keen or lengths(inside.points) <= self._radius)
        if (level := wanted & (steepness <= error)).any():
            return self._agreed(inside, self._preferred(inside, level), alone=False)
        region = self._cut(inside, outside, steepness, error)
        if self.empty:
            return Finding(self._origin + region.corners.mean(axis=0), spread=self._box)
        if self._at_the_edge(region):
            self.questions = self.questions[:0]
            return Finding(self._origin + region.corners[0], spread=self._box, runaway=True)
        size = norm(np.ptp(region.corners, axis=0))
        stalled = size > _STALLED * self._sizes[-2]
        self._sizes, self._stalls = [self._sizes[-1], size], (self._stalls + 1) * stalled
        stuck = self._stalls > _PATIENCE
        best = Finding(self._origin + region.corners.mean(axis=0), spread=size)
        if len(self._inside.points):
            reach = region.reach(self._inside.points)
            row = int(reach.argmin())
            # Where rounding stops the region from shrinking, the margin is given up.
            near = reach <= self._radius / (PROVED if stuck else 1)
            if near[row] and self._resolves:
                row = int(np.where(near, self._inside.values, np.inf).argmin())
                return self._agreed(self._inside, row, spread=float(reach[row]))
            point, cost = self._origin + self._inside.points[row], self._inside.values[row]
            best = Finding(point, float(cost), float(reach[row]))
        # About a single optimum on a wall or in a crease, rounding leaves a sliver that looks flat.
        if size < math.sqrt(4 * self._slack * _GENTLEST_BEND * self._box):
            best = best._replace(blurred=stuck and len(self._inside.points) > 0)
        elif stalled and (level := wanted & self._unbeaten(region, inside, error)).any():
            return self._agreed(inside, self._preferred(inside, level), alone=False)
        self._aim(region)
        if self._stalls or self._keen or not len(self._inside.points):
            return best
        guess = self.questions[-1:]  # It is a wave ahead of any point that has been asked about.
        return best._replace(point=self._origin + guess[0], spread=float(region.reach(guess)[0]))

    @property
    def _slack(self) -> float:
        """The rounding error of a place."""
        return self._coarse * _rounding(norm(self._origin), self._box)

    @property
    def _resolves(self) -> bool:
        return self._radius > PROVED * _FINEST * self._slack

    def _ask(self, points: Vector) -> None:
        self.questions = ask(self._slack, self._origin, points)

    def _aim(self, region: Region) -> None:
        if self._stalls > _MOST_STALLS:  # The tolerance is finer than the rounding error.
            self.questions = self.questions[:0]
            return
        regions = [region]
        if self._keen:
            regions.append(Region(self._origin.size, self._radius / 2))
            self._keen = regions[1].cut(*region.walls) and self._stalls < _MOST_STALLS // 4
        regions = regions[: 1 + self._keen]
        self._ask(np.concatenate([self._points(it, self._count // len(regions)) for it in regions]))

    def _points(self, region: Region, count: int) -> Vector:
        aim = Aim(region, 4 * EPSILON * self._box)
        # Stalling may be the guess's own fault, so every other try then goes without one.
        if self._stalls % 2 or not len(self._inside.points):
            return aim.cover(count)
        return aim.close_in(count, self._inside, self._outside, self._radius / 4)

    def _cut(self, inside: Samples, outside: Samples, steepness: Vector, error: float) -> Region:
        region = self._region = self._region or Region(self._origin.size, self._box)
        steep = steepness > error
        uphill = inside.slopes[steep] / steepness[steep, None]
        points = inside.points[steep]
        doubt = error / steepness[steep] * region.reach(points)
        normals = np.concatenate([uphill, outside.slopes])
        offsets = np.concatenate(
            [
                (uphill * points).sum(axis=1) + doubt,
                (outside.slopes * outside.points).sum(axis=1) - outside.values,
            ]
        )
        offsets += EPSILON * self._box  # Rounding must not cut the optimum away.
        self._cuts.append((normals, offsets))
        # Once a point is known to be inside, only rounding can contradict it.
        self.empty = not region.cut(normals, offsets) and not len(self._inside.points)
        while (self.empty or self._at_the_edge(region)) and self._box < self._widest:
            self._box *= _GROWTH
            region = self._region = Region(self._origin.size, self._box)
            normals, offsets = map(np.concatenate, zip(*self._cuts, strict=True))
            consistent = region.cut(normals, offsets + self._slack)
            self.empty = not consistent and not len(self._inside.points)
            self._sizes = [math.inf, math.inf]
        return region

    def _at_the_edge(self, region: Region) -> bool:
        """The best point of the box is the best of all only if the box does not hold it back."""
        low, high = region.corners.min(axis=0), region.corners.max(axis=0)
        return bool(np.maximum(low, -high).max() > self._box / 2)

    def _unbeaten(self, region: Region, inside: Samples, error: float) -> Batch:
        """Return the points from which no corner is downhill by more than rounding."""
        gaps = inside.points[:, None] - region.corners
        fall = (gaps * inside.slopes[:, None]).sum(axis=2)
        allowed = error * np.sqrt((gaps * gaps).sum(axis=2))
        allowed += 4 * self._slack * lengths(inside.slopes)[:, None]
        return (fall <= allowed).all(axis=1)

    def _preferred(self, samples: Samples, among: Batch) -> int:
        return int(np.where(among, lengths(samples.points), np.inf).argmin())

    def _agreed(
        self, samples: Samples, row: int, *, spread: float = 0.0, alone: bool = True
    ) -> Finding:
        point, cost = self._origin + samples.points[row], float(samples.values[row])
        return Finding(point, cost, spread, Phase.AGREED, alone=alone)
