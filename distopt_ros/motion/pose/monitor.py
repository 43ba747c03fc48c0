"""Runs the checks on a pose, and keeps its health."""

from __future__ import annotations

import cmath
import enum
import math

from distopt_ros.motion.plane import Capsule, Pose
from distopt_ros.motion.pose.checks import (
    corrections,
    drift,
    excess,
    first_pose,
    response,
    validity,
)
from distopt_ros.motion.pose.checks.fault import FASTEST, SLOWEST, VOUCH, Fault, Symptom
from distopt_ros.motion.pose.checks.lateness import Lateness
from distopt_ros.motion.pose.checks.scan_map import ScanMap
from distopt_ros.motion.pose.checks.scan_motion import ScanMotion
from distopt_ros.motion.pose.dead_bands import DeadBands
from distopt_ros.motion.pose.estimator import CORRECTION, Estimator, Step
from distopt_ros.motion.pose.fixes import Reading
from distopt_ros.motion.pose.health import TRANSITIONS, Event, Health
from distopt_ros.motion.pose.history import Axis
from distopt_ros.motion.pose.reckoning import Anchor
from distopt_ros.motion.sight.map_fit import MapFit
from distopt_ros.motion.sight.views import View
from distopt_ros.motion.vehicle import Vehicle

#: Seconds after which a pose is too old to drive by.
STALE = 0.5
_OUTLIER = 0.12  # seconds for which readings that jump away are only ignored
_REPEAT = 0.3  # seconds for which a source may repeat a scattered reading before it has a new one
_STALL = 0.3  # seconds between ticks, after which many a base has timed out
_REBOOT = 10.0  # seconds without odometry, after which zero may mean that it is back at its start
_MOST_STATED = 0.3  # metres of margin for a covariance: AMCL begins at 0.5, and must move to learn
_PROOF = 0.03  # metres that a pose must follow the commands, beyond twice its tolerance
_RECOVERY = 0.5  # metres driven, after which a fault is a new one and no relapse
_MOST_RELAPSES = 2
_SPARE = 0.7  # of a slow base's measured gain that is counted on, as it was measured while falling
_WARNED = 0.85  # the gain below which a base is reported to be slow
_HIDDEN = 4.0  # deviations of the scatter
_MISDATED = 0.05  # seconds by which the times of a scan and a pose may disagree
_CONFIRMING = 1.5  # seconds at rest that cover two fits to the map
_ROUGH = 0.02  # metres of error, in which a dead band would take too long to show
_MOTION_CHECKS = excess.check, response.check, corrections.check


class Control(enum.Enum):
    """What moves the robot."""

    DRIVER = enum.auto()  # the driver's commands, and nothing else should
    NONE = enum.auto()  # it has parked, or Nav2 drives
    OTHER_WORK = enum.auto()  # in which a localiser may also be set at any time


