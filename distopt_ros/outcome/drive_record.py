"""One drive as its drivers tell it: who has arrived, who stopped and why, and what was seen."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from distopt_ros.motion.output import State
from distopt_ros.motion.plane import Pose, wrapped
from distopt_ros.outcome.scorekeeper import Scorekeeper

#: Metres nearer the point that count as progress, and by which a new point differs.
GAIN = 0.02
_PATCH = 0.5  # metres. To enter a new square of this size is progress too, as on a detour.
_SHORTEST_STOP = 1.0  # seconds
_SETTING_OFF = 5.0  # seconds that a robot may wait for the others before it first moves
_STILL, _STILL_HEADING = 0.02, 0.1  # metres and radians by which a robot that stands may stir
_MOST_STOPS = 100  # of one robot


class DriverReport(NamedTuple):
    state: State
    reason: str
    arrived: bool
    fleet_arrived: bool
    point: tuple[float, float] | None


@dataclass
class _Stop:
    robot: str
    began: float
    pose: Pose | None
    #: For how many milliseconds each state and reason held.
    causes: Counter[tuple[str, str]] = field(default_factory=Counter)
    seconds: float = 0.0
    is_first: bool = False
    is_kept: bool = False

    def is_left(self, pose: Pose | None) -> bool:
        if not (pose and self.pose):
            return True
        turned = wrapped(pose.heading - self.pose.heading)
        return abs(pose.position - self.pose.position) > _STILL or abs(turned) > _STILL_HEADING

    def extend(self, time: float, report: DriverReport) -> None:
        seconds = max(time - self.began, self.seconds)
        self.causes[report.state.value, report.reason] += round(1000 * (seconds - self.seconds))
        self.seconds = seconds


class DriveRecord:
    """Adds the drivers' reports to a scorekeeper's poses. `time` is on the scorekeeper's clock.

    `now` is on the clock that times a stall, which may be another.
    """

    def __init__(self, scorekeeper: Scorekeeper, now: float) -> None:
        self.scorekeeper = scorekeeper
        self.reports: dict[str, DriverReport] = {}
        self.point: tuple[float, float] | None = None  # the last that any robot has had
        #: The centre of every cell in which a robot has seen something that the map lacks.
        self.seen: set[complex] = set()
        #: Whether the robots have arrived, or been dismissed, at any time.
        self.has_ended = False
        self._agreed_at: float | None = None
        self._stops: dict[str, list[_Stop]] = {}
        self._standing: dict[str, _Stop] = {}
        self._nearest: dict[str, float] = {}
        self._visited: set[tuple[str, int, int]] = set()
        self._gained_at = now

    @property
    def arrived(self) -> bool:
        """Whether every robot that takes part in the agreement has parked, here and elsewhere."""
        members = {name: report for name, report in self.reports.items() if report.point}
        return bool(members) and all(
            report.fleet_arrived and self.scorekeeper.pose(name) for name, report in members.items()
        )

    def stalled_for(self, now: float) -> float:
        """Return the seconds since the point was new, or a robot made progress."""
        return now - self._gained_at

    def hear(self, now: float, time: float, name: str, report: DriverReport) -> None:
        """Take a driver's report, as often as one likes."""
        before, self.reports[name] = self.reports.get(name), report
        if report.point and (self.point is None or self.differs(report.point)):
            self._nearest, self._visited, self._gained_at = {}, set(), now
        if report.point:
            self.point = report.point
            self._agreed_at = time if self._agreed_at is None else self._agreed_at
        if self.scorekeeper.pose(name):
            self.scorekeeper.set_arrived(time, name, report.arrived)
        self._follow_stop(time, name, before, report)
        if self.point and not self.has_ended and (report.fleet_arrived or not report.point):
            is_idle = all(each.state is State.IDLE for each in self.reports.values())
            self.has_ended = self.arrived or is_idle

    def differs(self, point: Iterable[float] | None) -> bool:
        """Return whether a point is not the one that the robots are bound for."""
        return point is None or self.point is None or math.dist(point, self.point) > GAIN

    def locate(self, now: float, name: str, position: complex) -> None:
        """Take the position of any robot of the fleet, to tell whether the drive has stalled."""
        report = self.reports.get(name)
        if self.point is None or (report and report.state is State.IDLE):
            return
        distance = abs(position - complex(*self.point))
        if distance < self._nearest.get(name, math.inf) - GAIN:
            self._nearest[name], self._gained_at = distance, now
        patch = name, round(position.real / _PATCH), round(position.imag / _PATCH)
        if patch not in self._visited:
            self._visited.add(patch)
            self._gained_at = now

    def score(self) -> dict[str, Any]:
        """Return the scorekeeper's summary, timed from the agreement, with the drivers' words."""
        score = self.scorekeeper.summary(self.point, since=self._agreed_at)
        for name, entry in score['robots'].items():
            report = self.reports.get(name)
            entry['state'] = report.state.value if report else None
            entry['reason'] = report.reason if report else 'its driver was not heard'
        times = [entry['arrival_time'] or 0.0 for entry in score['robots'].values()]
        stops = sorted((each for own in self._stops.values() for each in own), key=_order)
        return score | {
            'arrived': self.arrived,
            'arrival_time': max(times) if self.arrived else None,
            'stops': [self._entry(stop) for stop in stops],
        }

    def _follow_stop(
        self, time: float, name: str, before: DriverReport | None, report: DriverReport
    ) -> None:
        stop, sets_off = self._standing.get(name), False
        if before and stop:
            stop.extend(time, before)
            sets_off = stop.is_first and before.state is State.WAITING
            if not stop.is_kept and stop.seconds >= (_SETTING_OFF if sets_off else _SHORTEST_STOP):
                self._keep(stop)
        pose = self.scorekeeper.pose(name)
        if report.state is State.IDLE or report.arrived or self.point is None:
            self._standing.pop(name, None)
        elif stop is None or (report.state is State.DRIVING and (sets_off or stop.is_left(pose))):
            self._standing[name] = _Stop(name, time, pose, is_first=stop is None)
        elif report.state is not State.DRIVING:  # It may be braking, or testing its pose.
            stop.pose = pose

    def _keep(self, stop: _Stop) -> None:
        own = self._stops.setdefault(stop.robot, [])
        if len(own) == _MOST_STOPS:
            own.remove(min(own, key=lambda each: each.seconds))
        own.append(stop)
        stop.is_kept = True

    def _entry(self, stop: _Stop) -> dict[str, Any]:
        (state, reason), _ = stop.causes.most_common(1)[0]
        return {
            'robot': stop.robot,
            'time': max(stop.began - (self._agreed_at or 0.0), 0.0),
            'seconds': stop.seconds,
            'position': stop.pose and [stop.pose.x, stop.pose.y],
            'state': state,
            'reason': reason,
        }


def _order(stop: _Stop) -> tuple[float, str]:
    return stop.began, stop.robot
