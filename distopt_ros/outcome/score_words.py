"""A drive's score in words."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from distopt_ros.motion.output import State
from distopt_ros.outcome.verdict_words import format_point
from distopt_ros.scenario.values import listed

_BREACHES = {
    'speed': '{robots} went {excess:.2g} m/s too fast',
    'turn': '{robots} turned {excess:.2g} rad/s too fast',
    'workspace': '{robots} left its workspace by {excess:.2g} m',
    'wall': '{robots} touched a wall{overlap}',
    'contact': '{robots} touched{overlap}',
    'prop': '{robots} touched props[{prop}]',
}
_OVERLAP = 0.005  # metres. Solid bodies overlap by less, so more tells of an error in a pose.


def outcome(score: Mapping[str, Any]) -> str:
    """Return how a drive has ended: arrival or who is missing and why, then the measurements."""
    robots = score['robots']
    late = {name: entry for name, entry in robots.items() if entry['arrival_time'] is None}
    idle = [name for name, entry in late.items() if score['arrived'] and entry['state'] == 'idle']
    lines = [f'{name} did not arrive: {late[name]["reason"]}.' for name in late if name not in idle]
    if score['arrived']:
        parked = [entry for name, entry in robots.items() if name not in late]
        # With offsets or a formation, the goals differ.
        in_slots = len({tuple(entry['goal']) for entry in parked if entry.get('goal')}) > 1
        key, target = ('goal', 'their goals') if in_slots else ('point', 'the point')
        farthest = max(entry[f'distance_to_{key}'] or 0.0 for entry in parked)
        who = listed([name for name in robots if name not in late])
        lines.append(
            f'Arrived after {score["arrival_time"]:.1f} s: {who}, '
            f'within {farthest:.2f} m of {target}.'
        )
    elif not late:
        lines.append('Every robot here has parked, but robots that run elsewhere have not.')
    lines += [f'Sat out: {listed(idle)}.'] * bool(idle)
    driven = {name: entry['distance_driven'] for name, entry in robots.items()}
    shares = listed([f'{name} {distance:.2f}' for name, distance in driven.items()])
    lines.append(f'Distance driven: {sum(driven.values()):.2f} m ({shares}).')
    if score['least_separation'] is not None:
        lines.append(f'Least separation: {score["least_separation"]:.3f} m between bodies.')
    lines += [f'Limit broken: {_breach(entry)}.' for entry in score['limits_broken']]
    clean = 'No two robots touched.' if 'limits_checked' in score else 'No limit broken.'
    return '\n'.join(lines + [clean] * (not score['limits_broken']))


def drive_line(point: Sequence[float], tolerance: float, states: Iterable[State]) -> str:
    """Return how a drive is going, in one line."""
    counts = sorted(Counter(state.value for state in states).items())
    listing = ', '.join(f'{count} {state}' for state, count in counts)
    return f'bound for {format_point(point, tolerance)}; {listing}'


def _breach(entry: Mapping[str, Any]) -> str:
    excess, position = entry['excess'], entry.get('position')
    overlap = f', overlapping by {excess:.2g} m' if excess >= _OVERLAP else ''
    words = {**entry, 'robots': ' and '.join(entry['robots']), 'overlap': overlap}
    place = ', at ({:.2f}, {:.2f})'.format(*position) if position else ''
    return f'{_BREACHES[entry["limit"]].format(**words)} at {entry["time"]:.1f} s{place}'
