"""The agent node: a timer and topics around one `Agent`."""

from __future__ import annotations

import math
import secrets
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import PointStamped
from std_srvs.srv import SetBool, Trigger

from distopt_ros.consensus.agent import Agent
from distopt_ros.consensus.network.link import HEARTBEAT
from distopt_ros.consensus.network.records import ABSURD
from distopt_ros.consensus.roster import WORD_BITS
from distopt_ros.consensus.status import VERDICTS, Status
from distopt_ros.convex.vectors import Vector
from distopt_ros.nodes.agent.destination import Destination
from distopt_ros.nodes.agent.latched_pose import LatchedPose
from distopt_ros.nodes.agent.limits import Limits
from distopt_ros.nodes.agent.reporter import AgentReporter
from distopt_ros.nodes.runtime.fleet_node import NEWEST_ONLY, RobotNode
from distopt_ros.nodes.runtime.mailbox import Mailbox
from distopt_ros.nodes.runtime.ticker import Ticker
from distopt_ros.nodes.topics.agent_diagnostics import REPORT_PERIOD
from distopt_ros.nodes.topics.briefing import BriefingWriter
from distopt_ros.nodes.topics.estimates import Radio
from distopt_ros.nodes.topics.no_route import NoRouteReader
from distopt_ros.outcome.trace import TraceWriter, open_output
from distopt_ros.outcome.verdict_words import explain
from distopt_ros.scenario.assembly.agents import build_agent, settings_of, task_of
from distopt_ros.scenario.values import shown

