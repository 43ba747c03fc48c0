"""The verdict: what the root of a wave may conclude from the fleet's tally."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from distopt_ros.consensus.methods.tuning import FleetTuner
from distopt_ros.consensus.settings import Settings
from distopt_ros.consensus.waves.decision import Decision, Phase, Probe
from distopt_ros.consensus.waves.tally import Sums, Tally
from distopt_ros.convex.vectors import Vector, norm

MARGIN = 0.1  # the share of the tolerance that each test may use up
_EMPTY_RADIUS = 1e3  # in fleet sizes: how far out `infeasible` rules out a common point
_STALLED_WAVES = 3


class Judge:
    """Judges the waves of one root. Both verdicts are proofs that hold however links behave."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._tuner = FleetTuner(settings)
        self._members = 0
        self._members_since = 0.0
        self._earlier: tuple[Vector, Vector] | None = None
        self._best_spread = math.inf
        self._stalled = 0

    def decide(self, tally: Tally, last: Decision, now: float, patience: float) -> Decision:
        """Return the next decision. `patience` is how long a lost link can go unnoticed."""
        settings, sums, count = self._settings, tally.main, tally.members.bit_count()
        if tally.members != self._members:
            self._members, self._members_since = tally.members, now
            self._earlier, self._best_spread = None, math.inf
        point = sums.total / count
        found = Decision(
            point=point,
            gain=self._next_gain(tally, last.gain),
            members=tally.members,
            straggler=tally.straggler,
            cost=sums.bound(point),
            spread=norm(sums.upper - sums.lower),
            tilt=norm(sums.gradient),
        )
        if count < settings.quorum:
            return replace(found, phase=Phase.WAITING)
        optimal = sums.exact == count and self._is_optimal(tally, found)
        self._earlier = (point, sums.gradient) if sums.exact == count else None
        if tally.members != last.members:  # What suited another group may not suit this one.
            self._tuner = FleetTuner(settings)
            return replace(found, gain=settings.gain)
        # A part of the fleet speaks only after the rest has had time to notice the split.
        entitled = count == len(settings.roster) or now - self._members_since >= 2 * patience
        if optimal and entitled:
            return replace(found, phase=Phase.AGREED, gain=last.gain)
        found = replace(found, probe=self._next_probe(tally, found.spread, last.probe))
        if tally.shadow and entitled and self._is_infeasible(tally, tally.shadow):
            nearest = np.append(tally.shadow.total / count, point[settings.dimension :])
            return replace(
                found, phase=Phase.INFEASIBLE, point=nearest, clash=tally.clash, gap=2 * tally.miss
            )
        return found

    def _size(self, tally: Tally) -> float:
        return max(self._settings.length, tally.reach)

    def _is_optimal(self, tally: Tally, found: Decision) -> bool:
        sums, allowed = tally.main, MARGIN * self._settings.tolerance
        if not tally.total_slope:
            return found.spread <= allowed
        # Forces beyond the costs' own slopes mean limits that meet at a sharp angle, where
        # estimates can be close to each other and yet far from the corner.
        leverage = max(1.0, sums.effort / tally.total_slope)
        level = tally.weakest_slope * allowed / self._size(tally)
        if found.spread * leverage > allowed or found.tilt + sums.round_off > level:
            return False
        if found.tilt <= max(1e-3 * level, 10 * sums.round_off):
            return True
        if self._earlier is None:
            return False
        # On a nearly flat cost a small tilt is still a long way: extrapolate to where it ends.
        moved, turned = norm(found.point - self._earlier[0]), norm(sums.gradient - self._earlier[1])
        return found.tilt * moved <= self._settings.tolerance * turned

    def _is_infeasible(self, tally: Tally, shadow: Sums) -> bool:
        """A common point would cost the shadow nothing: is its bound positive far and wide?"""
        count = tally.members.bit_count()
        if shadow.exact < count or 4 * tally.miss < MARGIN * self._settings.tolerance:
            return False
        radius = _EMPTY_RADIUS * self._size(tally)
        return shadow.bound(shadow.total / count) > radius * norm(shadow.gradient)

    def _next_probe(self, tally: Tally, spread: float, probe: Probe) -> Probe:
        """Start the shadow when the estimates stop closing in; end it at a common point."""
        if spread < self._best_spread / 2:
            self._best_spread, self._stalled = spread, 0
        else:
            self._stalled += 1
        if probe is Probe.IDLE and self._stalled >= _STALLED_WAVES and tally.constrained > 1:
            return Probe.RUNNING
        if tally.shadow:
            apart = norm(tally.shadow.upper - tally.shadow.lower) + 2 * tally.miss
            if apart <= MARGIN * self._settings.tolerance:
                return Probe.CLEARED
        return probe

    def _next_gain(self, tally: Tally, gain: float) -> float:
        settings = self._settings
        if not settings.adaptive or settings.method != 'primal_dual':
            return gain
        return self._tuner.next_gain(gain, tally.primal_travel**0.5, tally.dual_travel**0.5)
