"""Leaving nothing behind a launch, however it ends. As a program, it runs the command it is given.

On Jetty, `gz sim -g` starts its window through a shell, which passes no signal on.
"""

from __future__ import annotations

import atexit
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

_GRACE = 3.0  # seconds: less than launch gives before it escalates
_POLL = 0.1  # seconds


def death_signal(name: str) -> list[str]:
    """Return a prefix by which Linux signals a process when its parent dies, even by SIGKILL."""
    return ['setpriv', '--pdeathsig', name] if shutil.which('setpriv') else []


def with_descendants(command: Sequence[str]) -> list[str]:
    """Return a command that runs this one, and takes all that it has started with it."""
    return [*death_signal('TERM'), sys.executable, '-m', __name__, *command]


def temporary_directory() -> Path:
    """Return a new directory, which goes when this process does."""
    path = tempfile.mkdtemp(prefix='distopt-')
    # Its input ends with this process, even one that is killed.
    sweep = ['sh', '-c', 'read -r _; rm -rf -- "$0"', path]
    quiet = subprocess.DEVNULL
    sweeper = subprocess.Popen(
        sweep, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True
    )
    atexit.register(sweeper.communicate)
    return Path(path)


def _run(command: Sequence[str]) -> int:
    asked_at: list[float] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: asked_at.append(time.monotonic()))
    # A group, not a session: Linux shares the CPU by session, and `nice` counts only within one.
    child = subprocess.Popen([*death_signal('KILL'), *command], preexec_fn=os.setpgrp)
    while child.poll() is None and not asked_at:
        time.sleep(_POLL)
    with suppress(ProcessLookupError):
        os.killpg(child.pid, signal.SIGINT)
    with suppress(subprocess.TimeoutExpired):
        child.wait(_GRACE)
    with suppress(ProcessLookupError):
        os.killpg(child.pid, signal.SIGKILL)
    status = child.wait()
    return 0 if asked_at else status if status >= 0 else 128 - status


if __name__ == '__main__':
    sys.exit(_run(sys.argv[1:]))
