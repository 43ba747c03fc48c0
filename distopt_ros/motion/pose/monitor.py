"""Feeds the estimator, runs the checks, and turns what they find into events for the health."""

from __future__ import annotations

import enum
import math

from distopt_ros.motion.plane import Capsule, Pose
from distopt_ros.motion.pose.calibration import SLOW, Calibration
from distopt_ros.motion.pose.checks import corrections, drift, excess, response, validity
from distopt_ros.motion.pose.checks.fault import VOUCH, Fault, Symptom
from distopt_ros.motion.pose.checks.first_pose import FirstPose
from distopt_ros.motion.pose.checks.freshness import STALE, Freshness
from distopt_ros.motion.pose.checks.scan_map import ScanMap
from distopt_ros.motion.pose.checks.scan_motion import ScanMotion
from distopt_ros.motion.pose.estimator import CORRECTION, Estimator, Step
from distopt_ros.motion.pose.fixes import Reading
from distopt_ros.motion.pose.health import Event, Health, Trust
from distopt_ros.motion.pose.history import Axis
from distopt_ros.motion.sight.map_fit import MapFit
from distopt_ros.motion.sight.views import View
from distopt_ros.motion.vehicle import Vehicle

_STALL = 0.3  # seconds between ticks, after which many a base has timed out
_REBOOT = 10.0  # seconds without odometry, after which zero may mean that it is back at its start
_MOST_STATED = 0.3  # metres of margin for a covariance: AMCL begins at 0.5, and must move to learn
_PROOF = 0.03  # metres that a pose must follow the commands, beyond twice its tolerance
_HIDDEN = 4.0  # deviations of its scatter, by which a pose can be corrected unnoticed
_CONFIRMING = 0.9  # seconds at rest: longer than between two fits, and shorter than before a trial
_ROUGH = 0.02  # metres of error, in which a dead band would take too long to show


class Control(enum.Enum):
    """What moves the robot."""

    DRIVER = enum.auto()  # the driver's commands, and nothing else should
    NONE = enum.auto()  # it has parked, or Nav2 drives
    OTHER_WORK = enum.auto()  # in which a localiser may also be set at any time


