"""A map's picture, however a saver or a paint program wrote it."""

from __future__ import annotations

import re
import warnings
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from distopt_ros.errors import InputError
from distopt_ros.floor.grid import Cells, Lengths
from distopt_ros.scenario import limits

# Pillow's other readers start programs, or serve no map.
_FORMATS = ('PPM', 'PNG', 'BMP', 'JPEG', 'GIF', 'TIFF')
_GAP = rb'(?:\s|#[^\r\n]*[\r\n])+'
_PGM_HEADER = re.compile(rb'P([25])' + (_GAP + rb'(\d{1,9})') * 3 + rb'\s')
_LONGEST_HEADER = 4096


class Picture(NamedTuple):
    """Rows run from the top."""

    shades: Lengths  # from black at 0 to white at 255
    opaque: Cells | None  # None without an alpha channel
    lossy: bool = False


def read_picture(file: BinaryIO) -> Picture:
    """Refuses a picture that is too large by its header alone."""
    header = _PGM_HEADER.match(file.read(_LONGEST_HEADER))
    try:
        return _read_pgm(file, header) if header else _read_other(file)
    except InputError:
        raise
    except (OSError, ValueError, SyntaxError, EOFError):
        raise InputError(
            'is damaged, cut short or no picture; copy it again, or save the map as PGM or PNG'
        ) from None


def _read_pgm(file: BinaryIO, header: re.Match[bytes]) -> Picture:
    """Pillow reads text, and a white other than 255, only in releases newer than Humble's."""
    kind, width, height, white = map(int, header.groups())
    _check_size(width, height)
    if not 0 < white < 2**16:
        raise ValueError('no such white')
    file.seek(header.end())
    count, depth = width * height, np.dtype('u1' if white < 256 else '>u2')
    if kind == 5:
        shades: Any = np.frombuffer(file.read(count * depth.itemsize), depth)
    else:
        lines = (line.partition(b'#')[0] for line in file)
        shades = np.fromiter((int(word) for line in lines for word in line.split()), 'f4', count)
    return Picture(shades.reshape(height, width).astype(np.float32) * (255 / white), None)


def _read_other(file: BinaryIO) -> Picture:
    from PIL import Image

    file.seek(0)
    with warnings.catch_warnings():
        warnings.simplefilter('ignore')
        try:
            image = Image.open(file, formats=_FORMATS)
        except Image.DecompressionBombError:
            raise _too_large('over twice as many') from None
        _check_size(*image.size)
        lossy = image.format == 'JPEG'
        if image.mode.startswith('I'):
            return Picture(np.asarray(image, dtype=np.float32) / np.float32(257), None)
        has_alpha = image.mode.endswith('A') or 'transparency' in image.info
        pixels = np.asarray(image.convert('RGBA'))
    shades = pixels[..., :3].mean(axis=-1, dtype=np.float32)
    return Picture(shades, pixels[..., 3] == 255 if has_alpha else None, lossy)


def _check_size(width: int, height: int) -> None:
    if width * height > limits.MAP_CELLS:
        raise _too_large(f'{width:,} × {height:,}')


def _too_large(size: str) -> InputError:
    return InputError(
        f'a map has at most {limits.MAP_CELLS:,} cells, and this has {size}; '
        'crop it, or save it with a coarser resolution'
    )
