"""ROS packages that only some robots have."""

from __future__ import annotations

from importlib import import_module
from typing import Any


def optional(module: str, name: str) -> Any:
    """Return a name from a module, or None where that is not installed."""
    try:
        return getattr(import_module(module), name)
    except ImportError:
        return None
