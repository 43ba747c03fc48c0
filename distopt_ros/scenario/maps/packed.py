"""A map inside a split file, so that one file is all that a robot needs."""

from __future__ import annotations

import base64
import textwrap
import zlib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from distopt_ros.errors import InputError
from distopt_ros.floor.grid import FREE, OCCUPIED, Floor
from distopt_ros.scenario import limits, values

_KEYS = ('resolution', 'origin', 'width', 'cells')
_LINE = 100  # characters; YAML folds its lines at the spaces between them


def packed(floor: Floor) -> dict[str, Any]:
    """`cells` is base64 of zlib of a byte a cell, row by row from `origin`."""
    text = base64.b64encode(zlib.compress(floor.states.tobytes())).decode()
    return {
        'resolution': floor.cell_size,
        'origin': [floor.origin.real, floor.origin.imag],
        'width': floor.states.shape[1],
        'cells': ' '.join(textwrap.wrap(text, _LINE)),
    }


def unpacked_maps(entries: Any) -> dict[str, Floor]:
    """Return the maps of a split file by name. None is kept in memory until all are counted."""
    entries = values.mapping(entries, entries if isinstance(entries, Mapping) else ['name'])
    cells = 0
    for entry in entries.values():
        with suppress(LookupError, TypeError, ValueError, zlib.error):  # which `_unpacked` names
            cells += len(_cells(entry)[0])
        check_cells(cells)
    return {name: _unpacked(entry) for name, entry in entries.items()}


def check_cells(total: int) -> None:
    """Refuse maps that are too large together."""
    if total > limits.ALL_MAP_CELLS:
        raise InputError(
            f'the floor and its masks have over {limits.ALL_MAP_CELLS:,} cells together, the '
            'limit; crop them, share one mask among robots, or save them with a coarser resolution'
        )


def _cells(entry: Any) -> tuple[bytes, bool]:
    """Return the bytes of a map, and whether they are all."""
    stream = zlib.decompressobj()
    return stream.decompress(base64.b64decode(entry['cells']), limits.MAP_CELLS + 1), stream.eof


def _unpacked(entry: Any) -> Floor:
    entry = values.mapping(entry, _KEYS, required=_KEYS)
    size = values.positive(entry['resolution'], 'resolution')
    try:
        x, y = (values.number(part, 'origin') for part in entry['origin'])
        cells, whole = _cells(entry)
        states = np.frombuffer(cells, np.uint8).reshape(-1, entry['width'])
        if whole and states.min() == FREE and states.max() <= OCCUPIED:
            return Floor(states, size, complex(x, y))
    except (TypeError, ValueError, zlib.error):
        pass
    raise InputError('is damaged; run distopt split again')
