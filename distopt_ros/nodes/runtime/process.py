"""The life of a process: start ROS, spin until told to stop, and close every node on any exit."""

from __future__ import annotations

import os
import select
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import Any

import rclpy
from rclpy.exceptions import ParameterException
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from distopt_ros.bringup.discovery import default_profile, domain
from distopt_ros.bringup.restart import NewAddress, restart
from distopt_ros.errors import DistoptError, InputError
from distopt_ros.nodes.runtime import fast_dds
from distopt_ros.nodes.runtime.executor import LeanExecutor
from distopt_ros.nodes.runtime.interrupts import deferred_signals
from distopt_ros.nodes.runtime.lean_node import cannot_start

_MODULES = {kind: f'observers.{kind}' for kind in ('markers', 'monitor')}
_MODULES |= {'agent': 'agent.node', 'driver': 'driver.node', 'world': 'world'}
_MODULES |= {'props': 'props', 'watchdog': 'watchdog'}
# DDS discards the unread messages of a publisher that has gone, such as a withdrawal or a stop.
_LAST_WORDS = 0.25  # seconds
# No Python code can run while DDS hangs in the destruction of a node.
_LONGEST_TEARDOWN = 20  # seconds, after which SIGALRM ends the process


@contextmanager
def ros_executor(arguments: list[str] | None = None) -> Iterator[LeanExecutor]:
    """Start ROS and leave signals alone: its own handlers would end it before a last command."""
    domain()
    os.environ.update(default_profile())
    try:
        rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise cannot_start(error) from None
    executor = LeanExecutor()
    try:
        yield executor
    finally:
        signal.alarm(_LONGEST_TEARDOWN)
        nodes = executor.get_nodes()
        executor.shutdown()
        fast_dds.stop_listening(domain())
        # At a lost address, Cyclone DDS would wait long for its last messages to be acknowledged.
        if not executor.has_lost_address:
            for node in nodes:
                node.destroy_node()
            rclpy.shutdown()
            signal.alarm(0)


@contextmanager
def command_executor() -> Iterator[LeanExecutor]:
    """Start ROS for a command, which takes Ctrl-C between two spins. Give each a timeout."""
    with deferred_signals() as deliver, ros_executor([]) as executor:
        executor.before_spin = deliver
        yield executor


def serve(nodes: Sequence[dict[str, Any]], *, until_stdin_closes: bool) -> int:
    """Run nodes until SIGINT or SIGTERM, restarting at a new address. Return the exit status."""
    stop = _Stop(watch_stdin=until_stdin_closes)
    try:
        with ros_executor() as executor, stop.calling(executor.wake), ExitStack() as closing:
            closing.callback(time.sleep, _LAST_WORDS)
            for spec in nodes:
                if stop.requested:
                    break
                node = build_node(**spec)
                closing.callback(node.save_kept)
                closing.callback(node.close)
                executor.add_node(node)
            while not stop.requested:
                executor.spin_once()
    except NewAddress as reason:
        if not stop.requested:
            restart(reason)
    except DistoptError as error:
        print(f'distopt: {error}', file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    finally:
        stop.ignore_signals()
    return 0


def build_node(
    kind: str, namespace: str | None = None, parameters: dict[str, Any] | None = None
) -> Any:
    node_type = getattr(import_module(f'distopt_ros.nodes.{_MODULES[kind]}'), f'{kind.title()}Node')
    overrides = [Parameter(name, value=value) for name, value in (parameters or {}).items()]
    try:
        return node_type(namespace=namespace, parameter_overrides=overrides)
    except ParameterException as error:  # One of ROS's own, such as use_sim_time.
        raise InputError(str(error)) from None


class _Stop:
    """Takes over the signals that ask a process to end."""

    def __init__(self, *, watch_stdin: bool) -> None:
        self.requested = False
        self._signals = [signal.SIGINT, signal.SIGTERM]
        if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # as it is under nohup
            self._signals.append(signal.SIGHUP)
        reader, self._writer = os.pipe()
        os.set_blocking(self._writer, False)
        # The program that started this one holds its stdin: if that is killed, this one ends.
        self._sources = [reader, sys.stdin.fileno()] if watch_stdin else [reader]
        signal.set_wakeup_fd(self._writer, warn_on_full_buffer=False)
        for number in self._signals:
            signal.signal(number, self._request)

    @contextmanager
    def calling(self, wake: Callable[[], None]) -> Iterator[None]:
        """Python runs no signal handler while the executor waits, so a thread ends the wait."""
        is_over = threading.Event()

        def watch() -> None:
            select.select(self._sources, [], [])
            if not is_over.is_set():
                self._request()
                wake()

        thread = threading.Thread(target=watch, daemon=True)
        thread.start()
        try:
            yield
        finally:
            is_over.set()
            os.write(self._writer, b'\0')
            thread.join()

    def ignore_signals(self) -> None:
        """Keep the exit status: launch repeats Ctrl-C, and Python drops its handlers on exit."""
        for number in self._signals:
            signal.signal(number, signal.SIG_IGN)

    def _request(self, *_: object) -> None:
        self.requested = True
