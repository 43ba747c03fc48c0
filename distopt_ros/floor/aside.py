"""Long computations in a process of their own, as SciPy's search halts every thread of this one."""

from __future__ import annotations

import pickle
import subprocess
import sys
import threading
import weakref
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from tempfile import TemporaryFile
from typing import Any, Generic, TypeVar

from distopt_ros.errors import DistoptError

Answer = TypeVar('Answer')
# Many robots may share a process, and each search takes its memory.
_TURNS = threading.Semaphore(2)
_POLL = 0.2  # seconds between checks that the answer is still wanted


class Aside(Generic[Answer]):
    """Computes `function(*arguments)`, for as long as this object is kept. All must pickle."""

    def __init__(self, function: Callable[..., Answer], *arguments: Any) -> None:
        self._outcome: Future[Answer] = Future()
        weakref.finalize(self, self._outcome.cancel)
        job = function, arguments, self._outcome
        threading.Thread(target=_compute, args=job, daemon=True).start()

    def result(self) -> Answer | None:
        """Return the answer, or None while it is being computed."""
        return self._outcome.result() if self._outcome.done() else None


def _compute(function: Callable[..., Any], arguments: Any, outcome: Future[Any]) -> None:
    with _TURNS, suppress(InvalidStateError):  # which says that it was cancelled
        try:
            outcome.set_result(_in_child(pickle.dumps((function, arguments)), outcome.cancelled))
        except (OSError, MemoryError) as error:
            outcome.set_exception(
                DistoptError(
                    f'the search for paths on the map failed: {error}. If memory ran out, '
                    'crop the map or save it with a coarser resolution'
                )
            )


def _in_child(job: bytes, unwanted: Callable[[], bool]) -> Any:
    if unwanted():
        return None
    with TemporaryFile() as given, TemporaryFile() as answer:
        given.write(job)
        given.seek(0)
        # In a session of its own, it gets no Ctrl-C: it is killed here, or ends with its job.
        with subprocess.Popen(
            [sys.executable, '-m', __name__],
            stdin=given,
            stdout=answer,
            stderr=subprocess.PIPE,
            start_new_session=True,
        ) as child:
            while child.returncode is None:
                if unwanted():
                    child.kill()
                with suppress(subprocess.TimeoutExpired):
                    complaint = child.communicate(timeout=_POLL)[1].decode(errors='replace')
        if child.returncode:
            raise ChildProcessError((complaint.strip() or 'it was killed').splitlines()[-1])
        answer.seek(0)
        return pickle.load(answer)


if __name__ == '__main__':
    function, arguments = pickle.load(sys.stdin.buffer)
    pickle.dump(function(*arguments), sys.stdout.buffer)
