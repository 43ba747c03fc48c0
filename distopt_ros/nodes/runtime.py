"""The life of a process: start ROS, spin until told to stop, and close every node on any exit."""

from __future__ import annotations

import os
import select
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from distopt_ros.errors import DistoptError, InputError


@contextmanager
def ros_executor(arguments: list[str] | None = None) -> Iterator[SingleThreadedExecutor]:
    """Start ROS and leave signals alone: its own handlers would end it before a last command."""
    rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    executor = SingleThreadedExecutor()
    try:
        yield executor
    finally:
        nodes = executor.get_nodes()
        executor.shutdown()
        for node in nodes:
            node.destroy_node()
        rclpy.shutdown()


def serve(nodes: Sequence[dict[str, Any]], *, until_stdin_closes: bool) -> int:
    """Run nodes until SIGINT or SIGTERM. Return the exit status."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: stop.set())
    try:
        with ros_executor() as executor, ExitStack() as closing:
            _wake_on_signal(executor.wake, stop, until_stdin_closes)
            for spec in nodes:
                node = _build(**spec)
                closing.callback(node.close)
                executor.add_node(node)
            while not stop.is_set():
                executor.spin_once()
    except DistoptError as error:
        print(f'distopt: {error}', file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0


def _build(
    kind: str, namespace: str | None = None, parameters: dict[str, Any] | None = None
) -> Any:
    """Return the `AgentNode` of nodes/agent.py, and likewise for the other kinds."""
    node_type = getattr(import_module(f'distopt_ros.nodes.{kind}'), f'{kind.title()}Node')
    overrides = [Parameter(name, value=value) for name, value in (parameters or {}).items()]
    return node_type(namespace=namespace, parameter_overrides=overrides)


def _wake_on_signal(wake: Callable[[], None], stop: threading.Event, watch_stdin: bool) -> None:
    """Python runs no signal handler while the executor waits, so a thread ends the wait."""
    signals, writer = os.pipe()
    os.set_blocking(writer, False)
    signal.set_wakeup_fd(writer, warn_on_full_buffer=False)

    def wait() -> None:
        # The program that started this one holds its stdin: if that is killed, this one ends.
        select.select([signals, sys.stdin] if watch_stdin else [signals], [], [])
        stop.set()
        wake()

    threading.Thread(target=wait, daemon=True).start()
