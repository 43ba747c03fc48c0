"""What is valid in a scenario, but probably not meant."""

from __future__ import annotations

import numpy as np

from distopt_ros.scenario import limits
from distopt_ros.scenario.model import Scenario

_TOWN = 0.5  # degrees
_TOO_CLOSE = 0.05  # for robots that are measured in metres


def cautions(scenario: Scenario) -> list[str]:
    """Return a sentence for each doubt."""
    degrees = (
        'the starts look like latitude and longitude, in which distances are wrong and '
        f'tolerance {scenario.tolerance:g} is about {111e3 * scenario.tolerance:.2g} m; '
        'convert them to metres, in UTM or a local frame'
    )
    robots, links = len(scenario.graph.names), scenario.graph.link_count
    large = (
        f'{robots:,} robots with {links:,} links are past the limit of {limits.ADVISED_ROBOTS:,} '
        f'and {limits.ADVISED_LINKS:,}, and may take many minutes and gigabytes; use fewer robots, '
        'a sparser graph such as a short {range: ...}, or method survey'
    )
    is_large = robots > limits.ADVISED_ROBOTS or links > limits.ADVISED_LINKS
    unheeded = (
        f'tolerance {scenario.tolerance:g} cannot be honoured on a map: there the cost is proved '
        'to within 1% of the best, and the best point may lie farther off; remove the tolerance'
    )
    doubts = {
        unheeded: scenario.map and scenario.gives_tolerance,
        degrees: _in_degrees(scenario),
        large: is_large,
    }
    return [*scenario.map_notes, *filter(doubts.get, doubts)]


def _in_degrees(scenario: Scenario) -> bool:
    if scenario.dimension not in (2, 3) or scenario.map:
        return False
    starts = np.array([robot.start[:2] for robot in scenario.robots])
    smaller, larger = sorted(np.abs(starts).max(axis=0))
    extent = np.ptp(starts, axis=0).max()
    fine = (np.round(starts, 3) != starts).mean() > 0.5
    on_earth = smaller <= 90 and 2 < larger <= 180
    return bool(on_earth and 0 < extent < (_TOWN if fine else _TOO_CLOSE))
