"""Starting, watching and ending the processes of a plan."""

from __future__ import annotations

import json
import os
import re
import signal
import subprocess
import sys
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from distopt_ros.bringup import status_line
from distopt_ros.bringup.plan import PlannedNode
from distopt_ros.bringup.restart import memory_file
from distopt_ros.consensus.status import Status
from distopt_ros.errors import DistoptError

_GRACE = 10.0  # seconds between SIGTERM and SIGKILL
_LOG_FORMAT = '[{severity}] {name}: {message}'
_LOG_LINE = re.compile(r'\[(DEBUG|INFO|WARN|ERROR|FATAL)\] (.*)')


class NodeDied(DistoptError):
    """A node's process ended before it was told to."""


class Process:
    """One process that runs some nodes of a plan."""

    def __init__(self, nodes: Sequence[PlannedNode], namespace: str) -> None:
        self.nodes = nodes
        self.label = ', '.join(node.label for node in nodes)
        specs = [
            {
                'kind': node.kind,
                'namespace': f'{namespace}/{node.robot}'.rstrip('/') or '/',
                'parameters': node.parameters,
            }
            for node in nodes
        ]
        logging = {
            'RCUTILS_CONSOLE_OUTPUT_FORMAT': _LOG_FORMAT,
            'RCUTILS_COLORIZED_OUTPUT': '0',
            'RCUTILS_LOGGING_USE_STDOUT': '0',
        }
        memory = memory_file()  # so that a node's stop outlasts a restart of this program
        # In a session of its own, it gets Ctrl-C only through this program, which waits for it.
        self.child = subprocess.Popen(
            [sys.executable, '-m', 'distopt_ros.nodes.programs', json.dumps(specs)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=os.environ | logging | status_line.WANTED,
            start_new_session=True,
            pass_fds=[memory],
        )
        assert self.child.stdout
        self._output = self.child.stdout
        os.set_blocking(self._output.fileno(), False)
        self._unfinished = b''
        self._last_words: deque[str] = deque(maxlen=1)

    def events(self) -> Iterator[str | Status]:
        """Yield the warnings, errors and changes of state since the last call. Raise if it died."""
        status = self.child.poll()
        *lines, self._unfinished = (self._unfinished + (self._output.read() or b'')).split(b'\n')
        for line in (line.decode(errors='replace').strip() for line in lines):
            logged = _LOG_LINE.match(line)
            if logged and logged[1] not in ('DEBUG', 'INFO'):
                yield logged[2]
            elif change := status_line.read(line):
                yield change
            elif line and not logged:
                self._last_words.append(line.removeprefix('distopt: '))
        if status is not None:
            how = f'exited with status {status}'
            if status < 0:
                how = f'was killed by {signal.Signals(-status).name}'
            raise NodeDied(': '.join([f'{self.label} {how}', *self._last_words]))

    def finish(self, deadline: float) -> None:
        """Wait for the process to end, and kill it at the deadline."""
        os.set_blocking(self._output.fileno(), True)
        try:
            self.child.communicate(timeout=max(0.1, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            self.child.kill()
            self.child.communicate()


@contextmanager
def started(
    nodes: Sequence[PlannedNode], count: int | None, namespace: str
) -> Iterator[list[Process]]:
    """Run the nodes in `count` processes, or each in its own, and leave none behind."""
    count = min(count or len(nodes), len(nodes))
    processes: list[Process] = []
    try:
        for share in range(count):
            processes.append(Process(nodes[share::count], namespace))
        yield processes
    finally:
        for process in processes:
            process.child.terminate()
        deadline = time.monotonic() + _GRACE
        for process in processes:
            process.finish(deadline)