class PoseMonitor:
    """Follows the readings from the first on. Times never go back."""

    health: Health
    first: FirstPose
    _scan_map: ScanMap
    _scan_motion: ScanMotion

    def __init__(self, vehicle: Vehicle, time: float, reading: Reading) -> None:
        self.estimator = estimator = Estimator(vehicle, time, reading)
        self.filter, self.history = estimator.filter, estimator.history
        self.commands, self.calibration = estimator.commands, Calibration()
        self.control = Control.NONE
        #: Metres by which the position may be off.
        self.error = self._residual = 0.0
        self.freshness, self._ticked_at = Freshness(time), time
        self._invalid: str | None = None
        self._begin()

    @property
    def vehicle(self) -> Vehicle:
        return self.estimator.vehicle

    @property
    def pose(self) -> Pose:
        return self.filter.pose

    @property
    def note(self) -> str:
        """A warning that does not stop the robot."""
        return self._note or self.first.warning

    @property
    def is_supported(self) -> bool:
        """Whether anything speaks for the pose but its own word."""
        return self.first.was_expected or self.health.was_trusted

    @property
    def is_placed(self) -> bool:
        """Whether there is reason to think that the robot is near `pose`."""
        unsupported = self.health.trust is Trust.FAILED and not self.is_supported
        return self.estimator.knows_scatter and not (self.first.fault or unsupported)

    def lack(self, time: float) -> str | None:
        """Return why there is no reading to go by."""
        stale = time - self.freshness.heard_at >= STALE - 1e-9
        return self._invalid or (f'no odometry for {STALE:g} s or more' if stale else None)

    def unusable(self, time: float) -> str | None:
        """Return why there is no pose to go by. These faults end when their cause does."""
        if reason := self.lack(time) or self.first.fault:
            return reason
        if reason := self._contradiction():
            return f'{self.vehicle.pose_source} {reason}. {VOUCH}'
        return None if self.estimator.knows_scatter else 'measuring the scatter of the pose'

    def whereabouts(self, time: float) -> Capsule | None:
        """Return where the robot's centre is if its pose is wrong, while that may be."""
        anchor, heading = self.health.doubted_since, self.health.was_trusted
        return anchor and anchor.area(self.commands.pose_at(time), knows_heading=heading)

    def has_stood(self, seconds: float = 0.0) -> bool:
        """Return whether a pose has come since the base must have stopped, if not from turning."""
        settling = self.filter.delay + 2 * self.filter.lag + self.filter.latency_error
        return self.freshness.heard_at >= self.commands.standing_since + settling + seconds

    def take(self, time: float, reading: Reading, age: float | None) -> None:
        estimator, freshness = self.estimator, self.freshness
        self._invalid = validity.check(reading, self.vehicle)
        if self._invalid:
            return
        self.commands.catch_up(time)
        silence, sample = time - freshness.heard_at, self.history.last
        repeated = estimator.scatter.is_present and reading.pose == estimator.reading.pose
        if not freshness.take(time, reading.stamp, age, repeated=repeated):
            return
        driven = self.control is Control.DRIVER and not self.health.needs_trial
        step = estimator.take(time - min(freshness.lateness, STALE), reading, commanded=driven)
        if step is not Step.MOTION:
            self._take_jump(step, silence)
        if silence >= STALE or not estimator.knows_scatter:
            # While no pose came, the base may have stood too: a simulator was paused, say.
            self._restart_checks()
        elif step is Step.MOTION and self.history.last is not sample:
            self._scan_map.drive(abs(self.history.last.expected - sample.expected))
            self._measure_error(driven)
            if driven:
                self._check_motion()

    def see(self, view: View | None, fit: MapFit | None) -> None:
        """Take the newest scan, placed by the newest reading, and its fit to the map."""
        estimator, health = self.estimator, self.health
        if view and not estimator.jump:
            commanded = self.commands.pose_at(view.time - self.filter.latency)
            self._scan_motion.take(view, commanded, self.error, self.filter.speed)
        self._scan_map.take(fit, estimator.stated, self.vehicle.pose_error or estimator.error)
        if not self._scan_map.confirms:
            return
        if estimator.jump:
            estimator.accept()
        self.first.fault, self._scan_motion = None, ScanMotion()
        if not health.needs_trial:
            health.handle(Event.CONFIRMED)
        elif self.history.is_still(_CONFIRMING) and not health.fault.symptom.may_be_the_base:
            self._go_on(Event.CONFIRMED)

    def tick(self, time: float, control: Control) -> None:
        """Call it at the start of each tick, and `commands.add` at the end."""
        health, stalled = self.health, time - self._ticked_at > _STALL
        if stalled or (control is Control.DRIVER and self.control is not control):
            self._restart_checks()
        self.control, self._ticked_at = control, time
        if not health.doubted_since:
            self.estimator.origins.provisional = None
        if control is Control.OTHER_WORK:
            self.estimator.forget_anchors()
        if self._contradiction():
            health.doubt(self._scan_motion.since or self._scan_map.corrected(self.filter.anchor))
        elif control is not Control.DRIVER:
            health.handle(Event.RELEASED)
        elif health.doubted_since and health.trust in (Trust.UNPROVEN, Trust.TRUSTED):
            self._go_on(Event.RETURNED)
        elif health.trust is Trust.UNPROVEN and not self.is_supported:
            self.report(Fault(Symptom.UNTRIED, self.filter.anchor, Axis.TURN))

    def report(self, fault: Fault) -> None:
        self.health.report(fault, self.filter.anchor.commanded.position)

    def pass_trial(self) -> None:
        """The pose rests when told to, and follows the probes. So a slow base is only slow."""
        (symptom, _, _, gain), estimator = self.health.fault, self.estimator
        if symptom is Symptom.SLOW:
            self.calibration.set_gain(gain)
        elif symptom.blames_pose:
            self.filter.forget(self.calibration.gain)
        if symptom is Symptom.SLOW and abs(gain) < SLOW:
            self._note = (
                f'{self.vehicle.pose_source} moves by {abs(gain):.0%} of what is commanded, so the '
                "base is taken to be slow. If it is not, stop the fleet and check the pose's scale"
            )
        if symptom in (Symptom.ASTRAY, Symptom.DRIFT):  # It may have been a correction.
            estimator.allow_for(min(_HIDDEN * estimator.scatter.deviation, CORRECTION.metres / 2))
        self.freshness.reset()
        self._go_on(Event.PASSED)

    def vouch(self) -> bool:
        """Take the newest reading to be right, wherever it is. Return whether it was refused."""
        failed = self.health.trust is Trust.FAILED
        refused = bool(self._contradiction() or self.first.fault or failed)
        if self.estimator.jump and not self._invalid:
            self._begin()
        self._scan_map.overrule()
        self.first.fault, self._scan_motion = None, ScanMotion()
        self._go_on(Event.VOUCHED)
        return refused

    def _begin(self) -> None:
        """Take the newest reading as the first."""
        self.estimator.accept()
        self.estimator.forget_anchors()
        self.first, self._note = FirstPose(self.pose, self.vehicle), ''
        self.health = Health(Fault(Symptom.UNTRIED, self.filter.anchor))
        self._scan_map, self._scan_motion = ScanMap(), ScanMotion()
        self._restart_checks()

    def _go_on(self, event: Event) -> None:
        self.health.handle(event)
        self._restart_checks()

    def _restart_checks(self) -> None:
        self.history.restart()
        self._proof_from = self.history.last

    def _contradiction(self) -> str | None:
        return self.estimator.fault or self._scan_map.fault or self._scan_motion.fault

    def _take_jump(self, step: Step, silence: float) -> None:
        estimator, health, jump = self.estimator, self.health, self.estimator.jump
        self._scan_motion = ScanMotion()
        is_set = self.control is Control.OTHER_WORK and not self.vehicle.odom_frame
        if jump:
            estimator.origins.revoke()
        if step is Step.RETURN:
            self._note = ''
        elif jump is None:
            return
        elif is_set or not self.is_supported:
            self._begin()
        elif step is Step.RESTART and not health.doubted_since and silence < _REBOOT:
            estimator.carry_over()
            self.report(Fault(Symptom.UNTRIED, self.filter.anchor, Axis.TURN))
            self._note = (
                f'{self.vehicle.pose_source} jumped by {abs(jump.position):.2f} m and '
                f'{abs(jump.heading):.2f} rad, as when a base restarts; going on from the last pose'
            )
        elif not health.was_trusted and abs(jump.position) < CORRECTION.metres:
            estimator.accept()  # Nothing has borne out the old heading, and driving tests the new.

    def _check_motion(self) -> None:
        history = self.history
        fault = self.freshness.check(history) or excess.check(history) or response.check(history)
        fault = fault or corrections.check(history) or drift.check(history, self.calibration.gain)
        followed = math.dist(history.last.moved[:2], self._proof_from.moved[:2])
        if fault and self._is_dead_band(fault):
            history.restart()
        elif fault:
            self.report(fault)
        elif followed > _PROOF + 2 * history.tolerance + history.slack:
            self.health.handle(Event.FOLLOWED)

    def _is_dead_band(self, fault: Fault) -> bool:
        """Allow for small commands that were ignored. If another axis moves, that was all."""
        if fault.symptom not in (Symptom.UNANSWERED, Symptom.UNTURNED):
            return False
        since, now = self.history.moved_at(fault.axis).time, self.history.last.time
        sent = self.commands.during(since - self.filter.latency, now - self.filter.latency)
        ignored = max(abs(command[fault.axis]) for command in sent)
        widened = self.calibration.widen(fault.axis, ignored, self.vehicle)
        return widened and not self.history.is_still(min(now - since, STALE))

    def _measure_error(self, driven: bool) -> None:
        vehicle, estimator = self.vehicle, self.estimator
        stated = min(2 * estimator.stated.metres, _MOST_STATED, self._scan_map.bound)
        if estimator.error > _ROUGH and vehicle.base == 'holonomic':
            self.calibration.presume(vehicle)
        if self.control is not Control.NONE:  # A robot that parks keeps what it has not explained.
            self._residual = drift.residual(self.history, self.calibration.gain) if driven else 0.0
        self.error = max(vehicle.pose_error or stated, estimator.error) + self._residual
