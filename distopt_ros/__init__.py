"""A fleet of robots agrees on the best meeting point, with no central computer.

The names in `__all__` are the package's Python API; its modules and sub-packages are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from distopt_ros.api import *  # noqa: F403
else:
    # Loaded on first use, so that programs can take over signals before NumPy is imported.
    def __getattr__(name: str) -> Any:
        if name[:1].isupper() or name in ('__all__', 'drive', 'load', 'solve'):
            return getattr(import_module('distopt_ros.api'), name)
        raise AttributeError(f'module {__name__!r} has no attribute {name!r}')

    def __dir__() -> list[str]:
        return __getattr__('__all__')
