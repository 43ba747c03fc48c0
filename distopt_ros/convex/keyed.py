"""What the built-in costs and workspaces have in common."""

from __future__ import annotations

import inspect

import numpy as np


class Keyed:
    """An object that keeps each keyword of its constructor as an attribute of the same name."""

    def __repr__(self) -> str:
        keys = {key: getattr(self, key, None) for key in inspect.signature(type(self)).parameters}
        shown = (
            f'{key}={value.tolist() if isinstance(value, np.ndarray) else value!r}'
            for key, value in keys.items()
            if value is not None
        )
        return f'{type(self).__name__}({", ".join(shown)})'
