"""A block of text that is redrawn in place on a terminal."""

from __future__ import annotations

import os
import time
from collections.abc import Sequence
from typing import TextIO

_ERASE = '\r\x1b[J'  # from the start of this line to the end of the screen
_USUAL_SIZE = (80, 24)


def printable(text: str) -> str:
    """Return the text with ? for each character that a terminal might obey instead of showing."""
    return ''.join(each if each.isprintable() else '?' for each in text)


def stamped(line: str) -> str:
    """Return a line of a log, with the local time before it."""
    return f'{time.strftime("%Y-%m-%d %H:%M:%S")} {line}'


class Screen:
    """Between draws the cursor rests on an empty line above the block.

    So a resized window or an echoed ^C cannot shift it, and as no mode of the terminal is ever
    changed, even a killed program leaves nothing to restore.
    """

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._is_drawn = False
        #: Whether to draw at all. If not, `say` still prints plain lines.
        self.is_live = stream.isatty() and os.environ.get('TERM', 'dumb') != 'dumb'

    @property
    def room(self) -> tuple[int, int]:
        """The columns and lines that a block may take without wrapping or scrolling away."""
        try:
            columns, lines = os.get_terminal_size(self._stream.fileno())
        except OSError:
            columns = lines = 0
        return max((columns or _USUAL_SIZE[0]) - 1, 1), max((lines or _USUAL_SIZE[1]) - 2, 1)

    def draw(self, block: Sequence[str]) -> None:
        if not self._is_in_front():
            return
        columns, lines = self.room
        # ASCII, as only then is the width of a line its length.
        shown = [printable(line[:columns]).encode('ascii', 'replace') for line in block[:lines]]
        self._is_drawn = True
        self._write(_ERASE + b'\n'.join([b'', *shown]).decode() + f'\x1b[{len(shown)}A\r')

    def say(self, *lines: str) -> None:
        """Print lines that stay, in place of the block. The next one is drawn below them."""
        self.clear()
        self._write(''.join(f'{printable(line)}\n' for line in lines))

    def clear(self) -> None:
        if self._is_drawn and self._is_in_front():
            self._write(_ERASE)
        self._is_drawn = False

    def _is_in_front(self) -> bool:
        """A job in the background must not draw over the shell."""
        try:
            return os.tcgetpgrp(self._stream.fileno()) == os.getpgrp()
        except OSError:  # It is not the terminal that controls this process, or it is gone.
            return self._stream.isatty()

    def _write(self, text: str) -> None:
        encoding = self._stream.encoding or 'utf-8'
        self._stream.write(text.encode(encoding, 'replace').decode(encoding))
        self._stream.flush()
