"""A timer and a clock that keep going, whatever the system's or the simulation's clock does."""

from __future__ import annotations

import inspect
import time
from collections.abc import Callable
from functools import partial

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.timer import Timer

_STALL = 0.5  # seconds without /clock after which the steady clock takes over
_PATIENCE = 3.0  # seconds without /clock before a warning: discovery alone may take a few
_LEAP = 10.0  # seconds; a longer step of /clock is a jump, and not the passing of time


class Ticker:
    """Calls `tick` every `period`: of steady time, or with `use_sim_time` of simulated time."""

    def __init__(self, node: Node, period: float, tick: Callable[[], None]) -> None:
        self._node, self._period, self._tick = node, period, tick
        self._simulated = bool(node.get_parameter('use_sim_time').value)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._stalled = False
        self._now = self._sim_time = 0.0
        self._seen_at = self._moved_at = time.monotonic()
        self._warned = False
        # Since Jazzy, rclpy works out a timer callback's signature at each call, unless it has one.
        callback = partial(tick)
        vars(callback)['__signature__'] = inspect.Signature()
        if self._simulated:
            self._timer = node.create_timer(period, callback)
            self._watchdog = node.create_timer(_STALL / 4, self._watch, clock=steady)
        else:
            self._timer = node.create_timer(period, callback, clock=steady)

    def now(self) -> float:
        """Return seconds that never go back and never jump."""
        wall = time.monotonic()
        if not self._simulated:
            return wall
        sim_time = self._node.get_clock().now().nanoseconds * 1e-9
        if sim_time != self._sim_time:
            step = sim_time - self._sim_time if self._sim_time else 0.0
            if not 0 <= step <= _LEAP + self._period:
                way = 'back' if step < 0 else 'forward'
                self._warn(f'simulated time jumped {way} by {abs(step):.3g} s; carrying on')
            elif not self._stalled:
                self._now += step
            self._sim_time, self._warned = sim_time, False
            self._seen_at = self._moved_at = wall
            self._set_stalled(False)
        elif self._stalled or wall - self._seen_at > _STALL:
            self._now += wall - self._seen_at
            self._seen_at = wall
            self._set_stalled(True)
            if not self._warned and wall - self._moved_at > _PATIENCE:
                self._warned = True
                self._warn(
                    'use_sim_time is set, but /clock is silent; '
                    "carrying on by this computer's clock until it runs"
                )
        return self._now

    def set_period(self, period: float) -> None:
        """Tick next after `period`, and at that period from then on."""
        if period != self._period:
            self._period = period
            _restart(self._timer, period)
            if self._stalled:
                _restart(self._watchdog, period)

    def _watch(self) -> None:
        self.now()
        if self._stalled:
            self._tick()

    def _set_stalled(self, stalled: bool) -> None:
        if stalled != self._stalled:
            self._stalled = stalled
            _restart(self._watchdog, self._period if stalled else _STALL / 4)

    def _warn(self, text: str) -> None:
        self._node.get_logger().warning(text)


def _restart(timer: Timer, period: float) -> None:
    timer.timer_period_ns = int(period * 1e9)
    timer.reset()
