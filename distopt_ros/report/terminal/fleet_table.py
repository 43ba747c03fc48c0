"""A fleet's statuses as lines of text: a row a robot."""

from __future__ import annotations

import math
import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from distopt_ros.consensus.status import OVERLOADED, VERDICTS, Status
from distopt_ros.outcome.verdict_words import best_informed, format_point, summarise
from distopt_ros.scenario.values import listed

_HEADER = ('robot', 'state', 'estimate', 'residual', 'links', 'loss', 'rtt', 'notes')
_LEAST_NEEDED = (6, 5, 2, 3)  # columns, in the order in which a narrow terminal loses them
_WIDEST_NAME, _ROOM_FOR_NOTES, _COORDINATES = 24, 16, 3
_LOSSY = 0.2


class _Row(NamedTuple):
    cells: tuple[str, ...]
    urgency: tuple[int, float]  # the rows with most are kept when not all fit


def headline(statuses: Sequence[Status], silent: Mapping[str, float], tolerance: float) -> str:
    """Return the fleet in one line. What silent robots said last does not count."""
    heard = [each for each in statuses if each.robot not in silent]
    parts = [summarise(heard)] if heard or not silent else []
    if heard and (voice := best_informed(heard)).point is not None:
        if all(each.state == 'agreed' and each.point == voice.point for each in heard):
            parts.append(f'point {format_point(voice.point, tolerance)}')
        elif voice.state == 'infeasible':
            parts.append(f'the workspaces of {listed(voice.clash or [])} clash')
    return '; '.join(parts + [f'{len(silent)} silent'] * bool(silent))


def fleet_table(
    statuses: Sequence[Status],
    *,
    tolerance: float,
    silent: Mapping[str, float],
    unheard: Sequence[str] = (),
    room: tuple[int, int] | None = None,
) -> list[str]:
    """Return the headline and the table, within the columns and lines of `room` if given.

    `silent` gives the seconds since a robot was last heard; `unheard` robots never were.
    """
    top = [headline(statuses, silent, tolerance)]
    rows = [_row(each, tolerance, silent.get(each.robot)) for each in statuses]
    rows += [_Row((short_name(name), 'unheard', *'-----', ''), (2, 0.0)) for name in unheard]
    if not rows:
        return top
    bottom = []
    if room:
        top = textwrap.wrap(top[0], room[0])[:2]
        if len(rows) > (space := room[1] - len(top) - 1):
            order = sorted(range(len(rows)), key=lambda place: rows[place].urgency, reverse=True)
            kept = max(space - 1, 0)
            states = Counter(rows[place].cells[1] for place in order[kept:])
            bottom = [f'and {", ".join(f"{n} more {state}" for state, n in states.most_common())}']
            rows = [rows[place] for place in sorted(order[:kept])]
    return [*top, *_aligned([_HEADER, *(row.cells for row in rows)], room and room[0]), *bottom]


def _row(status: Status, tolerance: float, silence: float | None) -> _Row:
    name, x = short_name(status.robot), status.x
    estimate = format_point(x[:_COORDINATES], tolerance)
    if len(x) > _COORDINATES:
        estimate = f'{estimate[:-1]}, ...)'
    if status.state == 'idle':  # Its estimate is that of some earlier meeting, or its start.
        estimate = '-'
    if silence is not None:
        note = f'{status.state} {silence:.0f} s ago'
        return _Row((name, 'silent', estimate, *'----', note), (3, 0.0))
    point = status.point
    residual = math.dist(x[: len(point)], point) if point and len(point) <= len(x) else None
    up = [link for link in status.links.values() if link.up]
    down = [other for other, link in status.links.items() if not link.up]
    cut_off = [other for other in down if other not in status.missing]
    loss = max((link.loss for link in up), default=0.0)
    notes = {
        f'missing {listed(status.missing, 3)}': status.missing,
        f'no link to {listed(cut_off, 3)}': cut_off,
        'clashes': status.state in VERDICTS and status.robot in (status.clash or ()),
        'overloaded': status.lag > OVERLOADED,
        f'{status.dropped} bad messages': status.dropped,
    }
    cells = (
        name,
        status.state,
        estimate,
        '-' if residual is None else f'{residual:.1e}'.replace('0.0e+00', '0'),
        f'{len(up)}/{len(status.links)}',
        f'{loss:.0%}' if up else '-',
        f'{1000 * max(link.round_trip for link in up):.0f} ms' if up else '-',
        '; '.join(note for note, holds in notes.items() if holds),
    )
    troubled = down or loss > _LOSSY or any(list(notes.values())[2:])
    # By decade, so that rows do not change places at each draw.
    return _Row(cells, (int(bool(troubled)), math.frexp(residual or 1e-300)[1] // 3))


def _aligned(rows: Sequence[Sequence[str]], columns: int | None) -> list[str]:
    widths = {place: max(len(row[place]) for row in rows) for place in range(len(_HEADER))}
    last = len(_HEADER) - 1
    if any(row[last] for row in rows[1:]):
        widths[last] = min(widths[last], _ROOM_FOR_NOTES)
    else:
        del widths[last]
    for place in _LEAST_NEEDED:
        if columns and sum(widths.values()) + 2 * (len(widths) - 1) > columns:
            del widths[place]
    lines = ['  '.join(row[place].ljust(n) for place, n in widths.items()).rstrip() for row in rows]
    return [cut(line, columns) for line in lines]


def cut(line: str, columns: int | None) -> str:
    return f'{line[: columns - 1]}>' if columns and line[columns:] else line


def short_name(name: str) -> str:
    """Long names tend to differ at the end."""
    half = _WIDEST_NAME // 2 - 1
    return name if len(name) <= _WIDEST_NAME else f'{name[:half]}..{name[-half:]}'
