"""Where to ask next. A bad guess here costs waves, but cannot make a verdict wrong."""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from distopt_ros.consensus.surveys.questions import Samples
from distopt_ros.consensus.surveys.region import Region
from distopt_ros.convex.batch import lengths
from distopt_ros.convex.prox.active_set import polyhedral_prox
from distopt_ros.convex.vectors import Vector, norm

_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_SPREAD_SHARE = 0.25  # of the points cover the region, in case the guess is bad
_SMOOTH = 0.15  # the most by which slopes may miss an affine fit, as a share of their variation
_ROUND = 0.05  # the same, for the points of a limit and a sphere
_NARROWEST = 1e-4  # share of the region; no guess is better
_KINKED = 0.01  # the same, for a guess from tangent planes
_FITTED = 7  # samples
_PLANES = 30


class _Model(NamedTuple):
    """The slope of the cost at x is about slope + (x − at) · change."""

    at: Vector
    slope: Vector
    change: Vector
    misfit: float


class _Guess(NamedTuple):
    point: Vector
    doubt: float  # how far off it may be, as a share of the region
    ball: tuple[Vector, float] | None = None  # on whose surface it lies


def spread(count: int, dimension: int) -> Vector:
    """Return points that cover the unit ball evenly, beginning with its centre."""
    radii = (np.arange(count) / max(count - 1, 1)) ** (1 / dimension)
    return radii[:, None] * _directions(count, dimension)


def spiral(count: int, dimension: int, least: float) -> Vector:
    """Return points that close in on the origin from every side, at radii from 1 to `least`."""
    radii = np.append(least ** (np.arange(count - 1) / (count - 2)), 0.0)
    return radii[:, None] * _directions(count, dimension)


class Aim:
    """Guesses the optimum within a region, and lays points out around the guess.

    It works in coordinates in which the region is about a unit ball, however thin it is.
    """

    def __init__(self, region: Region, thinnest: float) -> None:
        self._centre, axes, halves = region.shape(thinnest)
        self._stretch, self._squeeze = halves[:, None] * axes, axes.T / halves
        self._longest = float(halves.max())
        normals, offsets = region.walls
        rows = normals.dot(self._stretch.T)
        sizes = lengths(rows)
        self._normals = rows / sizes[:, None]
        self._offsets = (offsets - normals.dot(self._centre)) / sizes

    def cover(self, count: int) -> Vector:
        """Return points all over the region."""
        return self._outer(0.9 * spread(count, len(self._centre)))

    def close_in(self, count: int, inside: Samples, outside: Samples, fine: float) -> Vector:
        """Return points around a guess, which is the last. None need be closer than `fine`."""
        guess = self._guess(inside, outside)
        if not math.isfinite(norm(guess.point)):
            return self.cover(count)
        dimension, covering = len(self._centre), round(_SPREAD_SHARE * count)
        least = min(max(fine / self._longest, guess.doubt, _NARROWEST), 0.2)
        around = guess.point + spiral(count - covering, dimension, 2 * least).dot(self._stretch) / 2
        if guess.ball:
            around = _hug(around, guess.point, *guess.ball)
        return np.concatenate([self._outer(0.7 * spread(covering, dimension)), around])

    def _inner(self, points: Vector) -> Vector:
        return (points - self._centre).dot(self._squeeze)

    def _outer(self, points: Vector) -> Vector:
        return self._centre + points.dot(self._stretch)

    def _guess(self, inside: Samples, outside: Samples) -> _Guess:
        places = self._inner(inside.points)
        rows = lengths(places).argsort()[:_PLANES]
        places, slopes = places[rows], inside.slopes[rows]
        model = self._fit(places[:_FITTED], slopes[:_FITTED])
        if model is None:
            return _Guess(self._lowest_corner(places, inside.values[rows], slopes), _KINKED)
        point, held = self._lowest_smooth(model)
        ball = _fit_ball(outside, point) if held else None
        on_ball = ball and _lowest_on_ball(model, point, *ball)
        if on_ball is None or (self._normals.dot(self._inner(on_ball)) > self._offsets + 0.1).any():
            return _Guess(point, model.misfit / 5)
        return _Guess(on_ball, model.misfit / 5, ball)

    def _fit(self, places: Vector, slopes: Vector) -> _Model | None:
        """Return an affine fit to the slopes, or None if the cost has a kink among them."""
        if len(places) < places.shape[1] + 2:
            return None
        weights = 1 / (0.25 + (places * places).sum(axis=1))[:, None]
        design = np.column_stack([np.ones(len(places)), places]) * weights
        fit = np.linalg.lstsq(design, slopes * weights, rcond=1e-9)[0]
        mean = (slopes * weights**2).sum(axis=0) / (weights**2).sum()
        error = (design.dot(fit) - slopes * weights).dot(self._stretch.T)
        variation = ((slopes - mean) * weights).dot(self._stretch.T)
        misfit = norm(error.ravel()) / (norm(variation.ravel()) or math.inf)
        if misfit > _SMOOTH:
            return None
        return _Model(self._centre, fit[0], self._squeeze.dot(fit[1:]), misfit)

    def _lowest_smooth(self, model: _Model) -> tuple[Vector, bool]:
        """Return the model's minimum within the region, and whether a wall holds it there."""
        stretch = self._stretch
        slope, curvature = stretch.dot(model.slope), stretch.dot(model.change).dot(stretch.T)
        values, axes = np.linalg.eigh((curvature + curvature.T) / 2)
        floor = 1e-4 * max(values[-1], norm(slope)) or 1.0
        back = axes.T / np.sqrt(np.maximum(values, floor))[:, None]
        rows = self._normals.dot(back.T)
        sizes = lengths(rows)
        lowest, active = polyhedral_prox(
            rows / sizes[:, None], self._offsets / sizes, 0, -back.dot(slope)
        )
        return self._outer(lowest.dot(back)), bool(active)

    def _lowest_corner(self, places: Vector, values: Vector, slopes: Vector) -> Vector:
        """Return the minimum of the tangent planes within the region."""
        slopes = slopes.dot(self._stretch.T)
        scale = float(lengths(slopes).max()) or 1.0
        levels = (slopes * places).sum(axis=1) - (values - values.min())
        rows = np.concatenate([slopes / scale, self._normals])
        levels = np.concatenate([levels / scale, self._offsets])
        return self._outer(polyhedral_prox(rows, levels, len(places), 0 * places[0], 100.0)[0])


