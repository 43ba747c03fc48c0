"""Gains that adapt as the fleet runs.

A gain is a force per length. It is right when it is near the ratio of how far the forces have
travelled to how far the estimates have: then neither waits for the other.

Where the iteration swings slowly, that ratio swings with it, and a gain that followed closely
would pump the swing up. So after k updates a gain may change only as fast as a power of k.
"""

from __future__ import annotations

import math

import numpy as np

from distopt_ros.consensus.settings import Settings
from distopt_ros.convex.vectors import Vector

_RANGE = 1e3  # around the first gain
_LARGEST_CHANGE = math.log(4)
_TINY = 1e-75

_LINK_BIAS = 0.75
_LINK_POWER = 0.3
_LINK_GROWTH = 4.0
_LINK_FADING = 200  # updates

_FLEET_BIAS = 0.7
_FLEET_POWER = 0.35
_FLEET_GROWTH = 2.0
_FLEET_CLEAR_ERROR = math.log(6)
_FLEET_LEAST_WAVES = 3
_FLEET_WINDOW = 5.0  # rounds, for each unit of the graph's condition number


class LinkTuner:
    """Tunes the penalties of admm.

    The changes fade so fast that their product converges, and the proof for fixed penalties holds
    in the end.
    """

    def __init__(self, first: Vector) -> None:
        self.first = first
        self.updates = 0

    def next_penalties(self, penalties: Vector, lengths: Vector, forces: Vector) -> Vector:
        self.updates += 1
        error = np.log((_LINK_BIAS * forces / penalties + _TINY) / (lengths + _TINY))
        limit = _LINK_GROWTH / self.updates / (1 + self.updates / _LINK_FADING)
        limit = min(limit, _LARGEST_CHANGE)
        change = np.exp(np.minimum(np.maximum(_LINK_POWER * error, -limit), limit))
        return np.minimum(np.maximum(penalties * change, self.first / _RANGE), self.first * _RANGE)


class FleetTuner:
    """Tunes the one gain of primal_dual: ever more seldom, and hardly unless it is far out."""

    def __init__(self, settings: Settings) -> None:
        self._first = settings.gain
        self._waves = 0
        # What the flow does over less than its slowest mode's time says little about the gain.
        slowest = _FLEET_WINDOW * settings.condition / (2 * settings.diameter + 1)
        self._window = self._due = max(_FLEET_LEAST_WAVES, round(slowest))

    def next_gain(self, gain: float, lengths: float, forces: float) -> float:
        """Call once a wave, with the distances travelled since the gain last changed."""
        self._waves += 1
        if self._waves < self._due:
            return gain
        self._due = self._waves + max(self._window, self._waves // 4)
        error = math.log((_FLEET_BIAS * forces / gain + _TINY) / (lengths + _TINY))
        wanted = _FLEET_POWER * error * min(1.0, abs(error) / _FLEET_CLEAR_ERROR)
        limit = min(_FLEET_GROWTH * math.log(self._due / self._waves), _LARGEST_CHANGE)
        change = math.exp(min(max(wanted, -limit), limit))
        return min(max(gain * change, self._first / _RANGE), self._first * _RANGE)
