"""Where the robot is, how far off that may be, and whether to believe it at all."""

from __future__ import annotations

import cmath
import math

from distopt_ros.motion.plane import Pose, wrapped
from distopt_ros.motion.pose.continuity import Continuity, Step
from distopt_ros.motion.pose.dead_bands import DeadBands
from distopt_ros.motion.pose.fixes import Reading
from distopt_ros.motion.pose.plausibility import (
    AT_START,
    OVERRULE,
    Lateness,
    beginning,
    flaw_of,
    objection_to_first,
)
from distopt_ros.motion.pose.suspicion import Suspicion
from distopt_ros.motion.pose.tracker import Tracker
from distopt_ros.motion.pose.trail import Trail
from distopt_ros.motion.pose.witness import MOST_GAIN, Complaint, Symptom, Witness
from distopt_ros.motion.vehicle import Vehicle

#: Seconds after which a pose is too old to drive by.
STALE = 0.5
_OUTLIER = 0.12  # seconds for which readings that jump away are only ignored
_ASKEW = 0.3  # radians from which first odometry is not zero
_SHAKING = 0.2  # seconds by which a reading is late
_IN_PLACE = 0.1  # metres
_ROUGH = 0.02  # metres of error, in which a dead band would take too long to show
_REPEAT = 0.3  # seconds for which a source may repeat a scattered reading before it has a new one
# Metres of margin for a covariance: AMCL begins at 0.5 m, and must move to learn.
_MOST_STATED = 0.3