def _fit_ball(outside: Samples, near: Vector) -> tuple[Vector, float] | None:
    """Return the centre and radius of the limit that is nearest, if it is round there."""
    if len(outside.points) < 3 or len(near) < 2:
        return None
    feet = outside.points - outside.values[:, None] * outside.slopes
    rows = lengths(feet - near).argsort()[:3]
    feet, normals = feet[rows], outside.slopes[rows]
    foot, normal = feet.sum(axis=0) / 3, normals.sum(axis=0) / 3
    moved, turned = (feet - foot).ravel(), (normals - normal).ravel()
    if norm(turned) < 1e-7:
        return None
    radius = float(moved.dot(turned) / turned.dot(turned))
    if radius <= 0 or norm(moved - radius * turned) > _ROUND * norm(moved):
        return None
    return feet[0] - radius * normals[0], radius


def _lowest_on_ball(model: _Model, point: Vector, centre: Vector, radius: float) -> Vector | None:
    """Return the model's minimum on a sphere, by Newton's method, if the sphere holds it back."""
    unit = np.eye(len(point))
    for _ in range(3):
        normal = (point - centre) / (norm(point - centre) or 1.0)
        point = centre + radius * normal
        slope = model.slope + (point - model.at).dot(model.change)
        if not (force := -float(slope.dot(normal))) > 0:
            return None
        along = unit - np.outer(normal, normal)
        stiffness = along.dot(model.change.T).dot(along) + force / radius * unit
        point = point - np.linalg.lstsq(stiffness, along.dot(slope), rcond=None)[0]
    return centre + radius * (point - centre) / (norm(point - centre) or 1.0)


def _hug(points: Vector, guess: Vector, centre: Vector, radius: float) -> Vector:
    """Move points to just inside and just outside a sphere: only there do they cut much."""
    gaps = points - centre
    sag = lengths(points - guess) ** 2 / radius
    heights = radius + 0.1 * sag * np.resize([-1.0, -1.0, 1.0], len(points))
    return centre + gaps * (heights / (lengths(gaps) + 1e-300))[:, None]


@cache
def _directions(count: int, dimension: int) -> Vector:
    """Return unit vectors, of which any few in a row point to all sides."""
    turn = np.arange(count, dtype=float)
    if dimension == 1:
        return (1.0 - 2 * (turn % 2))[:, None]
    if dimension == 2:
        return np.column_stack([np.cos(_GOLDEN_ANGLE * turn), np.sin(_GOLDEN_ANGLE * turn)])
    tetrahedron = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]) / math.sqrt(3)
    rows = []
    for group in range(0, count, 4):
        cos, sin = math.cos(_GOLDEN_ANGLE * group), math.sin(_GOLDEN_ANGLE * group)
        tetrahedron = -tetrahedron.dot([[0, cos, -sin], [0, sin, cos], [1, 0, 0]])
        rows.append(tetrahedron)
    return np.concatenate(rows)[:count]
