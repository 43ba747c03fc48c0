"""The monitor node: prints a fleet's progress and verdict. It takes no part in the answer."""

from __future__ import annotations

from typing import Any

from rclpy.clock import Clock, ClockType

from distopt_ros.nodes.base import FleetNode
from distopt_ros.nodes.diagnostics import StatusListener
from distopt_ros.simulation.explain import summarise
from distopt_ros.simulation.result import is_over, result_of

_PERIOD = 0.5  # seconds


class MonitorNode(FleetNode):
    """Logs a line whenever there is something new to say."""

    def __init__(self, **options: Any) -> None:
        super().__init__('monitor', **options)
        self._listener = StatusListener(self, self.fleet_namespace)
        self._said = ''
        self.create_timer(_PERIOD, self._say, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _say(self) -> None:
        robots = self.scenario.graph.names
        statuses = [self._listener.statuses[n] for n in robots if n in self._listener.statuses]
        if is_over(statuses, robots):
            line = result_of(self.scenario, statuses).message
        else:
            line = summarise(statuses)
        if line != self._said:
            self._said = line
            self.get_logger().info(line)