_FARTHEST = 1e15
_NO_POSITION = 'this robot has no position yet'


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
        self._reporter = AgentReporter(self, lambda: self._ticker.lag_advice(self.scenario.rate))
        self._positions = Mailbox(self)
        self._radio: Radio | None = None
        self._briefing, self._limits = BriefingWriter(self), Limits(self, self._revise)
        self._destination, self._goal = Destination(self), LatchedPose(self, 'rendezvous_goal')
        self._no_route = NoRouteReader(self)
        self._early: dict[str, Callable[[Agent], None]] = {}  # requests before the first position
        if self.keep('sits_out', lambda: not self._agent.solver.takes_part):
            self._early['part'] = partial(Agent.take_part, choice=False)
        self._start(self.robot.start, connect=not follows)
        self._brief()
        if follows:
            self._positions.subscribe(None, PointStamped, self.own('position'), NEWEST_ONLY)
        for name, serve in {
            'replan': self._replan,
            'meet': self._meet,
            'dismiss': self._dismiss,
        }.items():
            self.create_service(Trigger, self.own(name), serve)
        self.create_service(SetBool, self.own('take_part'), self._take_part)
        self._period = 1 / self.scenario.rate
        self._ticker = Ticker(self, self._period, self._tick)
        self._born = self._ticker.now()
        self._reported: object = None
        self._reported_at = -math.inf
        self._explained: tuple[object, str] = None, ''
        self._busy_since, self._busy_ticks, self._lag = self._born, 0, 0.0

    def close(self) -> None:
        self._reporter.withdraw()
        self._goal.show(None)
        if self._trace_file:
            self._trace_file.close()

    def _start(self, position: Vector, *, connect: bool = True) -> None:
        incarnation = 1 + secrets.randbits(WORD_BITS - 1)
        self._agent = build_agent(
            self.scenario,
            self._settings,
            self._limits.robot,
            incarnation,
            position,
            real_time=True,
        )
        for request in self._early.values():
            request(self._agent)
        self._radio = Radio(self, self._agent) if connect else None

    def _tick(self) -> None:
        now = self._ticker.now()
        self._read_position()
        agent, radio = self._agent, self._radio
        if radio is None:
            self._wait_for_position(now)
            return
        if (said := self._no_route.read()) and said[0] == agent.view().point:
            agent.hinder(said[1])
        message = agent.tick(now, radio.receive())
        radio.send(message)
        if message:
            self._reporter.show_variables(agent)
        if message and self._trace:
            self._trace.record(time.monotonic(), agent)
        if agent.around.directory.learnt != self._strangers:
            self._brief()
        self._ticker.set_period(agent.rest or self._period)
        radio.mailbox.on_arrival = self._tick if agent.rest else None
        self._measure_lag(now)
        resting = agent.wave.decision.at_rest and agent.wave.rank
        summary = agent.state, resting, bool(agent.rest)
        if summary != self._reported or now - self._reported_at >= REPORT_PERIOD:
            self._reported, self._reported_at = summary, now
            self._report(replace(agent.status(), lag=self._lag), now)
            self._reporter.warn_of_drops(agent.dropped, now)

    def _report(self, status: Status, now: float) -> None:
        subject = status.state, status.plan, status.point, status.missing, status.strangers
        if subject != self._explained[0]:
            ended = status.state in (*VERDICTS, 'timeout')
            words = explain(self.scenario, status.state, status, [status]) if ended else ''
            self._explained = subject, words
        self._goal.show(status.goal, self._agent.view().heading or 0.0)
        status = replace(status, timeout=self.scenario.timeout, radius=self.robot.base.radius)
        self._reporter.report(replace(status, message=self._explained[1]), now)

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
                self._agent.position = position

    def _refuse_position(self, reason: str) -> None:
        text = f'dropped a message on {self.own("position")}: {reason}'
        self._reporter.warn('position', text, self._ticker.now())

    def _wait_for_position(self, now: float) -> None:
        waited, self._busy_since = (
            self._ticker.unpaused() - self._born,
            now,
        )  # No tick is missed by waiting.
        if now - self._reported_at >= REPORT_PERIOD:
            self._reported_at = now
            late = waited >= self.scenario.timeout and not self._settings.on_request
            state = 'timeout' if late else 'waiting'
            status = replace(self._agent.status(), state=state, missing=[self.robot.name])
            self._report(replace(status, seconds=waited), now)

    def _measure_lag(self, now: float) -> None:
        self._busy_ticks += 1
        elapsed = now - self._busy_since
        if self._agent.rest:
            self._busy_since, self._busy_ticks, self._lag = now + self._agent.rest, 0, 0.0
        elif elapsed >= max(4 * HEARTBEAT, 10 * self._period):
            self._lag = max(0.0, 1 - self._busy_ticks * self._period / elapsed)
            self._busy_since, self._busy_ticks = now, 0

    def _brief(self) -> None:
        self._strangers = dict(self._agent.around.directory.learnt)
        self._briefing.write(self._strangers.values(), self._limits.changes)

    def _revise(self) -> None:
        robot = self._limits.robot
        self._agent.revise(task_of(self.scenario, self._settings, robot, real_time=True))
        self._brief()

    def _ask(self, subject: str, request: Callable[[Agent], None]) -> None:
        self._read_position()
        if self._radio is None:
            self._early[subject] = request
        request(self._agent)
        self._tick()

    def _replan(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if self._radio is None:
            response.message = _NO_POSITION
        elif not self._agent.wave.rank.meeting:
            response.message = 'there is no meeting; call meet'
        else:
            self._ask('plan', Agent.replan)
            response.success, response.message = True, 'the fleet plans again'
        return response

    def _meet(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        at = self._destination.take()
        # Kept for later, it would set robots off when nobody expects it.
        response.success, response.message = self._radio is not None, _NO_POSITION
        if response.success:
            self._ask('meeting', partial(Agent.meet, at=at))
            number = self._agent.status().meeting
            response.message = f'meeting {number}: those that take part plan from where they are'
        return response

    def _dismiss(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._ask('meeting', Agent.dismiss)
        response.success, response.message = self._radio is not None, 'the meeting ends'
        if not response.success:
            response.message = f'{_NO_POSITION}, and can tell the others only once it has'
        return response

    def _take_part(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        self._ask('part', partial(Agent.take_part, choice=request.data))
        response.success = True
        response.message = f'{self.robot.name} {"takes part" if request.data else "sits out"}'
        return response
