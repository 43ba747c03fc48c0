"""Tells a pose's motion from its jumps, and carries odometry over them."""

from __future__ import annotations

import cmath
import math
from collections import deque
from typing import NamedTuple

from distopt_ros.motion.plane import Pose, wrapped
from distopt_ros.motion.pose.noise import Noise
from distopt_ros.motion.pose.suspicion import Suspicion
from distopt_ros.motion.pose.tracker import Tracker
from distopt_ros.motion.vehicle import Vehicle

# A localiser corrects itself by up to this many metres and radians. More is a fault.
_CORRECTION, _TURN_CORRECTION = 0.25, 0.35
_NAV2_CORRECTION = 1.0  # Nav2 steers by its own sensors, and keeps its own distance
_CARRYING = 1.0  # m/s at which a robot may be moved while no pose comes
_REBOOT = 10.0  # seconds without odometry, after which zero may mean that it is back at its start
_UNSEEN_TURN = 0.2  # radians commanded since the last reading, beyond which the heading is a guess
_AGAIN = 3.0  # seconds after a jump of odometry, within which another is no restart
_REVOCABLE = 20.0  # seconds for which a jump that was carried over may turn out to be a fault
_LEVER = 0.5  # metres that a radian counts for
_FORGETTING = 120.0  # seconds in which a correction fades from the margin


class Step(NamedTuple):
    """A reading in the world frame, and its motion since the last, without any correction."""

    pose: Pose
    shift: complex
    turn: float
    corrected: bool
    carried: bool = False  # over a jump of odometry


