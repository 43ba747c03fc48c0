"""How robots are known to each other: by a number, which is all that crosses the network."""

from __future__ import annotations

import hashlib
from typing import TypeAlias

Robots: TypeAlias = frozenset[int]

NOBODY: Robots = frozenset()
WORD_BITS = 48  # of a whole number that one float carries
MOST_IN_OPEN_FLEET = 64


def digest(text: str) -> int:
    """Return a number that stands for `text` on every machine, and fits a float."""
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[: WORD_BITS // 8], 'big')
