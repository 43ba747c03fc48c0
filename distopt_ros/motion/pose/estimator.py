"""From readings to one pose. It tells motion from a localiser's corrections, and from jumps."""

from __future__ import annotations

import enum
import math
from collections import deque
from typing import NamedTuple

from distopt_ros.motion.plane import Pose, wrapped
from distopt_ros.motion.pose.checks.freshness import STALE
from distopt_ros.motion.pose.commands import CommandLog
from distopt_ros.motion.pose.filter import PoseFilter
from distopt_ros.motion.pose.fixes import Reading
from distopt_ros.motion.pose.history import History
from distopt_ros.motion.pose.origins import Origins
from distopt_ros.motion.pose.scatter import Scatter
from distopt_ros.motion.vehicle import Vehicle


class Bound(NamedTuple):
    """How far apart two poses may be."""

    metres: float
    radians: float

    def plus(self, other: Bound, times: float = 1.0) -> Bound:
        return Bound(self.metres + times * other.metres, self.radians + times * other.radians)

    def share(self, difference: Pose) -> float:
        """Return how much of the bound a difference takes up: over 1, it is beyond it."""
        return max(abs(difference.position) / self.metres, abs(difference.heading) / self.radians)


#: A localiser corrects itself by up to this much, besides the error that it states. More is a jump.
CORRECTION = Bound(0.25, 0.35)
_NAV2_CORRECTION = Bound(1.0, 1.4)  # Nav2 steers by its own sensors, and keeps its own distance
_SMOOTH = Bound(0.012, 0.05)  # by which a step of an exact pose may miss the commanded one
_RECKONED = Bound(0.12, 0.35)  # by which a right pose may miss dead reckoning that has just begun
_AT_ZERO = Bound(0.02, 0.05)  # for odometry that has just restarted
_WELL_AWAY = 3.0  # times that, from where it must have come
_SIGMAS = 3.0  # deviations within which a reading lies
_STEP_SIGMAS = 6.5  # of a reading's scatter: a step has √2 of it, and 1 in 40,000 goes beyond
_MISDATED = 0.05  # seconds by which a reading's time may be off
_PUSHED = Bound(1.0, 1.0)  # m/s and rad/s at which a robot may be moved while no pose comes
_OWN_TURN_RATE = 3.0  # rad/s at which other software may turn it
_FORGETTING = 120.0  # seconds in which a correction fades from the error
_ANCHOR_PERIOD, _ANCHORS = 0.5, 40  # seconds of driving between anchors, and how many are kept
_SCATTER_KEPT = 1.1  # deviations of a reading by which the filtered position may be off
_CORRECTION_KEPT = 0.8  # of a correction, as the truth mostly lies between the poses either side
_RETURNING = 0.7  # of the largest correction, so that a pose at that limit does not come and go
_OUTLIER = 0.12  # seconds for which readings that jump away are only ignored
_NO_SCATTER = Bound(2e-3, 4e-3)


class Step(enum.Enum):
    """What a reading was."""

    MOTION = enum.auto()
    CORRECTION = enum.auto()  # a small jump, which is taken
    RETURN = enum.auto()  # a jump to where the commands have led, which is taken
    RESTART = enum.auto()  # a jump of odometry to zero
    JUMP = enum.auto()  # any other jump. These two are held back


