"""Makes a shortest way drivable, as an elastic band that walls and robots push away."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from distopt_ros.motion.plane import Disc, Points
from distopt_ros.motion.routing.chart import Slack
from distopt_ros.motion.routing.curve import SHARP

_SPACING = 0.06  # metres
_ROUNDS = 50
_COMFORT = 0.15  # metres more than it must keep from a wall, where there is room
_NUDGE = 0.008  # metres that comfort moves a point in a round
_RAMP = 0.25  # metres of clearance gained for each metre from an end, which cannot move
_REVERSAL = 1.7  # radians of a corner that is not smoothed, but stopped at


def relaxed(
    corners: Sequence[complex], slack: Slack, least: float, discs: Sequence[Disc]
) -> list[list[complex]]:
    """Return a way in smooth pieces, which keep `least` slack and stay out of the discs.

    A disc that the way runs through is one that it was not meant to avoid.
    """
    through = np.array(corners, dtype=complex)
    through = through[np.concatenate([[True], np.abs(np.diff(through)) > 1e-6])]
    if len(through) < 2:
        return [[corners[0], corners[-1]]]
    pieces = []
    for part in _split(through, _REVERSAL):
        pieces += _split(_relax(resampled(part, _SPACING), slack, least, discs), 1.5 * SHARP)
    return [piece.tolist() for piece in pieces]


def resampled(corners: Sequence[complex] | Points, spacing: float) -> Points:
    along = np.concatenate([[0.0], np.cumsum(np.abs(np.diff(corners)))])
    points: Points = np.interp(
        np.linspace(0, along[-1], math.ceil(along[-1] / spacing) + 1), along, np.asarray(corners)
    )
    return points


def _split(points: Points, angle: float) -> list[Points]:
    steps = np.diff(points)
    turns = np.abs(np.angle(steps[1:] * steps[:-1].conj()))
    cuts = [0, *(np.flatnonzero(turns > angle) + 1).tolist(), len(points) - 1]
    return [points[cuts[at] : cuts[at + 1] + 1] for at in range(len(cuts) - 1)]


def _relax(points: Points, slack: Slack, least: float, discs: Sequence[Disc]) -> Points:
    if len(points) < 3:
        return points
    size, inner = slack.floor.cell_size, points[1:-1]
    # A robot that is still on its way into its workspace has only the walls to mind.
    entered = np.maximum.accumulate(slack.at(slack.own, points) > least - size)
    outside = ~entered[1:-1]
    along = np.arange(1, len(points) - 1) * abs(points[1] - points[0])

    def attainable(first: np.ndarray, last: np.ndarray) -> np.ndarray:
        ramp = _RAMP * along.reshape(-1, *[1] * np.ndim(first))
        return np.minimum(first + ramp, last + ramp[::-1])

    ends = slack.at(slack.own if entered[0] else slack.walls, points[[0, -1]])
    ceiling = attainable(*ends)
    hard, soft = np.minimum(least, ceiling), np.minimum(least + _COMFORT, ceiling)
    centres = np.array([disc.centre for disc in discs], dtype=complex)
    radii = np.array([disc.radius for disc in discs])
    gaps = np.abs(points[:, None] - centres) - radii
    minded = (gaps.min(axis=0) > np.minimum(gaps[0], 0) - 1.5 * size) & (gaps.min(axis=0) < 0.5)
    centres = centres[minded]
    reaches = radii[minded] + np.minimum(attainable(gaps[0, minded], gaps[-1, minded]), 0.02)
    probes = size * np.array([0, 1, -1, 1j, -1j])[:, None]
    for _ in range(_ROUNDS):
        inner += 0.6 * ((points[2:] + points[:-2]) / 2 - inner)
        found = slack.at(slack.own, inner + probes)
        if outside.any():
            found[:, outside] = slack.at(slack.walls, inner[outside] + probes)
        uphill = (found[1] - found[2] + 1j * (found[3] - found[4])) / (2 * size)
        push = np.clip(0.25 * (soft - found[0]), 0, _NUDGE) + np.clip(hard - found[0], 0, size / 2)
        move = push * uphill
        if len(centres):
            offsets = inner[:, None] - centres
            apart = np.maximum(np.abs(offsets), 1e-9)
            depths = np.maximum(reaches - apart, 0)
            shares = np.maximum(np.count_nonzero(depths, axis=1), 1)
            move += (depths * offsets / apart).sum(axis=1) / shares
        # Only across the way, or the points would bunch up.
        tangents = points[2:] - points[:-2]
        across = 1j * tangents / np.maximum(np.abs(tangents), 1e-9)
        inner += across * (move * across.conj()).real
    return points
