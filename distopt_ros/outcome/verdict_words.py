"""Verdicts in words."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence

from distopt_ros.consensus.status import OVERLOADED, Status
from distopt_ros.consensus.surveys.convex import MOST_DIMENSIONS
from distopt_ros.consensus.surveys.locator import finest_tolerance
from distopt_ros.convex.costs.travel import TravelCost
from distopt_ros.floor.free_space import WALL_MARGIN
from distopt_ros.scenario.assembly.gains import scales_of
from distopt_ros.scenario.model import Scenario
from distopt_ros.scenario.values import listed

_RUNAWAY = 20  # fleet sizes
_LOSSY = 0.2
_LATE = 6  # periods in a round trip


def explain(scenario: Scenario, verdict: str, voice: Status, statuses: Sequence[Status]) -> str:
    """Return `verdict` in a few sentences, as the robot of `voice` knows it."""
    if verdict == 'timeout':
        return f'No verdict after {scenario.timeout:g} s. {_what_to_try(scenario, voice, statuses)}'
    assert voice.point is not None
    without = f', without {listed(voice.missing)}' if voice.missing else ''
    point = format_point(
        voice.point, scenario.floor.cell_size if scenario.floor else scenario.tolerance
    )
    if verdict == 'infeasible':
        dealt = ' This holds for the slots as they were dealt, by distance; others might fit.'
        dealt *= bool(scenario.formation) and not voice.no_slot
        return f'No meeting point exists: {_obstacle(scenario, voice, point)}{dealt}'
    point = f'{voice.place} {point}' if voice.place else point
    cost = _format_cost(scenario, voice.cost or 0.0)
    without += f', joined by {listed(voice.strangers)}' if voice.strangers else ''
    without += f', with {listed(voice.sitting_out)} sitting out' if voice.sitting_out else ''
    how = ''
    if voice.surveyed and not (voice.converged or voice.given):
        how = (
            f' {scenario.method} itself did not get there, so a survey finished the job, and the '
            f'rounds count only until then. Its estimates were {voice.spread:.2g} apart, and their '
            f'mean {voice.gap:.2g} from the point.'
        )
    if voice.blurred:
        how = f' Rounding errors let the place be proved only to within {voice.gap:.2g}.'
    if scenario.floor and not voice.hindered:
        how = ' On a map the cost is proved, to within 1% of the best; `tolerance` plays no part.'
    if voice.moved:
        how += f' The point was moved, as {listed(voice.hindered)} had no route to the best one.'
    elif voice.hindered:
        how += f' {listed(voice.hindered)} had no route, but no other point was found for all.'
    if scenario.objective == 'latest_arrival':
        return f'Agreed on {point}{without}, which the last robot reaches in {cost} s.{how}'
    return f'Agreed on {point} at cost {cost}{without}.{how}'


def _format_cost(scenario: Scenario, cost: float) -> str:
    """Return the cost down to the digit that a step of one tolerance changes for one robot."""
    if scenario.floor:
        return f'{float(f"{cost:.3g}"):g}'
    scales = scales_of(scenario)
    slope = 1 / scales.speed if scenario.objective == 'latest_arrival' else scales.slope
    decimals = round(-math.log10(scenario.tolerance) - math.log10(slope))
    return f'{round(cost, max(decimals, 0)) + 0.0:.15g}'


def _obstacle(scenario: Scenario, voice: Status, point: str) -> str:
    """Return why the verdict is infeasible, and what to do."""
    robots = voice.clash or []
    apart = bool(scenario.formation) or any(robot.offset for robot in scenario.robots)
    if voice.no_slot:
        return (
            f'{len(robots)} robots take part, and the formation has fewer slots. '
            'Have some sit out, or add slots.'
        )
    walls = ' No wall may lie between the point and a goal.' * (apart and voice.on_map)
    if voice.misses:
        return _missed_places(voice) + walls
    if scenario.floor:
        return _out_of_reach(robots) + walls
    what = 'leave no room for their goals' if apart else 'share no point'
    return (
        f'the workspaces of {listed(robots)} {what}. They miss each other by about '
        f'{voice.gap:.3g}, near {point}. Widen one of them toward there.'
    )


def _missed_places(voice: Status) -> str:
    misses = [f'{listed(robots)} cannot reach {place}' for place, robots in voice.misses.items()]
    if not voice.on_map:
        misses[0] += f' (by about {voice.gap:.3g})'
    lead = 'no place is in reach of all. The nearest misses: ' * (len(misses) > 1)
    advice = 'Widen their workspaces, or choose another place.'
    if voice.on_map:
        advice = 'Check their workspaces, the doors on the way, and that their bodies fit there.'
    return f'{lead}{"; ".join(misses)}. {advice}'


def _out_of_reach(robots: Sequence[str]) -> str:
    if len(robots) == 1:
        return (
            f'{robots[0]} can reach no place in its workspace that has room for its body. '
            'Check where it is on the map, its workspace and its base.radius.'
        )
    return (
        f'no place on the map is in reach of all of {listed(robots)}. Check their workspaces, '
        f'and that doors are {2 * WALL_MARGIN:g} m wider than their bodies.'
    )


def summarise(statuses: Collection[Status]) -> str:
    """Return the progress of a fleet in one line."""
    if not statuses:
        return 'starting'
    states = Counter(each.state for each in statuses)
    voice = best_informed(statuses)
    parts = [
        f'round {max(each.rounds for each in statuses)}',
        ', '.join(f'{count} {state}' for state, count in states.most_common()),
    ]
    if voice.missing:
        parts.append(f'missing {listed(voice.missing)}')
    elif voice.spread is not None:
        parts.append(f'estimates {voice.spread:.2g} apart')
    if max(each.lag for each in statuses) > OVERLOADED:
        parts.append('overloaded, so slower than `rate`')
    return '; '.join(parts)


def best_informed(statuses: Iterable[Status]) -> Status:
    """Return the status of a robot in the largest group that has counted itself."""
    return min(statuses, key=lambda each: (each.spread is None, len(each.missing)))


def format_point(point: Sequence[float], tolerance: float) -> str:
    """Return the point, with as many decimals as the tolerance makes meaningful."""
    decimals = min(max(0, math.ceil(-math.log10(tolerance) - 1e-9)), 15)
    shown = [f'{round(value, decimals) + 0.0:.{decimals}f}' for value in point[:8]]
    return f'({", ".join(shown + ["…"] * (len(point) > 8))})'


def awaited(scenario: Scenario, status: Status) -> str:
    """Return whom a robot waits for."""
    if status.missing:
        return listed(status.missing)
    lacking = scenario.quorum_size - _present(scenario, status)
    return f'{lacking} more robot(s)' if lacking > 0 else "robots that another robot's file names"


def _present(scenario: Scenario, status: Status) -> int:
    return len(scenario.graph.names) - len(status.missing) + len(status.strangers)


def _what_to_try(scenario: Scenario, voice: Status, statuses: Sequence[Status]) -> str:
    absent = voice.missing and (voice.point is None or scenario.quorum == 'all')
    if (
        absent
        or _present(scenario, voice) < scenario.quorum_size
        or (scenario.open and voice.settled)
    ):
        dropped = sum(each.dropped for each in statuses)
        return (
            f'Still waiting for {awaited(scenario, voice)}. '
            + f'{dropped} bad messages were dropped: see the warnings. ' * bool(dropped)
            + 'Check that every robot runs and is in reach, or set `quorum` to go on with fewer.'
        )
    if voice.point is None or voice.spread is None:
        return 'No report has yet crossed the fleet and come back. Raise `timeout` or `rate`.'
    size, tolerance = scales_of(scenario).length, scenario.tolerance
    if voice.runaway or _may_run_away(scenario, voice.point, size):
        return (
            'The total cost still falls far from all robots, and may fall for ever. '
            'Add a workspace, or a cost that grows with distance.'
        )
    finest = finest_tolerance(math.hypot(*voice.point), size)
    if voice.blurred or (tolerance < 2 * finest and not scenario.floor):
        enough = max(10 * finest, 3 * (voice.gap or 0.0))
        return f'`tolerance` is lost in rounding errors; make it at least {enough:.0e}.'
    if scenario.method == 'survey':
        state = 'The survey is still narrowing the place down'
    elif voice.spread > tolerance:
        state = f'The estimates are still {voice.spread:.2g} apart; {voice.straggler} moved most'
    else:
        state = f'The estimates are together, but the cost still slopes by {voice.tilt:.2g} there'
    return f'{state}. Try {", or ".join(_remedies(scenario, statuses))}.'


def _may_run_away(scenario: Scenario, point: Sequence[float], size: float) -> bool:
    """Guess, where no survey can tell. Costs of travel alone never fall for ever."""
    costs = (cost for robot in scenario.robots for cost in robot.cost)
    bounded = not scenario.is_split and all(isinstance(cost, TravelCost) for cost in costs)
    far = math.dist(point, scenario.robots[0].start) > _RUNAWAY * size
    return scenario.dimension > MOST_DIMENSIONS and far and not bounded


def _remedies(scenario: Scenario, statuses: Sequence[Status]) -> Iterator[str]:
    surveys = scenario.dimension <= MOST_DIMENSIONS
    if max(each.lag for each in statuses) > OVERLOADED:
        yield 'a lower `rate` or fewer processes (the computer is overloaded)'
    if scenario.alpha or scenario.step:
        yield 'leaving out `alpha` and `step`' + ', so that a survey may finish the job' * surveys
    if scenario.method == 'primal_dual' and not surveys:
        yield '`method: admm`'
    links = [link for each in statuses for link in each.links.values()]
    bad = any(link.loss > _LOSSY or link.round_trip * scenario.rate > _LATE for link in links)
    yield 'a longer `timeout`' + ' (the links are lossy or slow)' * bad
