"""What a driver tells people: /diagnostics and the log."""

from __future__ import annotations

import math
import re

from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import Bool

from distopt_ros.motion.driver import Driver, State
from distopt_ros.motion.plane import Pose
from distopt_ros.motion.traffic.peers import listed
from distopt_ros.nodes.runtime.fleet_node import LATCHED, RobotNode
from distopt_ros.nodes.topics.agent_diagnostics import REPORT_PERIOD, TOPIC
from distopt_ros.nodes.topics.driver_diagnostics import DriveStatus, to_diagnostic

#: A trouble that the clock has warned of already.
PAUSED = 'the simulation is paused'
_PATIENCE = 5.0  # seconds that a trouble lasts before a warning: nodes start in any order
_REMINDER = 30.0  # seconds
_MOVED, _TURNED = 0.1, 0.3  # metres and radians, which show that a robot is not waiting
_LASTING = 1.0  # seconds that a new reason lasts before it is logged
_NUMBERS = re.compile(r'\d+\.\d+')
_AT_REST = (State.IDLE, State.STOPPED, State.ARRIVED)


class DriverReporter:
    def __init__(self, node: RobotNode, driver: Driver) -> None:
        self._node, self._driver, self._log = node, driver, node.get_logger()
        self._publisher = node.create_publisher(DiagnosticArray, TOPIC, 10)
        self._arrived = node.create_publisher(Bool, node.own('arrived'), LATCHED)
        self._last: DriveStatus | None = None
        self._published_at = -math.inf
        self._warn_at = self._explain_at = math.inf
        self._note = self._logged = ''
        self._logged_at = -math.inf  # when the reason was last the one that has been logged
        self._stood: Pose | None = None

    def report(self, status: DriveStatus, now: float) -> None:
        """Call this at every tick. A change goes out at once, and the rest once a period."""
        last, self._last = self._last, status
        if not last or status.trouble != last.trouble:
            self._warn_at = now + _PATIENCE if status.trouble not in ('', PAUSED) else math.inf
        if now >= self._warn_at:
            self._warn_at = now + _REMINDER
            self._log.warning(status.trouble)
        if last and bool(status.point) > bool(last.point):
            self._explain_at = now + _PATIENCE
        if not last or status.state is not last.state:
            self._log_change(status, last)
            self._explain_at = now + _PATIENCE
        self._log_reason(status, now, is_logged=not last or status.state is not last.state)
        self._explain(status, now)
        if not last or status.arrived != last.arrived:
            self._arrived.publish(Bool(data=status.arrived))
        if status.fleet_arrived and not (last and last.fleet_arrived):
            self._log.info('the whole fleet has arrived')
        passing = {key: getattr(status, key) for key in ('reason', 'way_left', 'position')}
        changed = not last or status != last._replace(**passing)
        if changed or now - self._published_at >= REPORT_PERIOD:
            self._published_at = now
            self._publish(status)

    def _explain(self, status: DriveStatus, now: float) -> None:
        """Say why the robot has stood for so long, which may not be why it first stood."""
        if self._driver.note != self._note:
            self._note = self._driver.note
            if self._note:
                self._log.warning(self._note)
        if status.trouble == PAUSED or (status.state is State.DRIVING and self._has_moved()):
            self._explain_at = now + _PATIENCE
        if now < self._explain_at or status.state in _AT_REST:
            return
        self._explain_at, driver = now + _REMINDER, self._driver
        state = 'standing' if status.state is State.DRIVING else status.state.value
        text = f'still {state}: {status.why}'
        if status.state is State.WAITING and not status.point:
            # Agents warn of their own progress.
            self._log.info('; '.join(filter(None, [text, driver.objection])))
        elif driver.silent:
            self._log.warning(
                f'{text}. It keeps off the area of {listed(driver.silent)}; once all that are '
                f'silent have been taken away, call {self._node.own("forget")}'
            )
        else:
            self._log.warning(text)

    def _log_reason(self, status: DriveStatus, now: float, *, is_logged: bool) -> None:
        """A robot stays in one state while it drives, gives way, or stops for an obstacle."""
        reason = _NUMBERS.sub('', status.reason)
        if is_logged or reason == self._logged or status.state is not State.DRIVING:
            self._logged, self._logged_at = reason, now
        elif now - self._logged_at >= _LASTING:
            self._logged, self._logged_at = reason, now
            self._log.info(f'{status.state.value}: {status.reason}')

    def _has_moved(self) -> bool:
        pose = self._driver.pose
        if pose and self._stood:
            shift = pose.relative_to(self._stood)
            if abs(shift.position) < _MOVED + self._driver.margin and abs(shift.heading) < _TURNED:
                return False
        self._stood = pose
        return True

    def _log_change(self, status: DriveStatus, last: DriveStatus | None) -> None:
        text = f'{status.state.value}: {status.reason}'
        if last and last.state is State.DRIVING and status.state in (State.NO_POSE, State.BLOCKED):
            self._log.warning(text)
        else:
            self._log.info(text)

    def _publish(self, status: DriveStatus) -> None:
        node, driver, distance = self._node, self._driver, None
        if driver.pose and status.point:
            distance = abs(driver.pose.position - complex(*status.point))
        fit = driver.sight.fit if driver.sight else None
        entry = to_diagnostic(
            status,
            node.fleet_namespace,
            node.robot.name,
            distance=distance,
            arrival_radius=driver.arrival_radius,
            margin=driver.margin,
            dropped=driver.dropped,
            fit_score=fit.score if fit else None,
            fit_offset=abs(fit.offset) if fit else None,
            fit_bound=fit.bound if fit else None,
        )
        array = DiagnosticArray(status=[entry])
        array.header.stamp = node.get_clock().now().to_msg()
        self._publisher.publish(array)
