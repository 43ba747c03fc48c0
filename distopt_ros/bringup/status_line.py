"""An agent's changes of state as lines of its output, for the `distopt run` that started it.

DDS may match that command with its own agent only after the other robots have finished and left.
"""

from __future__ import annotations

import json
import os
from contextlib import suppress

from distopt_ros.consensus.status import Status

_VARIABLE = '_DISTOPT_STATUS_LINES'
_MARK = '[STATUS] '
WANTED = {_VARIABLE: '1'}  # in the environment of a process that is to write them


def write(status: Status) -> None:
    """Write the status without its links, which can be many."""
    if _VARIABLE in os.environ:
        with suppress(BrokenPipeError):
            print(_MARK + json.dumps(vars(status) | {'links': {}}), flush=True)


def read(line: str) -> Status | None:
    """Return the status, if the line is a whole one."""
    if line.startswith(_MARK):
        with suppress(TypeError, ValueError):
            return Status(**json.loads(line.removeprefix(_MARK)))
    return None
