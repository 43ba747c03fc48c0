"""What the root of a wave can tell of a flow from its sums: where it is, and if it has settled."""

from __future__ import annotations

from distopt_ros.consensus.methods.tuning import FleetTuner
from distopt_ros.consensus.settings import Settings
from distopt_ros.consensus.surveys.convex import MOST_DIMENSIONS
from distopt_ros.consensus.waves.decision import Decision
from distopt_ros.consensus.waves.tally import Sums
from distopt_ros.convex.vectors import Vector, norm

_MARGIN = 0.1  # the share of the tolerance that each test may use up
_TOGETHER = 0.5  # of the tolerance, for estimates whose mean a survey will check


class FlowWatch:
    """Follows the flow of one group of robots. Call each method once a wave."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._tuner: FleetTuner | None = None
        self._earlier: tuple[Vector, Vector] | None = None

    def describe(self, sums: Sums, count: int, gain: float) -> Decision:
        """Return the mean estimate and its residuals, with the gain for the next wave."""
        settings, point = self._settings, sums.total / count
        if settings.adaptive and settings.method == 'primal_dual':
            self._tuner = self._tuner or FleetTuner(settings)
            gain = self._tuner.next_gain(gain, sums.primal_travel**0.5, sums.dual_travel**0.5)
        return Decision(
            point=point,
            gain=gain,
            straggler=sums.straggler,
            cost=sums.bound(point),
            spread=norm(sums.upper - sums.lower),
            tilt=norm(sums.gradient),
        )

    def may_be_done(self, found: Decision) -> bool:
        """Return whether a user's method, whose steps need not show a slope, is worth checking."""
        settings = self._settings
        return bool(settings.own_method) and found.spread <= _TOGETHER * settings.tolerance

    def has_settled(self, sums: Sums, count: int, found: Decision) -> bool:
        """Return whether the estimates are together, where nothing near costs noticeably less."""
        settings, earlier = self._settings, self._earlier
        self._earlier = (found.point, sums.gradient) if sums.exact == count else None
        allowed = _MARGIN * settings.tolerance
        if sums.exact < count or not sums.total_slope:
            return sums.exact == count and found.spread <= allowed
        # Forces beyond the costs' own slopes mean limits that meet at a sharp angle, where
        # estimates can be close to each other and yet far from the corner.
        leverage = max(1.0, sums.effort / sums.total_slope)
        level = sums.weakest_slope * allowed / max(settings.length, sums.reach)
        if found.spread * leverage > allowed or found.tilt + sums.round_off > level:
            return False
        if settings.dimension <= MOST_DIMENSIONS:
            return True
        # No survey will check the place. On a nearly flat cost a small tilt is still a long way,
        # so wait until the tilt, at the rate that it falls, ends within the tolerance.
        if found.tilt <= max(1e-3 * level, 10 * sums.round_off):
            return True
        if earlier is None:
            return False
        moved, turned = norm(found.point - earlier[0]), norm(sums.gradient - earlier[1])
        return found.tilt * moved <= settings.tolerance * turned
