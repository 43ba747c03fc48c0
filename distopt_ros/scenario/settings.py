"""The settings that a whole fleet shares, and their checks."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from distopt_ros.consensus.roster import MOST_IN_OPEN_FLEET
from distopt_ros.errors import InputError
from distopt_ros.scenario import values
from distopt_ros.scenario.assembly.methods import checked_method, named, with_gains

OBJECTIVES = ('total_cost', 'latest_arrival')
QUORUMS = ('all', 'majority')
BEGINNINGS = ('at_once', 'on_request')
RATES = (0.01, 10_000.0)
FRAME_PATTERN = r'[A-Za-z0-9_][A-Za-z0-9_./-]{0,199}'
FLEET_PATTERN = r'[A-Za-z0-9_][A-Za-z0-9_. /-]{0,63}'


def checked_settings(given: Mapping[str, Any], fleet_size: int) -> dict[str, Any]:
    """Return every setting as it is stored, and `own_method`."""
    settings = {key: check(given[key], key) for key, check in SETTINGS.items()}
    settings['method'], settings['own_method'] = named(settings['method'])
    if settings['own_method']:
        with_gains(settings['own_method'], alpha=settings['alpha'], step=settings['step'])
    if settings['open']:
        _check_open(settings, fleet_size)
    elif isinstance(settings['quorum'], int) and settings['quorum'] > fleet_size:
        raise InputError(
            f'is {settings["quorum"]}, but the fleet has only {fleet_size} robots', key='quorum'
        )
    if settings['method'] == 'admm' and settings['step'] is not None:
        raise InputError('admm has no step; remove it, or use method primal_dual', key='step')
    for key in ('alpha', 'step') if settings['method'] == 'survey' else ():
        if settings[key] is not None:
            raise InputError(f'survey has no {key}; remove it, or use method primal_dual', key=key)
    return settings


def _check_open(settings: Mapping[str, Any], fleet_size: int) -> None:
    quorum = settings['quorum']
    if not settings['fleet']:
        raise InputError(
            'needs a name by which robots know their fleet; add one, as in fleet: lab', key='open'
        )
    if quorum == 'majority':
        raise InputError(
            'an open fleet has no fixed size, and so no majority; give a count, or all',
            key='quorum',
        )
    for key, count in (('robots', fleet_size), ('quorum', 0 if quorum == 'all' else quorum)):
        if count > MOST_IN_OPEN_FLEET:
            raise InputError(
                f'an open fleet has at most {MOST_IN_OPEN_FLEET} robots, not {count:,}', key=key
            )


def _quorum(value: Any, key: str) -> int | str:
    if isinstance(value, str) and value.strip().isalpha():
        return values.choice(value, key, QUORUMS)
    try:
        count = values.number(value, key, lowest=1)
    except InputError:
        count = None
    if count is None or not count.is_integer():
        raise InputError(
            f'must be all, majority or a whole number of robots, not {values.shown(value)}', key=key
        )
    return int(count)


def _positive_or_chosen(value: Any, key: str) -> float | None:
    return None if value is None else values.positive(value, key)


def _frame(value: Any, key: str) -> str:
    return values.text(value, key, FRAME_PATTERN, 'a frame such as map, with no leading slash')


def _fleet(value: Any, key: str) -> str:
    if type(value) is int:
        value = str(value)
    meaning = 'a name of up to 64 ASCII letters, digits, spaces and _ . / -'
    return values.text(value, key, f'({FLEET_PATTERN})?', meaning)


SETTINGS: dict[str, Callable[[Any, str], Any]] = {
    'method': checked_method,
    'objective': lambda value, key: values.choice(value, key, OBJECTIVES),
    'rate': lambda value, key: values.number(value, key, *RATES),
    'tolerance': values.positive,
    'timeout': values.positive,
    'alpha': _positive_or_chosen,
    'step': _positive_or_chosen,
    'quorum': _quorum,
    'frame': _frame,
    'fleet': _fleet,
    'open': values.flag,
    'begin': lambda value, key: values.choice(value, key, BEGINNINGS),
}
