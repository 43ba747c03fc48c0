"""The monitor node: prints a fleet's progress and verdict. It takes no part in the answer."""

from __future__ import annotations

import math
import time
from typing import Any

from rclpy.clock import Clock, ClockType

from distopt_ros.consensus.status import Status
from distopt_ros.nodes.runtime.fleet_node import FleetNode
from distopt_ros.nodes.runtime.sim_clock import SimClock
from distopt_ros.nodes.topics.agent_diagnostics import REPORT_PERIOD, StatusListener
from distopt_ros.outcome.result import is_over, result_of
from distopt_ros.outcome.verdict_words import summarise
from distopt_ros.scenario.assembly.agents import settings_of

_PERIOD = 0.5  # seconds
_MISSED_REPORTS = 5  # after which an agent's last word no longer counts


class MonitorNode(FleetNode):
    """Logs a line whenever there is something new to say."""

    def __init__(self, **options: Any) -> None:
        super().__init__('monitor', **options)
        self._listener = StatusListener(self, self.fleet_namespace)
        self._size = settings_of(self.scenario).units.size
        self._memory = _MISSED_REPORTS * max(REPORT_PERIOD, 1 / self.scenario.rate)
        self._said = ''
        simulated = self.get_parameter('use_sim_time').value
        self._sim = SimClock(self, warns=False) if simulated else None
        self.create_timer(_PERIOD, self._say, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _say(self) -> None:
        robots, heard_at = self.scenario.graph.names, self._listener.heard_at
        since = time.monotonic() - (self._sim.at_most(self._memory) if self._sim else self._memory)
        heard = [self._listener.statuses[n] for n in robots if heard_at.get(n, -math.inf) > since]
        statuses = list(filter(self._fits_scenario, heard))
        if is_over(statuses, robots):
            line = result_of(self.scenario, statuses).message
        elif statuses or not heard_at:
            line = summarise(statuses)
        else:
            line = 'no robot of this scenario is heard'
        if line != self._said:
            self._said = line
            self.get_logger().info(line)

    def _fits_scenario(self, status: Status) -> bool:
        """Another fleet may use the same names, in another dimension."""
        point_fits = status.point is None or len(status.point) == self.scenario.dimension
        return point_fits and len(status.x) == len(status.multiplier) == self._size
