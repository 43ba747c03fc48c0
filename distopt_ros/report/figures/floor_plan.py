"""A floor with axes to read coordinates from, and a scenario's starts and places."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from distopt_ros.floor.grid import Floor
from distopt_ros.report.figures.sheet import KEY
from distopt_ros.report.figures.style import INK, house_style, new_figure, plain, save
from distopt_ros.scenario.files.sketch import Sketch

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIDE = 9.0  # inches along the longer axis
_MOST_PIXELS = 1500  # along a floor; fewer than the picture has, so that each is seen
_MOST_NAMES = 100  # of each kind; more would hide the floor
_MARKS = {
    'start': ('s', '#0072b2'),
    'place': ('o', '#009e73'),
    'not on free floor': ('X', '#c62828'),
}


def save_floor_plan(sketch: Sketch, file: BinaryIO, kind: str) -> None:
    """Draw the plan, in one of `style.FORMATS`."""
    with house_style(), warnings.catch_warnings():
        warnings.filterwarnings('ignore', 'Glyph')  # A name's letters may be in no font.
        figure = new_figure(_SIDE)
        axes = figure.add_subplot()
        _draw_floor(axes, sketch.floor)
        _draw_marks(axes, sketch)
        lower, upper = _view(sketch)
        axes.set(xlim=(lower.real, upper.real), ylim=(lower.imag, upper.imag), aspect='equal')
        axes.set(xlabel='x (m)', ylabel='y (m)')
        axes.locator_params(nbins=6 if max(abs(lower), abs(upper)) > 1e4 else 16)
        axes.minorticks_on()
        axes.grid(color=INK, alpha=0.2, lw=0.4)
        shape = np.array([(upper - lower).real, (upper - lower).imag])
        figure.set_size_inches(*(_SIDE * np.maximum(shape / shape.max(), 0.4) + 0.8))
        figure.tight_layout()
        save(figure, file, kind)


def _draw_floor(axes: Axes, floor: Floor) -> None:
    from matplotlib.colors import ListedColormap

    every = -(-max(floor.states.shape) // _MOST_PIXELS)
    rows, columns = (np.arange(0, size, every) for size in floor.states.shape)
    # Of the cells in a pixel the greatest shows, so that no thin wall is lost.
    pixels = np.maximum.reduceat(np.maximum.reduceat(floor.states, rows), columns, axis=1)
    lower = floor.origin
    upper = lower + complex(len(columns), len(rows)) * every * floor.cell_size
    colours = ListedColormap(['white', KEY['unmapped']['color'], KEY['wall']['color']])
    extent = lower.real, upper.real, lower.imag, upper.imag
    axes.imshow(
        pixels, colours, vmin=0, vmax=2, origin='lower', extent=extent, interpolation='none'
    )
    axes.set_facecolor(KEY['unmapped']['color'])


def _draw_marks(axes: Axes, sketch: Sketch) -> None:
    floor = sketch.floor
    groups: dict[str, list[tuple[float, ...]]] = {label: [] for label in _MARKS}
    for label, marks in (('start', sketch.starts), ('place', sketch.places)):
        for name, (x, y) in marks.items():
            free = floor.covers(complex(x, y)) and floor.free[floor.cell_of(complex(x, y))]
            groups[label if free else 'not on free floor'].append((x, y))
            if len(marks) <= _MOST_NAMES or not free:
                axes.annotate(plain(name), (x, y), (5, 5), textcoords='offset points', color=INK)
    for label, (marker, colour) in _MARKS.items():
        if points := groups[label]:
            axes.plot(*np.transpose(points), marker, color=colour, mec='white', ms=8, label=label)
    if any(groups.values()):
        axes.legend(loc='lower left', bbox_to_anchor=(0, 1), ncol=len(_MARKS))


def _view(sketch: Sketch) -> tuple[complex, complex]:
    """Return the corners of the free part, and of the marks that are not far from it."""
    lower, upper = sketch.floor.bounds
    marks = [complex(*point) for point in (*sketch.starts.values(), *sketch.places.values())]
    size, middle = abs(upper - lower), (lower + upper) / 2
    shown = np.array([lower, upper, *(mark for mark in marks if abs(mark - middle) < 2 * size)])
    rim = size / 30 * (1 + 1j)
    return (
        complex(shown.real.min(), shown.imag.min()) - rim,
        complex(shown.real.max(), shown.imag.max()) + rim,
    )
