"""How figures look and are saved. Matplotlib is imported only here, and only when called."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple

import numpy as np

from distopt_ros.errors import InputError
from distopt_ros.outcome.colours import COLOURS
from distopt_ros.report.run import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ('png', 'svg', 'pdf')
INK, GREY = '#1f2933', '#8795a5'
WIDTH = 4.4  # inches: a journal's column at 80%, and a phone's screen
GUIDE: dict[str, Any] = {'color': INK, 'lw': 0.8, 'ls': (0, (4, 3))}  # a line to measure against
_LONGEST_LABEL = 24
_SETTINGS: dict[Any, Any] = {
    'font.size': 9,
    'axes.spines.top': False,
    'axes.spines.right': False,
    'axes.edgecolor': GREY,
    'axes.formatter.useoffset': False,  # UTM coordinates are read whole
    'axes.formatter.limits': (-4, 8),
    'grid.color': '#e6eaee',
    'legend.frameon': False,
    'legend.fontsize': 8,
    'lines.linewidth': 1.3,
    'pdf.fonttype': 42,  # publishers refuse Type 3 fonts
    'savefig.dpi': 200,
    'svg.hashsalt': 'distopt',  # the same run gives the same file
}
_UNDATED: dict[str, Any] = {'png': {}, 'svg': {'Date': None}, 'pdf': {'CreationDate': None}}


class Chart(NamedTuple):
    """A figure, with the words that belong beside it."""

    name: str
    title: str
    note: str
    figure: Figure


class Palette:
    """A colour for each robot of a small fleet. In a large one, only notable robots have one."""

    def __init__(self, run: Run) -> None:
        names = run.names
        self.crowded = len(names) > len(COLOURS)
        chosen = (
            [n for n, each in run.standings.items() if each.is_notable] if self.crowded else names
        )
        self.named = dict(zip(chosen, COLOURS, strict=False))
        self._places = {name: place for place, name in enumerate(names)}
        self._faintness = max(0.15, min(0.7, 3 / len(names) ** 0.5))

    def colour(self, name: str) -> str:
        return self.named.get(name, GREY)

    def tag(self, name: str) -> str:
        """Return the id by which the page finds what belongs to a robot."""
        return f'robot-{self._places[name]}'

    def line(self, name: str) -> dict[str, Any]:
        """Return the style of a robot's line."""
        faint = {} if name in self.named else {'lw': 0.7, 'alpha': self._faintness, 'zorder': 1.9}
        return {'color': self.colour(name), 'gid': self.tag(name), **faint}


@contextmanager
def house_style() -> Iterator[None]:
    """Draw and save within this: a user's matplotlibrc, perhaps with TeX, then has no say."""
    import matplotlib.style

    with matplotlib.style.context(['default', _SETTINGS]):
        yield


def new_figure(height: float) -> Figure:
    """Return a figure that needs no display."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure(figsize=(WIDTH, height))
    FigureCanvasAgg(figure)
    return figure


def finish(figure: Figure, legend: Mapping[str, Mapping[str, Any]]) -> None:
    """Lay the figure out, and grow it to hold a legend, given as a line style for each label."""
    from matplotlib.lines import Line2D

    height, band = figure.get_figheight(), 0.0
    if legend:
        labels = [plain(label) for label in legend]
        columns = max(n for n in range(1, len(labels) + 1) if n == 1 or _fits(labels, n))
        rows = -(-len(labels) // columns)
        drawn = figure.legend(
            [Line2D([], [], **style) for style in legend.values()],
            ['.'] * len(labels),  # Matplotlib would hide a label that begins with _
            loc='lower center',
            ncol=-(-len(labels) // rows),
            borderaxespad=0.1,
            columnspacing=1.2,
            handlelength=1.6,
        )
        for text, label in zip(drawn.get_texts(), labels, strict=True):
            text.set_text(label)
        band = 0.08 + 0.17 * rows
    figure.set_figheight(height + band)
    figure.align_ylabels()
    figure.tight_layout(pad=0.5, rect=(0, band / (height + band), 1, 1))


def _fits(labels: list[str], columns: int) -> bool:
    """A legend is filled column by column."""
    lengths = np.array_split([len(label) for label in labels], columns)
    return bool(sum(0.42 + 0.068 * column.max() for column in lengths) <= WIDTH)


def plain(text: str) -> str:
    """Return a user's text, short, and such that Matplotlib takes none of it for a formula."""
    half = _LONGEST_LABEL // 2
    short = text if len(text) <= _LONGEST_LABEL else f'{text[: half - 1]}…{text[-half:]}'
    return short.replace('$', r'\$')


def format_of(path: Path | str) -> str:
    """Return the picture format that a file's name asks for."""
    suffix = Path(path).suffix[1:].lower()
    if suffix not in FORMATS:
        raise InputError('must end in .png, .svg or .pdf', file=str(path))
    return suffix


def save(figure: Figure, file: BinaryIO, kind: str) -> None:
    figure.savefig(file, format=kind, metadata=_UNDATED[kind])
