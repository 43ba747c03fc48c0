"""A map_server file to a `Floor`."""

from __future__ import annotations

import glob
import math
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from distopt_ros.errors import InputError
from distopt_ros.floor.grid import FREE, OCCUPIED, UNKNOWN, Floor
from distopt_ros.scenario import values
from distopt_ros.scenario.files.document import line_of, parse
from distopt_ros.scenario.files.text import read_text
from distopt_ros.scenario.maps.picture import Picture, read_picture

_MODES = ('trinary', 'scale', 'raw')
_USUAL = {'negate': 0, 'free_thresh': 0.196, 'occupied_thresh': 0.65}
_SAVERS_GREY = 205  # for unknown cells, whatever thresholds they write
_JPEG_BLUR = 20  # shades
_CELL_SIZES = (1e-3, 10.0)  # metres
_PICTURES = (
    '.pgm',
    '.pnm',
    '.ppm',
    '.pbm',
    '.png',
    '.bmp',
    '.jpg',
    '.jpeg',
    '.gif',
    '.tif',
    '.tiff',
)


def read_map(name: str, folder: Path) -> Floor:
    """Read the file `name`, which may be relative to `folder`. An error names the file at fault."""
    path = folder / os.path.expanduser(name)
    if path.suffix.lower() in _PICTURES:
        raise InputError(
            f'{path} is a picture, which has no scale or origin; '
            f'name the file that the saver wrote beside it, such as {path.stem}.yaml'
        )
    if not os.path.isfile(path):
        raise InputError(f'{path} is no file; {_advice(path)}')
    document = None
    try:
        document = parse(read_text(path))
        return _floor(document, path)
    except InputError as error:
        error.line = error.line or line_of(document, [error.key or ''])[0]
        error.file = str(path)
        raise InputError(str(error)) from None


def is_map_picture(path: Path) -> bool:
    """Return whether a map_server file beside this picture names it."""
    for beside in path.parent.glob('*.y*ml') if os.path.isfile(path) else ():
        with suppress(InputError):
            document = parse(read_text(beside))
            named = isinstance(document, Mapping) and str(document.get('image'))
            if named and PureWindowsPath(named).name == path.name:
                return True
    return False


def _advice(path: Path) -> str:
    beside = glob.glob(os.path.join(glob.escape(str(path.parent)), '*.y*ml'))
    if near := values.nearest(path.name, [os.path.basename(each) for each in beside]):
        return f'did you mean {near}?'
    return 'name a map_server YAML file, by a path that is relative to the scenario'


def _floor(document: Any, path: Path) -> Floor:
    if not isinstance(document, Mapping):
        raise InputError('is no map_server file, which gives image, resolution and origin')
    for key in ('image', 'resolution', 'origin'):
        if document.get(key) is None:
            raise InputError('is missing; a map_server file needs it', key=key)
    notes = [
        f'{key} is missing, which Nav2 refuses; {value} is taken'
        for key, value in _USUAL.items()
        if document.get(key) is None
    ]
    given = _USUAL | {key: value for key, value in document.items() if value is not None}
    size = values.number(given['resolution'], 'resolution', *_CELL_SIZES)
    image = _find_picture(str(given['image']), path.parent, notes)
    try:
        with image.open('rb') as file:
            picture = read_picture(file)
    except (InputError, OSError) as error:
        reason = f'cannot be read: {error.strerror}' if isinstance(error, OSError) else error
        raise InputError(f'{image}: {reason}', key='image') from None
    origin = _origin(given['origin'], math.hypot(*picture.shades.shape), notes)
    states = _states(picture, given, notes)
    if not (states == FREE).any():
        raise InputError('has no free cell; check negate, mode and free_thresh')
    return Floor(states[::-1], size, origin, tuple(f'{path}: {note}' for note in notes))


def _find_picture(name: str, folder: Path, notes: list[str]) -> Path:
    named = folder / os.path.expanduser(name)
    if os.path.isfile(named):
        return named
    beside = folder / PureWindowsPath(name).name  # which splits at either slash
    if not os.path.isfile(beside):
        raise InputError(f'{named} is no file; put the picture beside this file', key='image')
    notes.append(f'{name} does not exist, which Nav2 refuses; {beside.name} beside it is read')
    return beside


def _origin(given: Any, diagonal: float, notes: list[str]) -> complex:
    if not values.is_list(given) or len(given) != 3:
        raise InputError(f'must be [x, y, yaw], not {values.shown(given)}', key='origin')
    yaw = values.spelled(given[2], 'origin')
    if isinstance(yaw, float) and math.isnan(yaw):
        notes.append('the yaw of origin is not a number, and is taken as 0')
    elif abs(math.remainder(values.number(yaw, 'origin'), math.tau)) * diagonal > 0.5:
        raise InputError(
            f"has the yaw {yaw:g}, by which RViz turns the map and Nav2's costmaps do not; "
            'write 0 to read it as Nav2 does, or turn the picture itself',
            key='origin',
        )
    return complex(*(values.number(part, 'origin', -1e9, 1e9) for part in given[:2]))


def _states(picture: Picture, given: Mapping[str, Any], notes: list[str]) -> Any:
    mode = values.choice(given.get('mode', 'trinary'), 'mode', _MODES)
    negate = values.spelled(given['negate'], 'negate')
    negate = negate == 1 if negate in (0, 1) else values.flag(negate, 'negate')
    free_below = values.number(given['free_thresh'], 'free_thresh', 0, 1)
    occupied_above = values.number(given['occupied_thresh'], 'occupied_thresh', 0, 1)
    darkness = picture.shades if negate else 255 - picture.shades
    occupancy = np.round(picture.shades) / 100 if mode == 'raw' else darkness / 255
    occupied = (occupancy > occupied_above) & (occupancy <= 1)
    free = (occupancy <= free_below) & ~occupied
    if mode == 'trinary':
        grey = np.abs(darkness - (255 - _SAVERS_GREY)) <= (_JPEG_BLUR if picture.lossy else 0.5)
        # Nav2 averages an alpha channel in, which makes the grey lighter.
        lightened = picture.opaque is not None and not negate
        free_to_nav2 = (255 - _SAVERS_GREY) / 255 * (0.75 if lightened else 1) <= free_below
        if grey.any() and free_to_nav2:
            notes.append('its grey cells count as unmapped, though Nav2 may load them as free')
        free &= ~grey
    elif (~free & (occupancy < occupied_above)).any():
        notes.append('cells between the thresholds count as walls, though Nav2 may cross them')
    if picture.opaque is not None and mode != 'raw':
        free, occupied = free & picture.opaque, occupied & picture.opaque
    states = np.full(free.shape, UNKNOWN, dtype=np.uint8)
    states[free], states[occupied] = FREE, OCCUPIED
    return states