class PoseMonitor:
    """Follows the readings from the first on. Times never go back."""

    def __init__(self, vehicle: Vehicle, time: float, reading: Reading) -> None:
        self.estimator = estimator = Estimator(vehicle, time, reading)
        self.filter, self.history = estimator.filter, estimator.history
        self.commands, self.dead_bands = estimator.commands, DeadBands()
        self.control, self.health = Control.NONE, Health.UNPROVEN
        #: The last fault. It is the reason while the pose is suspect or has failed.
        self.fault = Fault(Symptom.UNTRIED, self.filter.anchor)
        #: The last pose that was above suspicion, until the present one is so again.
        self.doubted_since: Anchor | None = None
        #: Metres by which the position may be off.
        self.error = 0.0
        #: A warning that does not stop the robot.
        self.note = ''
        #: Why the robot is unlikely to be where the first pose put it.
        self.objection: str | None = None
        self._invalid: str | None = None
        self._view: View | None = None
        self._scan_map, self._scan_motion = ScanMap(), ScanMotion()
        self._lateness, self._relapses = Lateness(), 0
        self._proof_from = self._faulted_at = self.history.last
        self.heard_at = self._used_at = self._changed_at = self._prompt_at = self._ticked_at = time
        self._begin()

    @property
    def vehicle(self) -> Vehicle:
        return self.estimator.vehicle

    @property
    def pose(self) -> Pose:
        return self.filter.pose

    @property
    def is_placed(self) -> bool:
        """Whether there is reason to think that the robot is near `pose`."""
        groundless = self.health is Health.FAILED and not self.is_supported
        return self.estimator.knows_scatter and not (self.objection or groundless)

    @property
    def needs_trial(self) -> bool:
        return self.health in (Health.SUSPECT, Health.FAILED)

    def lack(self, time: float) -> str | None:
        """Return why there is no reading to go by."""
        if time - self.heard_at >= STALE - 1e-9:
            return self._invalid or f'no odometry for {STALE:g} s or more'
        return self._invalid

    def unusable(self, time: float) -> str | None:
        """Return why there is no pose to go by. These faults end when their cause does."""
        source, jump = self.vehicle.pose_source, self.estimator.jump
        if reason := self.lack(time) or self.objection:
            return reason
        if jump and time - self._used_at > _OUTLIER:
            return (
                f'{source} has jumped, and is {abs(jump.position):.2f} m and '
                f'{abs(jump.heading):.2f} rad from where the robot should be. Check that it still '
                f'tracks this robot. {VOUCH}'
            )
        if seen := self._refuted():
            return f'{source} {seen}. Check the localiser, the wheels and base.scan_mount. {VOUCH}'
        return None if self.estimator.knows_scatter else 'measuring the scatter of the pose'

    def whereabouts(self, time: float) -> Capsule | None:
        """Return where the robot's centre is if its pose is wrong, while that may be."""
        anchor, commanded = self.doubted_since, self.commands.pose_at(time)
        return anchor and anchor.area(commanded, knows_heading=self.has_driven)

    def has_stood(self, seconds: float = 0.0) -> bool:
        """Return whether a pose has come since the base must have stopped, if not from turning."""
        settling = self.filter.delay + 2 * self.filter.lag + self.filter.latency_error
        return self.heard_at >= self.commands.standing_since + settling + seconds

    def take(self, time: float, reading: Reading, age: float | None) -> None:
        estimator = self.estimator
        self._invalid = validity.check(reading, self.vehicle)
        if self._invalid:
            return
        self.commands.catch_up(time)
        self._lateness.take(time, reading.stamp, age)
        silence, self.heard_at = time - self.heard_at, time
        if reading.pose != estimator.reading.pose:
            self._changed_at = time
        elif estimator.scatter.is_present and time - self._changed_at < _REPEAT:
            return
        if not estimator.knows_scatter:
            self._restart_checks()
        checked = self.control is Control.DRIVER and not self.needs_trial
        sample, before = self.history.last, self.filter.anchor
        step = estimator.take(time - min(self._lateness.seconds, STALE), reading, commanded=checked)
        if step is not Step.MOTION:
            self._scan_motion = ScanMotion()
        if step not in (Step.MOTION, Step.CORRECTION):
            self._take_jump(step, before, silence)
        if not estimator.jump:
            self._used_at = time
        if self._lateness.seconds < STALE:
            self._prompt_at = time
        if self.history.last is not sample:
            self._scan_map.drive(abs(self.history.last.expected - sample.expected))
            self._measure_error(checked)
            if checked and estimator.knows_scatter:
                self._check_motion(time)

    def see(self, view: View | None, fit: MapFit | None) -> None:
        """Take the newest scan, placed by the newest reading, and its fit to the map."""
        estimator, is_new = self.estimator, view is not self._view
        self._view = view
        if view and is_new and not estimator.jump:
            commanded = self.commands.pose_at(view.time - self.filter.latency)
            self._scan_motion.take(view, commanded, self.error + self.filter.speed * _MISDATED)
        self._scan_map.take(fit, estimator.stated, self.vehicle.pose_error or estimator.error)
        if self._scan_map.confirms and (not self.needs_trial or self.history.is_still(_CONFIRMING)):
            if estimator.jump:
                estimator.accept()
            self.objection, self._untried, self._scan_motion = None, False, ScanMotion()
            if not (self.needs_trial and self.fault.symptom.may_be_the_base):
                self.handle(Event.CONFIRMED)

    def tick(self, time: float, control: Control) -> None:
        """Call it at the start of each tick, and `commands.add` at the end."""
        stalled, self._ticked_at = time - self._ticked_at > _STALL, time
        if stalled or (control is Control.DRIVER and self.control is not control):
            self._restart_checks()
        self.control = control
        if self.estimator.jump or self._refuted():
            if self.unusable(time):
                self.doubted_since = self.doubted_since or self._last_good()
        elif self.doubted_since and self.health in (Health.UNPROVEN, Health.TRUSTED):
            self.handle(Event.RETURNED)
        elif control is not Control.DRIVER:
            self._relapses = 0
            self.handle(Event.RELEASED)
        elif self._untried:
            self.report(Fault(Symptom.UNTRIED, self.filter.anchor, Axis.TURN))
        if control is Control.OTHER_WORK:
            self.estimator.forget_anchors()

    def handle(self, event: Event) -> None:
        before, self.health = self.health, TRANSITIONS[self.health].get(event, self.health)
        if self.health in (Health.UNPROVEN, Health.TRUSTED):
            self.doubted_since = None
        if self.health is Health.TRUSTED:
            self.has_driven = self.is_supported = True
        if self.health is Health.PROBATION and (
            before is not self.health or event is Event.RETURNED
        ):
            self._restart_checks()
        if event in (Event.MOVED, Event.VOUCHED):
            self._relapses = 0

    def report(self, fault: Fault) -> None:
        last, before = self.history.last, self._faulted_at
        recovered = math.dist(last.prompt[:2], before.prompt[:2]) > _RECOVERY + self.error
        self._relapses = fault.symptom.blames_pose + (0 if recovered else self._relapses)
        self.fault, self._faulted_at, self._untried = fault, last, False
        self.doubted_since = self.doubted_since or fault.since
        self.handle(Event.FAULT)
        if self._relapses > _MOST_RELAPSES:
            self.handle(Event.GAVE_UP)

    def pass_trial(self) -> None:
        """The pose rests when told to, and follows the probes. So a slow base is only slow."""
        gain, estimator = self.fault.gain, self.estimator
        if self.fault.symptom is Symptom.SLOW:
            least = max(_SPARE * abs(gain), SLOWEST) if abs(gain) < _WARNED else abs(gain)
            estimator.gain = cmath.rect(min(least, FASTEST), cmath.phase(gain))
            if abs(gain) < _WARNED:
                self.note = (
                    f'{self.vehicle.pose_source} moves by {abs(gain):.0%} of what is commanded, so '
                    'the base is taken to be slow. If it is not, stop the fleet and check the '
                    "pose's scale"
                )
        elif self.fault.symptom.blames_pose:
            self.filter.forget(estimator.gain)
        if self.fault.symptom in (Symptom.ASTRAY, Symptom.DRIFT):
            # Scatter hides small corrections, so one of them may be all that was seen.
            estimator.allow_for(min(_HIDDEN * estimator.scatter.deviation, CORRECTION.metres / 2))
        self._lateness.reset()
        self.handle(Event.PASSED)

    def vouch(self) -> bool:
        """Take the newest reading to be right, wherever it is. Return whether it was refused."""
        refused = bool(self.estimator.jump or self.objection or self.health is Health.FAILED)
        refused |= bool(self._refuted())
        self._scan_map, self._scan_motion = (
            ScanMap(overruled=bool(self._scan_map.fault)),
            ScanMotion(),
        )
        if self.estimator.jump and not self._invalid:
            self._begin_again()
        self.objection = None
        self.handle(Event.VOUCHED)
        return refused

    def confirm_first(self) -> None:
        """The fleet remembers the robot where its first pose put it."""
        self.objection, self.note, self.is_supported, self._untried = None, '', True, False

    def _refuted(self) -> str | None:
        return self._scan_map.fault or self._scan_motion.fault

    def _last_good(self) -> Anchor:
        """Return where the robot was, or is, if a pose that has jumped or is refuted is wrong."""
        pose, commanded, _ = self.filter.anchor
        position = pose.position + (self._scan_map.offset if self._scan_map.fault else 0j)
        seen = Anchor(pose._replace(x=position.real, y=position.imag), commanded)
        return self._scan_motion.since or seen

    def _begin(self) -> None:
        self.first = first = self.estimator.measured
        self.objection = first_pose.check(first, self.vehicle)
        self.note = first_pose.warning(first, self.vehicle)
        #: Whether anything but the pose's own word speaks for it, and whether driving has.
        self.is_supported, self.has_driven = first_pose.is_at_start(first, self.vehicle), False
        self._untried = not self.is_supported

    def _begin_again(self) -> None:
        self.estimator.accept()
        self.estimator.forget_anchors()
        self.handle(Event.RELEASED)
        self._restart_checks()
        self._begin()

    def _restart_checks(self) -> None:
        self.history.restart()
        self._proof_from, self._prompt_at = self.history.last, self.heard_at

    def _take_jump(self, step: Step, before: Anchor, silence: float) -> None:
        estimator, jump = self.estimator, self.estimator.jump
        is_set = self.control is Control.OTHER_WORK and not self.vehicle.odom_frame
        if jump is None:
            self.doubted_since, self.note = self.doubted_since or before, ''
            self.handle(Event.RETURNED)
        elif is_set or not self.is_supported:
            self._begin_again()
        elif step is Step.RESTART and not self.doubted_since and silence < _REBOOT:
            estimator.carry_over()
            self._untried = True
            self.note = (
                f'{self.vehicle.pose_source} jumped by {abs(jump.position):.2f} m and '
                f'{abs(jump.heading):.2f} rad, as when a base restarts; going on from the last pose'
            )
        elif not self.has_driven and abs(jump.position) < CORRECTION.metres:
            estimator.accept()  # Nothing has borne out the old heading, and driving tests the new.
            self.handle(Event.RETURNED)

    def _check_motion(self, time: float) -> None:
        history, estimator = self.history, self.estimator
        fault = next(filter(None, (check(history) for check in _MOTION_CHECKS)), None)
        if time - self._prompt_at > STALE:
            fault = Fault(Symptom.LATE, history.ago(time - self._prompt_at).anchor)
        elif (
            estimator.scatter.is_present and time - self._changed_at > _REPEAT and self.filter.speed
        ):
            fault = Fault(Symptom.UNANSWERED, history.ago(time - self._changed_at).anchor)
        elif fault and self._widens_dead_band(fault):
            return
        if fault := fault or drift.check(history, estimator.gain):
            self.report(fault)
        elif self.health is not Health.TRUSTED and self._has_followed():
            self.handle(Event.FOLLOWED)

    def _widens_dead_band(self, fault: Fault) -> bool:
        """Small commands may have been ignored. If another axis moves, that is all there is to."""
        if fault.symptom not in (Symptom.UNANSWERED, Symptom.UNTURNED):
            return False
        history, late = self.history, self.filter.latency
        since, now = history.moved_at(fault.axis).time, history.last.time
        ignored = max(
            abs(each[fault.axis]) for each in self.commands.during(since - late, now - late)
        )
        widened = self.dead_bands.widen(fault.axis, ignored, self.vehicle)
        if widened and not history.is_still(min(now - since, STALE)):
            history.restart()
            return True
        return False

    def _has_followed(self) -> bool:
        history = self.history
        moved = math.dist(history.last.moved[:2], self._proof_from.moved[:2])
        return moved > _PROOF + 2 * history.tolerance + history.slack

    def _measure_error(self, checked: bool) -> None:
        vehicle, estimator = self.vehicle, self.estimator
        stated = min(2 * estimator.stated.metres, _MOST_STATED, self._scan_map.bound)
        if estimator.error > _ROUGH and vehicle.base == 'holonomic':
            self.dead_bands.presume(vehicle)
        residual = drift.residual(self.history, estimator.gain) if checked else 0.0
        self.error = max(vehicle.pose_error or stated, estimator.error) + residual
