"""A map inside a split file, so that one file is all that a robot needs."""

from __future__ import annotations

import base64
import textwrap
import zlib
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


def unpacked(entry: Any) -> Floor:
    entry = values.mapping(entry, _KEYS, required=_KEYS)
    size = values.positive(entry['resolution'], 'resolution')
    try:
        x, y = (values.number(part, 'origin') for part in entry['origin'])
        stream = zlib.decompressobj()
        cells = stream.decompress(base64.b64decode(entry['cells']), limits.MAP_CELLS + 1)
        states = np.frombuffer(cells, np.uint8).reshape(-1, entry['width'])
        if stream.eof and states.min() == FREE and states.max() <= OCCUPIED:
            return Floor(states, size, complex(x, y))
    except (TypeError, ValueError, zlib.error):
        pass
    raise InputError('is damaged; run distopt split again')
