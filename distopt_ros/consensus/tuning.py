"""Gains that adapt as the fleet runs.

A gain is a force per length. It is right when it is near the ratio of how far the forces have
travelled to how far the estimates have: then neither waits for the other.
"""

from __future__ import annotations

import math

import numpy as np

from distopt_ros.convex.vectors import Vector

_RANGE = 1e3  # around the first gain
_LARGEST_CHANGE = 4.0
_TINY = 1e-75

_LINK_BIAS = 0.8
_LINK_POWER = 0.3
_LINK_FADING = 60  # changes

_FLEET_BIAS = 0.7
_FLEET_POWER = 0.35
_FLEET_CLEAR_ERROR = 6.0
_FLEET_SLOWING = 4
_FLEET_FIRST_WAVES = 3


class LinkTuner:
    """Tunes the penalties of admm, often and gently.

    The changes fade as 1/k², so their product converges and the proof for fixed penalties holds
    in the end.
    """

    def __init__(self, first: Vector) -> None:
        self._lowest, self._highest = first / _RANGE, first * _RANGE
        self._changes = 0

    def next_penalties(self, penalties: Vector, lengths: Vector, forces: Vector) -> Vector:
        change = ((_LINK_BIAS * forces / penalties + _TINY) / (lengths + _TINY)) ** _LINK_POWER
        fade = 1 / (1 + (self._changes / _LINK_FADING) ** 2)
        self._changes += 1
        change = np.clip(change, 1 / _LARGEST_CHANGE, _LARGEST_CHANGE) ** fade
        return np.clip(penalties * change, self._lowest, self._highest)


class FleetTuner:
    """Tunes the one gain of primal_dual, ever more seldom, and hardly unless it is far out.

    Each change shakes the flow, and a gain that followed the shaking would run away.
    """

    def __init__(self, first: float) -> None:
        self._first = first
        self._waves = 0
        self._due = _FLEET_FIRST_WAVES

    def next_gain(self, gain: float, lengths: float, forces: float) -> float:
        """Call once a wave, with the distances travelled since the gain last changed."""
        self._waves += 1
        if self._waves < self._due:
            return gain
        self._due = self._waves + max(_FLEET_FIRST_WAVES, self._waves // _FLEET_SLOWING)
        error = math.log((_FLEET_BIAS * forces / gain + _TINY) / (lengths + _TINY))
        power = _FLEET_POWER * min(1.0, abs(error) / math.log(_FLEET_CLEAR_ERROR))
        change = min(max(math.exp(power * error), 1 / _LARGEST_CHANGE), _LARGEST_CHANGE)
        return min(max(gain * change, self._first / _RANGE), self._first * _RANGE)
