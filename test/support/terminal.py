"""A program on a real pseudo-terminal, and what a person would see there."""

import fcntl
import os
import re
import select
import signal
import struct
import subprocess
import sys
import termios
import time
from contextlib import suppress

from support.ros import DEADLINE

_TAKE_CONTROL = """import fcntl, os, signal, sys, termios
fcntl.ioctl(0, termios.TIOCSCTTY, 0)
signal.signal(signal.SIGINT, signal.SIG_DFL)
os.execv(sys.argv[1], sys.argv[1:])"""


class Terminal:
    def __init__(self, command, columns=80, lines=24, stdout=None):
        self.columns, self.lines, self.raw = columns, lines, b''
        self._master, slave = os.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack('4H', lines, columns, 0, 0))
        self.process = subprocess.Popen(
            [sys.executable, '-c', _TAKE_CONTROL, *map(str, command)],
            stdin=slave,
            stdout=stdout or slave,
            stderr=slave,
            env=os.environ | {'TERM': 'xterm'},
            start_new_session=True,
        )
        os.close(slave)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        os.close(self._master)

    def read(self, wait=0.0):
        """Return the text on the screen and above it."""
        with suppress(OSError):  # Linux's way to say that the program has ended
            while select.select([self._master], [], [], wait)[0]:
                self.raw += os.read(self._master, 2**16)
                wait = 0.0
        return self._replay()

    def until(self, condition):
        end = time.monotonic() + DEADLINE
        while not condition(text := self.read(0.05)):
            assert time.monotonic() < end, text
        return text

    def press_ctrl_c(self):
        """Return the exit status."""
        os.write(self._master, b'\x03')
        self.until(lambda _: self.process.poll() is not None)
        return self.process.returncode

    def _replay(self):
        """It knows only what the product should send: any other control character fails."""
        rows, row, column = [''], 0, 0
        sent = re.sub(r'\x1b(\[\d*)?$', '', self.raw.decode(errors='ignore'))
        for token in re.findall(r'\x1b\[\d*[AJ]|.', sent, re.S):
            if token == '\x1b[J':
                rows[row:] = [rows[row][:column]]
            elif token.startswith('\x1b['):
                row = max(row - int(token[2:-1]), len(rows) - self.lines, 0)
            elif token == '\r':
                column = 0
            else:
                if token == '\n' or column == self.columns:
                    row, column = row + 1, 0
                    rows += [''] * (row == len(rows))
                if token != '\n':
                    assert token.isprintable(), repr(token)
                    rows[row] = rows[row][:column].ljust(column) + token + rows[row][column + 1 :]
                    column += 1
        return '\n'.join(rows).strip('\n')
