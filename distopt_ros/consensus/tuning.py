"""Gains that adapt as the fleet runs."""

from __future__ import annotations

import numpy as np

from distopt_ros.convex.vectors import Vector

_BIAS = 0.8
_POWER = 0.35
_LARGEST_CHANGE = 4.0
_RANGE = 1e3
_FADING = 40


class Tuner:
    """Balances primal against dual progress: a gain is a force per length.

    The changes fade as 1/k², so their product converges and the methods' proofs for a fixed
    gain hold in the end.
    """

    def __init__(self, first_gain: Vector) -> None:
        self._lowest, self._highest = first_gain / _RANGE, first_gain * _RANGE
        self._changes = 0

    def balance(self, gain: Vector, primal: Vector, dual: Vector) -> Vector:
        """Return the next gain, given the lengths and the forces travelled since the last."""
        tiny = np.finfo(float).tiny ** 0.25
        change = ((_BIAS * dual / gain + tiny) / (primal + tiny)) ** _POWER
        fade = 1 / (1 + (self._changes / _FADING) ** 2)
        self._changes += 1
        change = np.clip(change, 1 / _LARGEST_CHANGE, _LARGEST_CHANGE) ** fade
        return np.clip(gain * change, self._lowest, self._highest)