class Estimator:
    def __init__(self, vehicle: Vehicle, time: float, reading: Reading) -> None:
        self.vehicle, self.reading = vehicle, reading
        self.commands, self.origins = CommandLog(vehicle), Origins(vehicle)
        self._last = self.measured
        self.filter = PoseFilter(self.commands, vehicle.delay, time, self._last)
        self.history = History(vehicle, self.commands, self.filter)
        self.scatter = Scatter(_NO_SCATTER.metres, axes=2)
        self.heading_scatter = Scatter(_NO_SCATTER.radians, axes=1)
        #: How far the reading is from the robot, while it is held back.
        self.jump: Pose | None = None
        #: Counts the jumps that have been taken.
        self.placings = 0
        #: The deviations that the last reading which was used has stated.
        self.stated = self._stated_by(reading)
        self._anchors = deque([self.history.last], maxlen=_ANCHORS)
        self._innovation, self._correction, self._used_at = 0j, 0.0, time

    @property
    def measured(self) -> Pose:
        """The newest reading, in the world frame."""
        return self.origins.current.compose(self.reading.pose)

    @property
    def fault(self) -> str | None:
        """Why the readings are held back, if that has gone on for longer than an outlier."""
        if not self.jump or self.filter.time - self._used_at <= _OUTLIER:
            return None
        return (
            f'has jumped, and is {abs(self.jump.position):.2f} m and {abs(self.jump.heading):.2f} '
            'rad from where the robot should be. Check that it still tracks this robot'
        )

    @property
    def knows_scatter(self) -> bool:
        return self.scatter.is_known and self.heading_scatter.is_known

    @property
    def error(self) -> float:
        """Metres by which the position may be off, to judge by how the readings behave."""
        scatter = max(self.scatter.deviation - _NO_SCATTER.metres, 0.0)
        return math.hypot(_SCATTER_KEPT * scatter, _CORRECTION_KEPT * self._correction)

    def take(self, time: float, reading: Reading, *, commanded: bool) -> Step:
        """Take a reading of the pose at a time. Unless `commanded`, others may move the robot."""
        estimate, vehicle, before = self.filter, self.vehicle, self.filter.pose
        self.reading, seconds = reading, max(time - estimate.time, 0.0)
        roams = not commanded and (vehicle.base == 'nav2' or self.history.velocity)
        estimate.predict(time, vehicle.max_speed if roams else 0.0)
        pose, last = self.measured, self._last
        shift, turn = pose.position - last.position, wrapped(pose.heading - last.heading)
        innovation = shift - (estimate.position - before.position)
        turn_innovation = wrapped(turn - (estimate.heading - before.heading))
        if estimate.speed or estimate.turn_rate:
            self.scatter.settle()
            self.heading_scatter.settle()

        # Standing still is never a jump, and nor is going on as in the last step.
        size = min(abs(shift), abs(innovation), abs(innovation - self._innovation))
        surprise = Pose(size, 0.0, min(abs(turn), abs(turn_innovation)))
        reach = self._reach(seconds, commanded)
        smooth = _SMOOTH.plus(self._noise, _STEP_SIGMAS).plus(reach)
        if not self.knows_scatter:
            smooth = smooth.plus(_PUSHED)
        restarted = self._has_restarted(reach)
        step, correction = Step.MOTION, Pose(0.0, 0.0, 0.0)
        if self.jump or restarted or smooth.share(surprise) > 1:
            step = self._judge_jump(surprise, reach, restarted)
            if step is not Step.CORRECTION:
                return step
            if size > smooth.metres:
                correction = correction._replace(x=innovation.real, y=innovation.imag)
            if surprise.heading > smooth.radians:
                correction = correction._replace(heading=turn_innovation)
        if step is Step.CORRECTION or seconds >= STALE:  # Neither tells how the base responds.
            estimate.place(pose, *self._noise)
        self.scatter.add(innovation)
        self.heading_scatter.add(turn_innovation)
        self._innovation = innovation
        self._use(seconds, Pose(shift.real, shift.imag, turn), correction, commanded)
        return step

    def accept(self) -> None:
        """Take the reading that is held back as it is, wherever the robot was thought to be."""
        self._last, self.jump, self._innovation = self.measured, None, 0j
        self.stated = self._stated_by(self.reading)
        self.filter.place(self._last, *self._noise)
        self.history.add(0.0, 0j, 0.0, 0j)
        self.history.restart()
        self.placings, self._used_at = self.placings + 1, self.filter.time

    def carry_over(self) -> None:
        """Wheels cannot jump, so after a restart of odometry the robot is where it was."""
        self.origins.restart(self.reading.pose, self.filter.pose)
        self.accept()

    def allow_for(self, correction: float) -> None:
        """Take it that the pose shifts by this many metres now and then, all by itself."""
        self._correction = max(self._correction, correction)

    def forget_anchors(self) -> None:
        """Something other than the commands has moved the robot."""
        self._anchors = deque([self.history.last], maxlen=_ANCHORS)

    @property
    def _noise(self) -> Bound:
        return Bound(self.scatter.deviation, self.heading_scatter.deviation)

    def _stated_by(self, reading: Reading) -> Bound:
        # Wheel odometry states a covariance that is made up, or grows without end.
        odometry = self.vehicle.odom_frame
        return Bound(0.0, 0.0) if odometry else Bound(reading.error, reading.heading_error)

    def _reach(self, seconds: float, commanded: bool) -> Bound:
        """Return how far a step may differ from the commanded one through real motion."""
        estimate = self.filter
        speeds = Bound(estimate.speed, estimate.turn_rate)
        if not commanded:
            speeds = Bound(self.vehicle.max_speed, _OWN_TURN_RATE)
        pushed = Bound(0.0, 0.0).plus(_PUSHED, seconds * min(seconds, 1.0))
        return pushed.plus(speeds, seconds + _MISDATED)

    def _has_restarted(self, reach: Bound) -> bool:
        """Return whether odometry has come to zero from elsewhere, however near."""
        near = _AT_ZERO.plus(self._noise, _SIGMAS)
        at_zero = self.vehicle.odom_frame and near.plus(reach).share(self.reading.pose) <= 1
        if not (at_zero and self.knows_scatter):
            return False
        away = Bound(reach.metres, 0.0).plus(near, _WELL_AWAY)
        pose = self.measured
        return all(away.share(pose.relative_to(was)) > 1 for was in (self._last, self.filter.pose))

    def _judge_jump(self, surprise: Pose, reach: Bound, restarted: bool) -> Step:
        """One rule decides whether a pose has come right: dead reckoning must lead to it."""
        origins, miss = self.origins, self.measured.relative_to(self.filter.pose)
        share, origin = min((self._misfit(origin), origin) for origin in origins.known)
        returned = share <= 1 and (origin != origins.current or self.jump is not None)
        usual = _NAV2_CORRECTION if self.vehicle.base == 'nav2' else CORRECTION
        limit = usual.plus(self._noise, _SIGMAS).plus(self.stated, _SIGMAS).plus(reach)
        if not (returned or restarted or self.jump) and limit.share(surprise) <= 1:
            return Step.CORRECTION
        if returned or (not restarted and (share <= 1 or limit.share(miss) <= _RETURNING)):
            origins.return_to(origin if share <= 1 else origins.current)
            self.accept()
            return Step.RETURN
        fresh, self.jump = self.jump is None, miss
        return Step.RESTART if restarted and fresh else Step.JUMP

    def _misfit(self, origin: Pose) -> float:
        """Return the reading's least miss of dead reckoning from any anchor, over its bound."""
        pose, now = origin.compose(self.reading.pose), self.filter.anchor
        bound = _RECKONED.plus(self._noise, _SIGMAS)
        return min(
            bound.plus(Bound(anchor.error(now.commanded) / 2, 0.0)).share(
                pose.relative_to(anchor.reckon(now.commanded))
            )
            for anchor in (now, *(sample.anchor for sample in self._anchors))
        )

    def _use(self, seconds: float, step: Pose, correction: Pose, commanded: bool) -> None:
        history, self._last, self._used_at = self.history, self.measured, self.filter.time
        self.filter.correct(self._last, *self._noise)
        # A correction within the stated error has told nothing new about the error.
        unstated = correction.position * (abs(correction.position) > _SIGMAS * self.stated.metres)
        self._correction *= max(1 - seconds / _FORGETTING, 0.0)
        if commanded:
            self.allow_for(abs(unstated))
        self.stated = self._stated_by(self.reading)
        history.set_scatter(*self._noise)
        history.slack = min(max(self.stated.metres, self._correction), CORRECTION.metres / 2)
        shift, turn = step.position - correction.position, step.heading - correction.heading
        if history.add(seconds, shift, turn, unstated):
            newest, anchored = history.last, self._anchors[-1]
            moved = newest.anchor.commanded != anchored.anchor.commanded
            if moved and newest.time - anchored.time >= _ANCHOR_PERIOD:
                self._anchors.append(newest)
