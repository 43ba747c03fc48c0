"""Find a class by its name in a scenario: built in, or from an entry point."""

from __future__ import annotations

import inspect
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from distopt_ros.convex.costs import COSTS
from distopt_ros.convex.costs.cost import Cost
from distopt_ros.convex.workspaces import WORKSPACES
from distopt_ros.convex.workspaces.workspace import Workspace
from distopt_ros.errors import InputError

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

_COST_GROUP = 'distopt_ros.costs'
_WORKSPACE_GROUP = 'distopt_ros.workspaces'


def cost_type(name: str) -> type[Cost] | None:
    """Return the cost class called `name`, in any case, or None."""
    return COSTS.get(name.lower()) or plugin(name, _COST_GROUP, Cost)


def workspace_type(name: str) -> type[Workspace] | None:
    """Return the workspace class called `name`, in any case, or None."""
    return WORKSPACES.get(name.lower()) or plugin(name, _WORKSPACE_GROUP, Workspace)


def cost_names() -> list[str]:
    """Return every cost's name, the built-in ones first. No plugin is imported."""
    return names(COSTS, _COST_GROUP)


def workspace_names() -> list[str]:
    """Return every workspace's name, the built-in ones first. No plugin is imported."""
    return names(WORKSPACES, _WORKSPACE_GROUP)


def _entry_points(group: str) -> list[EntryPoint]:
    from importlib.metadata import entry_points  # Slow to import, and most scenarios never need it.

    return list(entry_points(group=group))


def names(built_in: Collection[str], group: str) -> list[str]:
    plugins = {entry.name.lower() for entry in _entry_points(group)}
    return [*built_in, *sorted(plugins - set(built_in))]


def plugin(name: str, group: str, base: type) -> Any:
    found = {e.value: e for e in _entry_points(group) if e.name.lower() == name.lower()}
    if not found:
        return None
    if len(found) > 1:
        raise InputError(
            f'{name} is the name of {" and ".join(sorted(found))}; rename or uninstall one',
            key='type',
        )
    [(target, entry)] = found.items()
    try:
        loaded = entry.load()
    except Exception as error:
        raise InputError(
            f'the plugin {name} ({target}) failed to load: {type(error).__name__}: {error}; '
            'repair or reinstall its package',
            key='type',
        ) from error
    if not (inspect.isclass(loaded) and issubclass(loaded, base)):
        raise InputError(
            f'the plugin {name} ({target}) is not a {base.__name__}; '
            f'derive it from distopt_ros.{base.__name__}',
            key='type',
        )
    if inspect.isabstract(loaded):
        missing = ' and '.join(sorted(getattr(loaded, '__abstractmethods__', ())))
        raise InputError(f'the plugin {name} ({target}) is incomplete; add {missing}', key='type')
    return loaded