class Locator:
    """Follows the readings from the first on. Times never go back.

    While `commanding`, nothing but `trail` should move the robot, and anything else is a
    `complaint`. Whoever clears that up calls `reprieve`; the pose is then `proven` again once it
    has followed the commands for a stretch.
    """

    def __init__(self, vehicle: Vehicle, trail: Trail, time: float, reading: Reading) -> None:
        self.vehicle, self.trail = vehicle, trail
        self.continuity = Continuity(vehicle, reading.pose)
        self.first = first = self.continuity.last
        self.tracker = Tracker(trail, vehicle.delay, time, first)
        self.witness = Witness(trail, vehicle.delay)
        self.witness.add(0.0, 0j, 0.0, self.tracker, Pose(0.0, 0.0, 0.0))
        self.dead_bands = DeadBands()
        self.commanding = self.proven = self.ever_proven = False
        #: Whether the robot is at its other work, in which a localiser may be set at any time.
        self.is_away = False
        self.complaint: Complaint | None = None
        self.suspicion: Suspicion | None = None
        #: Counts the times that the pose has changed at a stroke, which may have mended it.
        self.changes = 0
        #: Metres by which the position may be off.
        self.error = 0.0
        #: Why the robot is unlikely to be where the first pose put it.
        self.objection: str | None = None
        self.began_at_start = self._began_at_zero = False
        self._judge_first(reading.pose)
        self._left_at: Pose | None = None  # where it has parked, whatever the pose has said since
        self._excused_until = -math.inf
        #: When a tick or a reading was last so late that the base's speed was mismeasured.
        self.shaken_at = -math.inf
        self._lateness, self._late = Lateness(), 0.0
        self._reading, self._flaw = reading, flaw_of(reading, vehicle)
        self.heard_at = self._used_at = self._changed_at = self._prompt_at = time
        self._complained_at = time
        self._begin_proof()

    @property
    def pose(self) -> Pose:
        return self.tracker.pose

    @property
    def is_placed(self) -> bool:
        """Whether there is reason to think that the robot is near `pose`."""
        noise = self.continuity.noise.is_known and self.continuity.heading_noise.is_known
        return noise and not self.objection

    @property
    def _is_anchored(self) -> bool:
        """Whether odometry has been right, so that it may be carried over a restart."""
        return self.ever_proven or self._began_at_zero

    def fault(self, time: float) -> str | None:
        """Return why there is no pose to go by."""
        source, jump = self.vehicle.pose_source, self.continuity.jump
        if self._flaw or self.objection:
            return self._flaw or self.objection
        if time - self.heard_at >= STALE - 1e-9:
            return f'no odometry for {STALE:g} s or more'
        if jump and time - self._used_at > _OUTLIER:
            return (
                f'{source} has jumped, and is {abs(jump.position):.2f} m and '
                f'{abs(jump.heading):.2f} rad from where the robot should be. Check that it still '
                f'tracks this robot. {OVERRULE}'
            )
        return None if self.is_placed else 'measuring the scatter of the pose'

    def take(self, time: float, reading: Reading, age: float | None) -> None:
        self._flaw = flaw_of(reading, self.vehicle)
        if self._flaw:
            return
        continuity, tracker = self.continuity, self.tracker
        self.trail.catch_up(time)
        self._late = self._lateness.of(reading.stamp, age)
        if reading.pose != self._reading.pose:
            self._changed_at = time
        elif continuity.noise.deviation > 2e-3 and time - self._changed_at < _REPEAT:
            self.heard_at = time
            return
        seconds, before = time - self.heard_at, tracker.pose
        if self._late > _SHAKING and tracker.speed > 0.05:
            self.shaken_at = time
        self._reading, self.heard_at = reading, time
        roaming = not self.commanding or self.complaint is not None
        since = tracker.time
        moved = roaming and (self.vehicle.base == 'nav2' or self.witness.velocity)
        tracker.predict(time - min(self._late, STALE), self.vehicle.max_speed if moved else 0.0)
        step = continuity.follow(
            reading.pose,
            max(seconds, tracker.time - since),
            before,
            tracker,
            self.suspicion,
            error=0.0 if self.vehicle.odom_frame else reading.error,
            roaming=roaming,
            anchored=self._is_anchored,
        )
        if step is None and self._heading_had_no_support():
            step, self.proven = continuity.accept(reading.pose), False
        if step is None and self._had_no_support():
            self._begin_again()  # A localiser has been set, say.
        elif step is not None:
            self._use(time, step, tracker.time - since)
            if step.carried and self.commanding and not self.complaint:
                self.doubt(Symptom.UNTRIED, self.pose)  # Only a trial shows that it was a restart.
        self._measure_error()

    def advance(self, time: float) -> None:
        """Call this at every tick."""
        if self.suspicion:
            self.suspicion.advance(time)
        elif self.continuity.jump and time - self._used_at > _OUTLIER:
            self._suspect(self.tracker.time, self._left_at or self.pose)

    def command(self, commanding: bool) -> None:
        """Say whether the robot is now moved by the commands alone."""
        if commanding and not self.commanding:
            self.proven = False
            self._begin_proof()
            self.witness.restart()
        if commanding or self.is_away or self.vehicle.base == 'nav2':
            self._left_at = None
        elif self.commanding:
            self._left_at = self.pose
        self.commanding = commanding

    def has_stood(self, seconds: float = 0.0) -> bool:
        """Return whether a pose has come since the base must have stopped, if not from turning."""
        settling = self.tracker.delay + 2 * self.tracker.lag + self.tracker.latency_error
        return self.heard_at >= self.trail.standing_since + settling + seconds

    def doubt(self, symptom: Symptom, pose: Pose) -> None:
        """Complain of the present pose. The robot may still be at another."""
        self._complain(Complaint(symptom, self.tracker.time, pose))

    def widen_dead_band(self, complaint: Complaint) -> bool:
        late = self.tracker.latency + self.witness.smoothing
        end = self._complained_at if self.complaint else self.tracker.time
        ignored = self.trail.peaks(complaint.time - late, end - late)[complaint.axis]
        return self.dead_bands.widen(complaint.axis, ignored, self.vehicle)

    def reprieve(self) -> None:
        """Let the robot go on, on trial."""
        self.complaint = None
        self._begin_proof()
        self._lateness.pardon()
        self._prompt_at = self.heard_at
        self.witness.restart()

    def excuse_stall(self, time: float) -> None:
        """The driver has stalled until now, and a base may time out or go on in the meantime."""
        self._excused_until = time + self.vehicle.delay + STALE
        self.shaken_at = time

    def confirm_first(self) -> None:
        """The fleet remembers the robot where its first pose put it."""
        self.objection, self.continuity.note = None, ''
        self.began_at_start = self._began_at_zero = True

    def acquit(self) -> None:
        """Forget where else the robot might be."""
        self.suspicion = None

    def overrule(self) -> bool:
        """Take the newest reading to be right, wherever it is. Return whether it was refused."""
        refused = bool(self.continuity.jump or self.objection)
        if self.continuity.jump and not self._flaw:
            self._begin_again()
            self.suspicion = None
        self.objection, self.changes = None, self.changes + 1
        return refused

    def _heading_had_no_support(self) -> bool:
        """Return whether only the heading has jumped, from one that was in doubt."""
        jump, complaint = self.continuity.jump, self.complaint
        doubted = complaint is not None and complaint.symptom in (Symptom.ASTRAY, Symptom.TURNED)
        return doubted and self.ever_proven and jump is not None and abs(jump.position) < _IN_PLACE

    def _had_no_support(self) -> bool:
        """Return whether nothing speaks for the pose from which the readings have jumped."""
        jump = self.continuity.jump
        if jump is None:
            return False
        if self.vehicle.odom_frame:
            return not self._is_anchored
        if self.is_away:
            return True
        in_place = abs(jump.position) < _IN_PLACE
        return not self.ever_proven and (in_place or not self.began_at_start)

    def _judge_first(self, reading: Pose) -> None:
        first, vehicle = self.first, self.vehicle
        self.objection, self.continuity.note = objection_to_first(first, vehicle), ''
        self.began_at_start = abs(first.position - vehicle.start.position) <= AT_START
        self._began_at_zero = self.began_at_start and abs(reading.heading) <= _ASKEW
        if vehicle.odom_frame and not self._began_at_zero:
            self.continuity.note = (
                f'{beginning(first, vehicle)}, so the robot is taken to have moved from its start. '
                'If it has not, stop the fleet and restart the base'
            )

    def _begin_again(self) -> None:
        self.first = self.continuity.accept(self._reading.pose).pose
        self.tracker.place(self.first)
        self._left_at = None
        self._judge_first(self._reading.pose)
        self.proven = self.ever_proven = False
        self.changes += 1
        self.reprieve()

    def _use(self, time: float, step: Step, seconds: float) -> None:
        tracker, witness, continuity = self.tracker, self.witness, self.continuity
        noise, heading_noise = continuity.noise.deviation, continuity.heading_noise.deviation
        self._used_at = time
        if step.corrected:
            tracker.place(step.pose, noise, heading_noise)
            self.changes += 1
        else:
            tracker.correct(step.pose, noise, heading_noise)
        if not witness.add(
            seconds, step.shift, step.turn, tracker, Pose(noise, noise, heading_noise)
        ):
            return
        if self._late < STALE:
            self._prompt_at = time
        if time < self._excused_until:
            witness.parted = 0j
        if self.complaint or not self.commanding:
            witness.parted = 0j
        elif time - self._prompt_at > STALE:
            self._complain(Complaint(Symptom.LATE, self._prompt_at - self._late, self.pose))
        elif noise > 2e-3 and time - self._changed_at > _REPEAT and tracker.speed > 0.05:
            self._complain(Complaint(Symptom.UNANSWERED, self._changed_at, step.pose))
        elif complaint := witness.complaint(tracker):
            # A pose that follows on another axis is alive.
            alive = complaint.symptom is Symptom.UNANSWERED and witness.answers_besides(complaint)
            if alive and self.widen_dead_band(complaint):
                witness.excuse(complaint.axis)
            else:
                self._complain(complaint)
        elif not self.proven and self._has_followed(time):
            self.proven = self.ever_proven = True
            self.acquit()

    def _begin_proof(self) -> None:
        self._proof_from = self.witness.seen, self.trail.at(self.tracker.time).shift

    def _has_followed(self, time: float) -> bool:
        seen, sent = self._proof_from
        driven = math.dist(self.witness.seen[:2], seen[:2])
        # A trial is too slow for the witness to tell a pose that outruns the commands.
        outruns = driven > MOST_GAIN * abs(self.trail.at(time).shift - sent) + 0.01
        return driven > 0.03 + 2 * self.witness.tolerance and not (self.suspicion and outruns)

    def _complain(self, complaint: Complaint) -> None:
        self.complaint, self._complained_at = complaint, self.tracker.time
        if not self.suspicion:
            time = complaint.time - self.witness.smoothing
            self._suspect(time, complaint.pose, complaint.latency)

    def _suspect(self, time: float, pose: Pose, latency: float | None = None) -> None:
        gain, start = self.witness.gain, time - (latency or self.tracker.latency)
        course = pose._replace(heading=wrapped(pose.heading + cmath.phase(gain)))
        self.suspicion = Suspicion(self.trail, start, course, abs(gain), self.ever_proven)

    def _measure_error(self) -> None:
        vehicle, continuity = self.vehicle, self.continuity
        stated = vehicle.pose_error
        if not stated:
            # Wheel odometry states a covariance that is made up, or grows without end.
            stated = 0.0 if vehicle.odom_frame else min(2 * self._reading.error, _MOST_STATED)
        scatter = max(continuity.noise.deviation - 2e-3, 0.0)
        measured = math.hypot(1.1 * scatter, 2.5 * self.witness.wander, 0.8 * continuity.correction)
        if measured > _ROUGH and vehicle.base == 'holonomic':
            self.dead_bands.presume(vehicle)
        self.error = max(stated, measured) + self.witness.unexplained(self.tracker)
