"""A context, a node and a thread of its own, so that the program's own use of ROS is left alone."""

from __future__ import annotations

import atexit
import os
import queue
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor

from distopt_ros.bringup.discovery import default_profile, domain
from distopt_ros.errors import DistoptError
from distopt_ros.nodes.observers.remote_control import RemoteControl
from distopt_ros.nodes.runtime import fast_dds
from distopt_ros.nodes.runtime.lean_node import cannot_start

_POLL = 0.05  # seconds
_LONGEST_TEARDOWN = 20  # seconds; DDS may hang in the destruction of a node
_Value = TypeVar('_Value')


class Connection:
    """Only its thread calls ROS, whose C code would garble a KeyboardInterrupt.

    `environment` holds while ROS starts. `listener` is called on that thread after each poll.
    """

    def __init__(
        self,
        namespace: str,
        environment: Mapping[str, str],
        listener: Callable[[RemoteControl], None],
    ) -> None:
        self._listener, self._context, self._domain = listener, Context(), domain()
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = queue.SimpleQueue()
        self._job: Future[Any] = Future()
        self._abandoned: Future[Any] | None = None
        self._closing = False
        self._thread = threading.Thread(target=self._serve, args=(namespace,), daemon=True)
        with _setting({**default_profile(), **environment}):
            started = self._job
            self._thread.start()
            atexit.register(self.close)  # Python must not end while the thread is inside ROS.
            self._result_of(started)

    @property
    def is_open(self) -> bool:
        """If a program leaves signals to rclpy, Ctrl-C ends every context."""
        return self._thread.is_alive() and self._context.ok()

    def run(self, job: Callable[[], _Value]) -> _Value:
        """Run a function on the thread. If the caller is interrupted, its next `poll` ends it."""
        future: Future[_Value] = Future()
        self._jobs.put((job, future))
        return self._result_of(future)

    def poll(self) -> None:
        self._raise_if_abandoned()
        self._listen()

    def close(self) -> None:
        atexit.unregister(self.close)
        self._closing = True
        self._thread.join(_LONGEST_TEARDOWN)

    def _result_of(self, future: Future[_Value]) -> _Value:
        done = threading.Event()
        future.add_done_callback(lambda _: done.set())
        try:
            while not done.wait(_POLL):
                if not (self._thread.is_alive() or future.done()):
                    raise DistoptError('ROS has been shut down')
        finally:
            self._abandoned = future
        return future.result()

    def _raise_if_abandoned(self) -> None:
        if self._job is self._abandoned:
            raise CancelledError

    def _listen(self) -> None:
        self.remote.poll(_POLL)
        self._listener(self.remote)

    def _serve(self, namespace: str) -> None:
        self._do(lambda: self._start(namespace), self._job)
        if self._job.exception():
            return
        try:
            while not self._closing and self._context.ok():
                self._listen()
                with suppress(queue.Empty):
                    self._do(*self._jobs.get_nowait())
        except Exception:
            if self._context.ok():
                raise
        finally:
            self._stop()

    def _do(self, job: Callable[[], Any], future: Future[Any]) -> None:
        self._job = future
        try:
            self._raise_if_abandoned()
            future.set_result(job())
        except Exception as error:  # It is raised again in the caller's thread.
            future.set_exception(error)

    def _start(self, namespace: str) -> None:
        try:
            self._context.init([])
        except RuntimeError as error:
            raise cannot_start(error) from None
        # What Fast DDS is told would otherwise go to the program's own participant.
        self._is_alone = not fast_dds.has_participant(self._domain)
        self._executor = SingleThreadedExecutor(context=self._context)
        self.remote = RemoteControl(self._executor, namespace)

    def _stop(self) -> None:
        self._executor.shutdown()
        if self._is_alone:
            fast_dds.stop_listening(self._domain)
        self.remote.node.destroy_node()
        self._context.try_shutdown()


@contextmanager
def _setting(environment: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in environment}
    os.environ.update(environment)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value
