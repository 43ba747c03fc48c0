"""The agent node: a timer and topics around one `Agent`."""

from __future__ import annotations

import math
import secrets
import time
from dataclasses import replace
from typing import Any

import numpy as np
from geometry_msgs.msg import PointStamped
from std_srvs.srv import Trigger

from distopt_ros.consensus.network.link import HEARTBEAT
from distopt_ros.consensus.network.records import ABSURD
from distopt_ros.consensus.roster import WORD_BITS
from distopt_ros.convex.vectors import Vector
from distopt_ros.nodes.agent.reporter import AgentReporter
from distopt_ros.nodes.runtime.fleet_node import NEWEST_ONLY, RobotNode
from distopt_ros.nodes.runtime.mailbox import Mailbox
from distopt_ros.nodes.runtime.ticker import Ticker
from distopt_ros.nodes.topics.agent_diagnostics import REPORT_PERIOD
from distopt_ros.nodes.topics.estimates import Radio
from distopt_ros.outcome.trace import TraceWriter, open_output
from distopt_ros.scenario.assembly.agents import build_agent, settings_of
from distopt_ros.scenario.values import shown

_FARTHEST = 1e15


class AgentNode(RobotNode):
    """Ticks at `rate` while the fleet solves. At rest it wakes only for heartbeats."""

    def __init__(self, **options: Any) -> None:
        super().__init__('agent', **options)
        trace = self.setting('trace', '', "A CSV file for this robot's estimate at every tick.")
        follows = self.setting(
            'follow_position', False, "Plan from the `position` topic, not the scenario's start."
        )
        self._settings = settings_of(self.scenario)
        self._trace_file = open_output(str(trace)) if trace else None
        self._trace = self._trace_file and TraceWriter(self._trace_file, self._settings.units.size)
        self._reporter = AgentReporter(self)
        self._positions = Mailbox(self)
        self._radio: Radio | None = None
        self._start(self.robot.start, connect=not follows)
        if follows:
            self._positions.subscribe(None, PointStamped, self.own('position'), NEWEST_ONLY)
        self.create_service(Trigger, self.own('replan'), self._replan)
        self._period = 1 / self.scenario.rate
        self._ticker = Ticker(self, self._period, self._tick)
        self._born = self._ticker.now()
        self._reported: object = None
        self._reported_at = -math.inf
        self._busy_since, self._busy_ticks, self._lag = self._born, 0, 0.0

    def close(self) -> None:
        self._reporter.withdraw()
        if self._trace_file:
            self._trace_file.close()

    def _start(self, position: Vector, *, connect: bool = True) -> None:
        incarnation = 1 + secrets.randbits(WORD_BITS - 1)
        self._agent = build_agent(
            self.scenario, self._settings, self.robot.name, incarnation, position, real_time=True
        )
        self._radio = Radio(self, self._agent) if connect else None

    def _tick(self) -> None:
        now = self._ticker.now()
        self._read_position()
        agent, radio = self._agent, self._radio
        if radio is None:
            self._wait_for_position(now)
            return
        message = agent.tick(now, radio.receive())
        if message:
            radio.send(message)
            if self._trace:
                self._trace.record(time.monotonic(), agent)
        self._ticker.set_period(agent.rest or self._period)
        radio.mailbox.on_arrival = self._tick if agent.rest else None
        self._measure_lag(now)
        resting = agent.wave.decision.at_rest and agent.wave.rank
        news = agent.state, resting, bool(agent.rest)
        if news != self._reported or now - self._reported_at >= REPORT_PERIOD:
            self._reported, self._reported_at = news, now
            self._reporter.report(replace(agent.status(), lag=self._lag), now)
            self._reporter.warn_of_drops(agent.dropped, now)

    def _read_position(self) -> None:
        for _, message in self._positions.collect():
            point, size = message.point, self.scenario.dimension
            position = np.array([point.x, point.y, point.z, *self.robot.start[3:]][:size])
            frame, expected = message.header.frame_id, self.scenario.frame
            if frame.lstrip('/') not in ('', expected):
                self._refuse_position(f'its frame is {shown(frame)}, not {expected!r}')
            elif not np.abs(position).max() < _FARTHEST:
                self._refuse_position(ABSURD)
            elif self._radio is None:
                self._start(position)
            else:
                self._agent.solver.position = position

    def _refuse_position(self, reason: str) -> None:
        text = f'dropped a message on {self.own("position")}: {reason}'
        self._reporter.warn('position', text, self._ticker.now())

    def _wait_for_position(self, now: float) -> None:
        waited, self._busy_since = now - self._born, now  # No tick is missed by waiting.
        if now - self._reported_at >= REPORT_PERIOD:
            self._reported_at = now
            state = 'timeout' if waited >= self.scenario.timeout else 'waiting'
            status = replace(self._agent.status(), state=state, missing=[self.robot.name])
            self._reporter.report(replace(status, seconds=waited), now)

    def _measure_lag(self, now: float) -> None:
        self._busy_ticks += 1
        elapsed = now - self._busy_since
        if self._agent.rest:
            self._busy_since, self._busy_ticks, self._lag = now + self._agent.rest, 0, 0.0
        elif elapsed >= max(4 * HEARTBEAT, 10 * self._period):
            self._lag = max(0.0, 1 - self._busy_ticks * self._period / elapsed)
            self._busy_since, self._busy_ticks = now, 0

    def _replan(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success = self._radio is not None
        response.message = 'this robot has no position yet'
        if response.success:
            self._read_position()
            self._agent.replan()
            self._tick()
            response.message = 'the fleet plans again'
        return response
