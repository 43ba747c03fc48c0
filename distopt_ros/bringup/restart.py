"""Starting a program again in its own process, which is how DDS takes up a new address.

The process keeps its number and its pipes, so whatever has started it notices nothing.
"""

from __future__ import annotations

import fcntl
import json
import os
import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

from distopt_ros.errors import DistoptError

_VARIABLE = '_DISTOPT_MEMORY'  # a file descriptor, and the inode by which to recognise it


class NewAddress(DistoptError):
    """DDS cannot use this computer's new address until the program starts again."""


def restart(reason: NewAddress) -> NoReturn:
    """Call this once the bases are halted. DDS may still run."""
    print(f'distopt: {reason}; restarting', file=sys.stderr, flush=True)
    sys.stdout.flush()
    signal.alarm(0)
    for file in set(map(int, os.listdir('/proc/self/fd'))) - {0, 1, 2, _inherited_file()}:
        with suppress(OSError):  # DDS's sockets and locks must go.
            os.set_inheritable(file, False)
    os.execv(sys.executable, [sys.executable, *sys.orig_argv[1:]])


@contextmanager
def restarting() -> Iterator[None]:
    """Decorates a command that may start again from its beginning."""
    try:
        yield
    except NewAddress as reason:
        restart(reason)


def remember(owner: str, values: dict[str, Any]) -> None:
    os.write(memory_file(), f'{json.dumps({owner: values})}\n'.encode())


def recall(owner: str) -> dict[str, Any]:
    """Return what was last remembered for that owner, by this program or one of its family."""
    file = _inherited_file()
    lines = [] if file is None else os.pread(file, os.fstat(file).st_size, 0).splitlines()
    records = (json.loads(line) for line in reversed(lines))
    return next((record[owner] for record in records if owner in record), {})


def memory_file() -> int:
    """Return the descriptor of a nameless file that outlasts a restart. Children may share it."""
    file = _inherited_file()
    if file is None:
        with tempfile.TemporaryFile() as opened:
            file = os.dup(opened.fileno())
        fcntl.fcntl(file, fcntl.F_SETFL, os.O_APPEND)  # Several processes write.
        os.set_inheritable(file, True)
        os.environ[_VARIABLE] = f'{file} {os.fstat(file).st_ino}'
    return file


def _inherited_file() -> int | None:
    with suppress(KeyError, OSError, ValueError):
        file, inode = map(int, os.environ[_VARIABLE].split())
        if os.fstat(file).st_ino == inode:
            return file
    return None
