"""Ctrl-C for commands that spin. ROS's C code garbles an exception that is raised inside it."""

from __future__ import annotations

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def deferred_signals() -> Iterator[Callable[[], None]]:
    """Hold back the handlers that end a command, until the yielded function or the block's end."""
    numbers = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
    handlers = {n: handler for n in numbers if callable(handler := signal.getsignal(n))}
    pending: list[signal.Signals] = []

    def hold(number: int, _: object) -> None:
        pending.append(signal.Signals(number))

    def deliver() -> None:
        if pending:
            number = pending[0]
            pending.clear()
            handlers[number](number, None)

    for number in handlers:
        signal.signal(number, hold)
    try:
        yield deliver
    finally:
        for number, handler in handlers.items():
            if signal.getsignal(number) is hold:  # A handler may have replaced itself.
                signal.signal(number, handler)
    deliver()