class Continuity:
    def __init__(self, vehicle: Vehicle, reading: Pose) -> None:
        self._vehicle = vehicle
        # Where odometry is zero: now, and before each of its last jumps.
        self._origins = deque([vehicle.start] if vehicle.odom_frame else [], maxlen=3)
        self.last = self.in_world(reading)
        self._unexplained = self._net_correction = 0j
        self._since_carry = math.inf
        self._carried: Pose | None = None
        self.noise, self.heading_noise = Noise(2e-3, axes=2), Noise(4e-3, axes=1)
        #: The largest recent correction, in metres.
        self.correction = 0.0
        #: How far the reading is from the robot, while it has jumped away.
        self.jump: Pose | None = None
        #: What has been done about odometry that jumped.
        self.note = ''

    def in_world(self, reading: Pose) -> Pose:
        return self._origins[-1].compose(reading) if self._origins else reading

    def accept(self, reading: Pose) -> Step:
        """Take a reading as it is, wherever the robot was thought to be."""
        self.last, self.jump = self.in_world(reading), None
        self._unexplained = self._net_correction = 0j
        return Step(self.last, 0j, 0.0, True)

    def follow(
        self,
        reading: Pose,
        seconds: float,
        before: Pose,
        tracker: Tracker,
        suspicion: Suspicion | None,
        *,
        error: float,
        roaming: bool,
        anchored: bool,
    ) -> Step | None:
        """Return the step to a reading, or None if the robot cannot have made it.

        The tracker has been moved on from `before` by the commands of these seconds.
        """
        self._since_carry += seconds
        if suspicion and self._since_carry < _REVOCABLE and self._revokes(reading, suspicion):
            return self.accept(reading)
        pose, noise, heading_noise = self.in_world(reading), self.noise, self.heading_noise
        shift, turn = pose.position - self.last.position, wrapped(pose.heading - self.last.heading)
        odd, odd_turn = shift - (tracker.position - before.position), turn
        odd_turn = wrapped(turn - wrapped(tracker.heading - before.heading))
        if tracker.speed or tracker.turn_rate:
            noise.settle()
            heading_noise.settle()
        if not (noise.is_known and heading_noise.is_known) and abs(odd) < 1:
            return self._moved(pose, shift, turn, odd, odd_turn)

        speed = self._vehicle.max_speed if roaming else tracker.speed
        slack = speed * (seconds + 0.05) + (_CARRYING * seconds if seconds > 1 else seconds**2)
        turn_slack = tracker.turn_rate * (seconds + 0.1) + (3 if roaming else 1) * seconds
        size = min(abs(odd), abs(odd - self._unexplained))
        miss = pose.relative_to(tracker.pose)
        usual = _NAV2_CORRECTION if self._vehicle.base == 'nav2' else _CORRECTION
        limit = usual + 3 * max(noise.deviation, error) + slack
        turn_limit = (
            _TURN_CORRECTION * usual / _CORRECTION + 5 * heading_noise.deviation + turn_slack
        )
        if self.jump:
            size, odd_turn, limit, turn_limit = (
                abs(miss.position),
                miss.heading,
                0.7 * limit,
                0.7 * turn_limit,
            )
        # A reading that stays behind the commands has not jumped, however far behind it is.
        stepped, swung = (math.inf, math.inf) if self.jump else (abs(shift), abs(turn))
        leaps = (
            min(size, abs(miss.position), stepped) > limit
            or min(abs(odd_turn), abs(miss.heading), swung) > turn_limit
        )
        is_reset = self._is_reset(reading, tracker.pose, slack)
        if leaps or is_reset:
            unseen = abs(wrapped(tracker.heading - self.last.heading))
            sure = unseen < _UNSEEN_TURN + 3 * heading_noise.deviation
            sure &= abs(self._net_correction) < self._reach and not (suspicion or self.jump)
            # Any other jump may as well be the end of a fault that went unseen.
            restarted = is_reset or abs(reading.position) < _CORRECTION < abs(shift)
            carry = restarted and anchored and sure
            carry &= seconds < _REBOOT and self._since_carry > _AGAIN
            if carry and is_reset:  # After a short way, it would pass for a good pose.
                return self._carry(reading, tracker)
            return self._leap(reading, tracker, suspicion, carry=carry)
        if self.jump:
            return self.accept(reading)

        self.correction *= max(1 - seconds / _FORGETTING, 0.0)
        self._net_correction *= max(1 - seconds / 10, 0.0)
        moved = size > 0.012 + 6.5 * noise.deviation + slack
        turned = abs(odd_turn) > 0.05 + 7 * heading_noise.deviation + turn_slack
        if (moved or turned) and self._resumes(reading, tracker.pose):
            return self.accept(reading)
        repeated = abs(self._unexplained) > size / 2 and (odd / self._unexplained).real > 0.5
        step = self._moved(pose, shift, turn, odd, odd_turn)
        if moved and not suspicion:
            self._net_correction += odd
            self.correction = max(self.correction, size, min(abs(self._net_correction), 2 * size))
        # Corrections that all go one way are motion.
        one_way = abs(self._net_correction) > max(1.1 * usual, 1.4 * size)
        if (moved or turned) and not (repeated or one_way):
            return Step(pose, shift - odd * moved, turn - odd_turn * turned, True)
        return step

    def _moved(
        self, pose: Pose, shift: complex, turn: float, odd: complex, odd_turn: float
    ) -> Step:
        self.noise.add(odd)
        self.heading_noise.add(odd_turn)
        self.last, self._unexplained = pose, odd
        return Step(pose, shift, turn, False)

    def _is_reset(self, reading: Pose, expected: Pose, slack: float) -> bool:
        """Return whether odometry has come to zero from elsewhere, however short the way."""
        if not self._origins:
            return False
        near, turn = 0.02 + 3 * self.noise.deviation, 0.05 + 3 * self.heading_noise.deviation
        if abs(reading.position) > near + min(slack, near) or abs(reading.heading) > 2 * turn:
            return False
        before = [each.relative_to(self._origins[-1]) for each in (self.last, expected)]
        return all(
            abs(was.position) > 4 * near or abs(was.heading - reading.heading) > 3 * turn
            for was in before
        )

    def _leap(
        self, reading: Pose, tracker: Tracker, suspicion: Suspicion | None, *, carry: bool
    ) -> Step | None:
        # Odometry may have come back from a fault that it was carried over.
        for origin in sorted(self._origins, key=lambda each: _miss(each, reading, tracker.pose)):
            if self._is_likely(origin.compose(reading), tracker.pose, suspicion):
                self._return_to(origin)
                return self.accept(reading)
        if not self._origins and self._is_likely(reading, tracker.pose, suspicion):
            return self.accept(reading)
        if self._since_carry < _AGAIN:
            self._disown_carry()
        if self._origins and carry:
            return self._carry(reading, tracker)
        self.jump = self.in_world(reading).relative_to(tracker.pose)
        return None

    def _carry(self, reading: Pose, tracker: Tracker) -> Step:
        """Wheels cannot jump, so the robot is where it was. That must be beyond doubt."""
        miss = self.in_world(reading).relative_to(tracker.pose)
        heading = wrapped(tracker.heading - reading.heading)
        zero = tracker.position - reading.position * cmath.rect(1, heading)
        self._since_carry, self._carried = 0.0, Pose(zero.real, zero.imag, heading)
        self._origins.append(self._carried)
        self.note = (
            f'{self._vehicle.pose_source} jumped by {abs(miss.position):.2f} m and '
            f'{abs(miss.heading):.2f} rad, as when a base restarts; going on from the last pose'
        )
        return self.accept(reading)._replace(carried=True)

    def _disown_carry(self) -> None:
        """That jump was no restart. Under its origin a pose would follow commands, and be wrong."""
        if self._carried and self._carried in self._origins:
            self._origins.remove(self._carried)
            self._carried, self.note = None, ''

    def _resumes(self, reading: Pose, expected: Pose) -> bool:
        """Go back to an earlier origin, if that explains a small jump far better."""
        sizes = [_miss(origin, reading, expected) for origin in self._origins]
        if not sizes or min(sizes) >= sizes[-1] / 3:
            return False
        self._return_to(self._origins[sizes.index(min(sizes))])
        return True

    def _revokes(self, reading: Pose, suspicion: Suspicion) -> bool:
        """Go back to an earlier origin, if only that puts the reading where the commands led."""
        if self._is_reckoned(self.in_world(reading), suspicion):
            return False
        for origin in self._origins:
            if self._is_reckoned(origin.compose(reading), suspicion):
                self._return_to(origin)
                return True
        return False

    def _return_to(self, origin: Pose) -> None:
        if origin is not self._origins[-1]:
            self._origins.remove(origin)
            self._origins.append(origin)
            self.note = ''

    def _is_likely(self, pose: Pose, tracked: Pose, suspicion: Suspicion | None) -> bool:
        miss = pose.relative_to(tracked)
        if abs(miss.position) < self._reach and abs(miss.heading) < _TURN_CORRECTION:
            return True
        return suspicion is not None and self._is_reckoned(pose, suspicion)

    def _is_reckoned(self, pose: Pose, suspicion: Suspicion) -> bool:
        if suspicion.whereabouts(self._reach).gap(pose.position) > 0:
            return False
        allowed = 1.5 * _TURN_CORRECTION + suspicion.heading_error
        return abs(wrapped(pose.heading - suspicion.reckoned.heading)) < allowed

    @property
    def _reach(self) -> float:
        return 0.12 + 3 * self.noise.deviation


def _miss(origin: Pose, reading: Pose, expected: Pose) -> float:
    miss = origin.compose(reading).relative_to(expected)
    return abs(miss.position) + _LEVER * abs(miss.heading)
