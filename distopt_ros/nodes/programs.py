"""The programs that run nodes: one for each kind, and this module for any mixture.

Nothing heavy is imported here, so that a signal during start-up ends a program quietly.
"""

from __future__ import annotations

import json
import os
import signal
import sys
from collections.abc import Sequence
from functools import partial
from typing import Any


def run(nodes: Sequence[dict[str, Any]], *, until_stdin_closes: bool = False) -> int:
    """Run nodes, each given by its `kind`, and perhaps a `namespace` and `parameters`."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Vectors of a few numbers gain nothing from threads, which cost memory and idle CPU.
    os.environ.setdefault('OPENBLAS_NUM_THREADS', '1')
    from distopt_ros.nodes.runtime.process import serve

    return serve(nodes, until_stdin_closes=until_stdin_closes)


agent = partial(run, [{'kind': 'agent'}])
driver = partial(run, [{'kind': 'driver'}])
markers = partial(run, [{'kind': 'markers'}])
monitor = partial(run, [{'kind': 'monitor'}])
props = partial(run, [{'kind': 'props'}])
watchdog = partial(run, [{'kind': 'watchdog'}])
world = partial(run, [{'kind': 'world'}])

if __name__ == '__main__':
    sys.exit(run(json.loads(sys.argv.pop(1)), until_stdin_closes=True))
