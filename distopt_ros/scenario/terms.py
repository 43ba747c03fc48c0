"""Costs and workspaces to and from the mappings that describe them in a file."""

from __future__ import annotations

import contextlib
import functools
import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from distopt_ros.convex import costs, registry, workspaces
from distopt_ros.convex.costs.cost import Cost
from distopt_ros.convex.workspaces.workspace import Workspace
from distopt_ros.errors import InputError
from distopt_ros.scenario import values

_WRITTEN = '_as_written'


@dataclass(frozen=True)
class Family:
    """The costs, the workspaces, or users' methods."""

    key: str
    base: type
    built_in: Mapping[str, type]
    lookup: Callable[[str], type | None]
    names: Callable[[], Collection[str]]

    def collect(self, given: Any) -> tuple[Any, ...]:
        """Return the terms, given one or a list, each an object or a file's mapping."""
        if not isinstance(given, list | tuple):
            return (self._term(given),)
        terms = []
        for index, item in enumerate(given):
            with values.within(f'[{index}]'):
                terms.append(self._term(item))
        return tuple(terms)

    def check_dimension(self, terms: Sequence[Cost | Workspace], dimension: int) -> None:
        for index, term in enumerate(terms):
            if term.dimension not in (None, dimension):
                raise InputError(
                    f'is in {term.dimension} dimensions, but start has {dimension} coordinates',
                    key=f'{self.key}[{index}]' if len(terms) > 1 else self.key,
                )

    def takes(self, kind: type, key: str) -> bool:
        return key in _parameters(kind)

    def describe(self, term: object) -> dict[str, Any] | None:
        """Return the mapping that builds this term again, or None if no file can."""
        owner, written = getattr(term, _WRITTEN, (None, None))
        if owner is term:  # a copy inherits the note, but may have been changed
            return written
        kind: type = type(term)
        name = self._name_of(kind)
        if name is None or not all(hasattr(term, key) for key in _parameters(kind)):
            return None
        held = {key: getattr(term, key) for key in _parameters(kind)}
        return {'type': name} | {k: plain(v) for k, v in held.items() if v is not None}

    def _name_of(self, kind: type) -> str | None:
        if kind in self.built_in.values():
            return next(name for name, known in self.built_in.items() if known is kind)
        for name in self.names():
            with contextlib.suppress(InputError):  # another plugin may be broken
                if self.lookup(name) is kind:
                    return name
        return None

    def _term(self, given: Any) -> Any:
        if isinstance(given, self.base):
            return given
        if not isinstance(given, Mapping):
            example = given if isinstance(given, str) and self.lookup(given) else '...'
            raise InputError(
                f'expected a {self.key}, written {{type: {example}}} with its keys, or a list '
                f'of them ([] for none), not {values.shown(given)}'
            )
        name, kind = self._type_of(given)
        parameters = _parameters(kind)
        required = [key for key, slot in parameters.items() if slot.default is slot.empty]
        known = given if _takes_any_key(kind) else ['type', *parameters]
        arguments = plain(values.mapping(given, known, required))
        del arguments['type']
        for key in filter(parameters.__contains__, arguments):
            if name in self.built_in and key != 'map':  # A plugin may want text too.
                arguments[key] = values.spelled(arguments[key], key)
            elif isinstance(parameters[key].default, bool):
                arguments[key] = values.flag(arguments[key], key)
        try:
            term = kind(**plain(arguments))
        except InputError:
            raise
        except (TypeError, ValueError, ArithmeticError, LookupError) as error:
            raise InputError(f'{name} cannot use these values: {error}') from error
        # A plugin need not keep its arguments, yet a split file must repeat them.
        vars(term)[_WRITTEN] = (term, {'type': name} | arguments)
        return term

    def _type_of(self, given: Mapping[str, Any]) -> tuple[str, type]:
        if given.get('type') is None:
            if near := values.nearest('type', [str(key) for key in given if key != 'type']):
                raise InputError("unknown key; did you mean 'type'?", key=values.plain_key(near))
            raise InputError(f'is missing; choose from {", ".join(self.names())}', key='type')
        name = given['type']
        kind = self.lookup(name.strip()) if isinstance(name, str) else None
        if kind is None:
            advice = values.suggestion(name, self.names())
            raise InputError(f'{values.shown(name)} is no {self.key} type; {advice}', key='type')
        return name.strip().lower(), kind


COSTS = Family('cost', Cost, costs.COSTS, registry.cost_type, registry.cost_names)
WORKSPACES = Family(
    'workspace', Workspace, workspaces.WORKSPACES, registry.workspace_type, registry.workspace_names
)


def plain(value: Any) -> Any:
    """Return a copy made of built-in lists, dictionaries and scalars."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value


@functools.cache
def _parameters(kind: type) -> dict[str, inspect.Parameter]:
    return {
        key: slot
        for key, slot in inspect.signature(kind).parameters.items()
        if slot.kind in (slot.KEYWORD_ONLY, slot.POSITIONAL_OR_KEYWORD)
    }


@functools.cache
def _takes_any_key(kind: type) -> bool:
    slots = inspect.signature(kind).parameters.values()
    return any(slot.kind is slot.VAR_KEYWORD for slot in slots)
