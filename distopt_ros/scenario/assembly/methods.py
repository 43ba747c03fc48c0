"""The key `method`: a built-in name, or a user's own method by its entry point or as an object."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

from distopt_ros.consensus.methods.method import Method, Neighbours
from distopt_ros.convex import registry
from distopt_ros.errors import InputError
from distopt_ros.scenario import values
from distopt_ros.scenario.terms import Family

METHODS = ('primal_dual', 'admm', 'survey')
_GROUP = 'distopt_ros.methods'

OWN_METHODS = Family(
    'method',
    Method,
    {},
    partial(registry.plugin, group=_GROUP, base=Method),
    partial(registry.names, METHODS, _GROUP),
)


def checked_method(given: Any, key: str) -> str | Method:
    """Return a known name, or the object that a mapping describes."""
    with values.within(key):
        if isinstance(given, type) and issubclass(given, Method):
            raise InputError(f'is a class; give an instance, as in {given.__name__}()')
        if isinstance(given, Mapping) and _is_built_in(given.get('type')):
            if len(given) > 1:
                raise InputError(f'{given["type"]} has no keys; alpha and step go at the top level')
            given = given['type']
        if isinstance(given, Mapping | Method):
            return _with_sound_names(OWN_METHODS.collect(given)[0])
        return values.choice(given, '', METHODS if _is_built_in(given) else OWN_METHODS.names())


def named(method: str | Method) -> tuple[str, Method | None]:
    """Return a checked method's name, and its object unless it is built in."""
    if isinstance(method, Method):
        described = OWN_METHODS.describe(method)
        return described['type'] if described else type(method).__name__, method
    return (
        (method, None) if method in METHODS else named(checked_method({'type': method}, 'method'))
    )


def with_gains(method: Method, **gains: float | None) -> Method:
    """Return the method, built again with those of `alpha` and `step` that are given."""
    given = {key: value for key, value in gains.items() if value is not None}
    if not given:
        return method
    described = OWN_METHODS.describe(method)
    for key in given:
        if described is None or not OWN_METHODS.takes(type(method), key):
            raise InputError(
                f'{named(method)[0]} takes no {key} from here; remove it, and give the method '
                'its own parameters',
                key=key,
            )
    return _with_sound_names(OWN_METHODS.collect({**(described or {}), **given})[0])


def _is_built_in(name: object) -> bool:
    return isinstance(name, str) and name.strip().lower() in METHODS


def _with_sound_names(method: Method) -> Method:
    shared, taken = method.shared, tuple(Neighbours.__annotations__)
    if not (
        isinstance(shared, tuple | list)
        and all(isinstance(name, str) and name not in taken for name in shared)
        and len(set(shared)) == len(shared)
        and isinstance(method.lock_step, bool)
    ):
        raise InputError(
            f'{type(method).__name__} needs `shared` to be a tuple of different names such as '
            f"('x',), other than {' and '.join(taken)}, and `lock_step` to be True or False"
        )
    return method
