"""A simulator's /clock, read only when the time is asked for: it may come 1,000 times a second."""

from __future__ import annotations

import time

from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock

from distopt_ros.nodes.runtime.lean_node import CLOCK_TOPIC, LeanNode
from distopt_ros.nodes.runtime.mailbox import Mailbox

#: Seconds for which /clock must stand still before the steady clock takes over.
STALL = 0.5
_LEAP = 10.0  # seconds; a step that is so much longer than expected is a jump
_WINDOW = 0.25  # seconds over which the speed is measured
_PATIENCE = 3.0  # seconds without /clock before a warning: discovery alone may take a few


class SimClock:
    """Simulated time that never goes back, jumps or stops. Ask for it several times a second."""

    def __init__(self, node: LeanNode, *, warns: bool = True) -> None:
        #: Simulated seconds a second, when they last ran.
        self.speed = 1.0
        self.is_stalled = False
        #: The seconds of `now` that have passed while a simulator was paused.
        self.paused = 0.0
        #: How often the simulation has started again.
        self.resets = 0
        self.mailbox = Mailbox(node)
        newest = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
        self.mailbox.subscribe(None, Clock, CLOCK_TOPIC, newest)
        self._node, self._warns, self._has_warned = node, warns, False
        self._now, self._reading = 0.0, -1.0
        self._counted_at = self._moved_at = time.monotonic()
        self._window = self._moved_at, self._now

    def now(self) -> float:
        wall, reading = time.monotonic(), self._reading
        for _, message in self.mailbox.collect()[-1:]:
            self._node.set_ros_time(message)
            reading = message.clock.sec + 1e-9 * message.clock.nanosec
        if reading != self._reading:
            self._advance(wall, reading)
        elif self.is_stalled or wall - self._counted_at > STALL:
            self._carry_on(wall)
        return self._now

    def at_most(self, seconds: float) -> float:
        """Return how long so many seconds may take, for a node that follows this clock or not."""
        self.now()
        return seconds / min(self.speed, 1.0)

    def _advance(self, wall: float, reading: float) -> None:
        is_first, step = self._reading < 0, reading - self._reading
        is_jump = not 0 <= step <= _LEAP + self.speed * min(wall - self._counted_at, STALL)
        if is_jump and not is_first:
            self.resets += step < 0
            way = 'back' if step < 0 else 'forward'
            self._warn(f'simulated time jumped {way} by {abs(step):.3g} s; carrying on')
        if is_first or is_jump or self.is_stalled:
            self._window = wall, self._now
        else:
            self._now += step
        since, then = self._window
        if wall - since >= _WINDOW:
            self.speed, self._window = (self._now - then) / (wall - since), (wall, self._now)
        self._reading, self._counted_at, self._moved_at = reading, wall, wall
        self.is_stalled = self._has_warned = False

    def _carry_on(self, wall: float) -> None:
        """A base may be real, and moving, whatever /clock does."""
        step, self._counted_at, self.is_stalled = wall - self._counted_at, wall, True
        self._now += step
        self.paused += step * (self._reading >= 0)
        if not self._has_warned and wall - self._moved_at > _PATIENCE:
            self._has_warned = True
            cause = (
                'the simulation is paused, or' if self._reading >= 0 else 'use_sim_time is set, but'
            )
            self._warn(
                f"{cause} /clock is silent; carrying on by this computer's clock until it runs"
            )

    def _warn(self, text: str) -> None:
        if self._warns:
            self._node.get_logger().warning(text)
