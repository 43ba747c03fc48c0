"""Whether the robots of a scenario can set off from their starts."""

from __future__ import annotations

from itertools import combinations

from distopt_ros.errors import InputError
from distopt_ros.scenario.assembly.drivers import build_vehicles
from distopt_ros.scenario.model import Scenario


def check_starts(scenario: Scenario, *, simulated: bool) -> None:
    """Refuse a scenario that is not planar, or whose robots would start inside each other.

    The start of a real robot that measures its pose in the fleet's frame does not count.
    """
    placed = [each for each in build_vehicles(scenario) if simulated or each.odom_frame]
    for first, second in combinations(placed, 2):
        apart = abs(first.start.position - second.start.position)
        if apart <= first.radius + second.radius:
            raise InputError(
                f'is {apart:.3g} m from the start of {first.name}, and their bodies need more than '
                f'{first.radius + second.radius:.3g} m; move one of them, or lower base.radius',
                key='start',
                robot=second.name,
                file=str(scenario.source) if scenario.source else None,
            )
