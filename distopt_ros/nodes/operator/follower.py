"""Following one meeting from outside, by what its agents and drivers report."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from distopt_ros.consensus.status import Status
from distopt_ros.errors import DistoptError
from distopt_ros.motion.output import State
from distopt_ros.motion.plane import Pose
from distopt_ros.motion.vehicle import Vehicle
from distopt_ros.nodes.operator.orders import no_drivers
from distopt_ros.outcome.drive_record import DriveRecord
from distopt_ros.outcome.ending import Outcome, cancelled, outcome_of
from distopt_ros.outcome.result import Result, is_over, result_of
from distopt_ros.outcome.scorekeeper import Scorekeeper

if TYPE_CHECKING:
    from distopt_ros.nodes.observers.remote_control import RemoteControl

# Seconds that an arrival must stand. By then a driver has withdrawn the last meeting's.
_CONFIRMATION = 0.5


class MeetingFollower:
    """Follows the meeting `number`, which `host` has called. Robots have `wait` s to be heard."""

    def __init__(self, host: Status, number: int, wait: float, now: float) -> None:
        self.verdict: Result | None = None
        self.outcome: Outcome | None = None
        self._number, self._wait = number, wait
        #: The last word of each agent on this meeting. The host's is an older one at first.
        self._statuses = {host.robot: replace(host, state='solving')}
        self._record: DriveRecord | None = None
        self._heard_at = now
        self._since: dict[str, float] = {}

    def update(self, remote: RemoteControl, now: float) -> None:
        """Take in what the remote has heard. Raise if the meeting cannot be followed."""
        remote.follow_positions()
        silent = remote.silent
        heard = [each for each in remote.statuses if each.robot not in silent]
        self._heard_at = now if heard else self._heard_at
        if now - self._heard_at > self._wait:
            raise DistoptError('the fleet is no longer heard, so the outcome is unknown')
        current = [each for each in heard if each.meeting == self._number]
        self._statuses.update((each.robot, each) for each in current)
        later = [s for s in heard if s.meeting > self._number and s.robot in self._statuses]
        if self._record:
            self._take_notes(self._record, remote, now)
        if later:
            # After a dismissal, wait for the bases to be let go.
            is_held = any(report.state is not State.IDLE for report in remote.reports.values())
            is_dismissed = all(each.state == 'idle' for each in later)
            if self._has_lasted('later', True, self._wait, now) or not (is_dismissed and is_held):
                self.cancel(now)
        elif current:
            self._judge(remote, current, now)

    def cancel(self, now: float) -> None:
        if self.outcome is None:
            result = result_of(None, list(self._statuses.values()))
            self.outcome = cancelled(result, self._score(now))

    def _judge(self, remote: RemoteControl, current: Sequence[Status], now: float) -> None:
        known = [each.robot for each in current]
        expected = [name for name in remote.robots if name not in remote.silent]
        # Some robots may be out of this computer's reach, though not of the fleet's.
        is_overdue = self._has_lasted('verdict', is_over(current, known), self._wait, now)
        result = result_of(None, current) if is_overdue or is_over(current, expected) else None
        if result:
            self.verdict = result
        if result and not self._record:
            self._record = self._new_record(now)
            self._take_notes(self._record, remote, now)
        timeout, record = max(each.timeout for each in current), self._record
        if record is None:
            return
        has_arrived = self._has_lasted('arrival', _have_arrived(record, result), _CONFIRMATION, now)
        has_stalled = record.stalled_for(now) > timeout and not record.arrived
        if has_arrived or has_stalled or (result and result.status != 'agreed'):
            self.outcome = outcome_of(result or result_of(None, current), self._score(now), timeout)
        elif self._has_lasted('no drivers', not remote.drives, self._wait, now):
            raise no_drivers(known)

    def _take_notes(self, record: DriveRecord, remote: RemoteControl, now: float) -> None:
        for name, pose in remote.positions.items():
            if name in record.scorekeeper.names:
                record.scorekeeper.observe(now, name, pose)
            record.locate(now, name, pose.position)
        for name, report in remote.reports.items():
            if name in record.scorekeeper.names:
                record.hear(now, now, name, report)

    def _new_record(self, now: float) -> DriveRecord:
        return DriveRecord(Scorekeeper(map(_body_of, self._statuses.values())), now)

    def _score(self, now: float) -> dict[str, Any]:
        return (self._record or self._new_record(now)).score() | {'limits_checked': ['contact']}

    def _has_lasted(self, subject: str, holds: bool, seconds: float, now: float) -> bool:
        """Return whether something has held at every call for so long."""
        self._since[subject] = min(self._since.get(subject, now), now) if holds else math.inf
        return now - self._since[subject] >= seconds


def _have_arrived(record: DriveRecord, result: Result | None) -> bool:
    """Return whether the drivers of all that take part have parked, at this meeting's point."""
    if result is None or record.differs(result.point) or not record.arrived:
        return False
    members = (name for name, goal in result.goals.items() if goal is not None)
    return all(record.reports[name].arrived for name in members if name in record.reports)


def _body_of(status: Status) -> Vehicle:
    """A robot's limits are its own secret, so only its size is known."""
    return Vehicle(
        name=status.robot,
        start=Pose(0.0, 0.0, 0.0),
        base='',
        radius=status.radius,
        max_speed=math.inf,
        max_turn_rate=math.inf,
        odom_frame=False,
    )
