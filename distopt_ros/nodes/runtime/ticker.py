"""A timer and a clock that keep going, whatever the system's or the simulation's clock does."""

from __future__ import annotations

import inspect
import time
from collections.abc import Callable
from functools import partial

from rclpy.clock import Clock, ClockType

from distopt_ros.nodes.runtime.lean_node import LeanNode
from distopt_ros.nodes.runtime.sim_clock import STALL, SimClock

_SHORTEST, _LONGEST = 0.001, STALL / 4  # seconds between two looks at the simulated time
_EARLY = 0.1  # of a period; a tick that is so nearly due is not worth another wait


class Ticker:
    """Calls `tick` every `period`: of steady time, or with `use_sim_time` of simulated time.

    A simulated tick is awaited on the steady clock too, for as long as the simulation's speed
    suggests, so that /clock need not wake the node.
    """

    def __init__(self, node: LeanNode, period: float, tick: Callable[[], None]) -> None:
        self._period, self._tick = period, tick
        self.sim = SimClock(node) if node.get_parameter('use_sim_time').value else None
        self._due, self._looked = period, 0.0
        # Since Jazzy, rclpy works out a timer callback's signature at each call, unless it has one.
        callback = partial(self._look if self.sim else tick)
        vars(callback)['__signature__'] = inspect.Signature()
        first = min(period, _LONGEST) if self.sim else period
        self._timer = node.create_timer(
            first, callback, clock=Clock(clock_type=ClockType.STEADY_TIME)
        )

    def now(self) -> float:
        """Return seconds that never go back and never jump."""
        return self.sim.now() if self.sim else time.monotonic()

    def unpaused(self) -> float:
        """Return `now` without the simulation's pauses, for deadlines."""
        return self.now() - (self.sim.paused if self.sim else 0.0)

    def lag_advice(self, rate: float) -> str:
        """Return why ticks at that rate may be missed, and what to do."""
        if not self.sim or self.sim.is_stalled:
            return 'This computer is overloaded: lower `rate`'
        speed = self.sim.speed
        return (
            f'At {speed:.2g} times real time, `rate` asks for {rate * speed:.0f} ticks a second: '
            'slow the simulation, or lower `rate`, to no more than that of /clock'
        )

    def set_period(self, period: float) -> None:
        """Tick next after `period`, and at that period from then on."""
        if period == self._period:
            return
        self._period = period
        if self.sim:
            self._due = self.now() + period
            self._await_tick(self.sim, period)
        else:
            self._wake_after(period)

    def _look(self) -> None:
        sim = self.sim
        assert sim
        last, now = self._looked, sim.now()
        self._looked = now
        if now >= self._due - _EARLY * self._period:
            self._due = max(self._due + self._period, now + 2 * _EARLY * self._period)
            self._tick()
        # A clock that comes more seldom than the ticks does wake the node.
        is_coarse = now == last and not sim.is_stalled
        sim.mailbox.on_arrival = self._look if is_coarse else None
        if is_coarse:
            self._wake_after(_LONGEST)
        else:
            self._await_tick(sim, self._due - sim.now())

    def _await_tick(self, sim: SimClock, left: float) -> None:
        wait = left if sim.is_stalled else left / sim.speed
        self._wake_after(min(max(wait, _SHORTEST), _LONGEST))

    def _wake_after(self, seconds: float) -> None:
        self._timer.timer_period_ns = int(seconds * 1e9)
        self._timer.reset()
