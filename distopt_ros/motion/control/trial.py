"""What a robot does about a suspect pose.

A frozen pose looks like a base that is held, and a wrong pose like a hand on the robot. So the
robot waits for its pose to rest, and then probes the axis that failed with a small motion to and
fro. Whatever the pose says, that leaves the robot where it was.
"""

from __future__ import annotations

import cmath
import enum
import math
from collections.abc import Callable, Generator
from typing import TypeVar

from distopt_ros.motion.plane import Pose, unit
from distopt_ros.motion.pose.checks.fault import ASKEW, FASTEST, SLOWEST, VOUCH, Symptom
from distopt_ros.motion.pose.health import Event, Trust
from distopt_ros.motion.pose.history import JITTER, Axis
from distopt_ros.motion.pose.monitor import PoseMonitor
from distopt_ros.motion.vehicle import CREEP, Command

_TURN_RATE = 0.8  # rad/s of a probe: slow, but above a usual dead band
_LENGTH = 0.03  # metres of a probe, which is less than the gap between two lanes
_ANGLE = 0.3  # radians
_SIGMAS = 2.0  # of the pose's scatter that are added to a probe, so that it shows
_OFF_CHARGER = 0.2  # metres that take a base off its charger's contacts
_STILL, _AVERAGED = 1.0, 0.3  # seconds for which a pose must rest before a trial, and a probe
_WANDERING, _WANDER_SIGMAS = 4.0, 3.0  # seconds over which wander is measured, and its reach
_NOISE = 0.25  # of a sample's tolerance, which is left in a mean at rest
_BACKOFF, _LONGEST_PAUSE = 0.7, 12.0  # a pause is this share of the time so far, up to so long
_PATIENCE = 300.0  # seconds after which trials end

_Result = TypeVar('_Result')
Steps = Generator[Command, None, _Result]


class Answer(enum.Enum):
    RIGHT = enum.auto()
    NONE = enum.auto()
    WRONG = enum.auto()


class Trial:
    """Call `step` at every tick in which the monitor needs a trial and the robot may move."""

    def __init__(self, monitor: PoseMonitor) -> None:
        self._monitor, self._history = monitor, monitor.history
        self._steps: Steps[None] | None = None
        self._time = 0.0
        self._began, self._due = math.inf, -math.inf  # the first trial, and the next
        self._room_at: Callable[[complex], float] = lambda _: 0.0
        self._held_at: complex | None = None  # where a base whose pose is live could not go on
        self._left_charger = False

    @property
    def reason(self) -> str:
        monitor = self._monitor
        text = f'{monitor.vehicle.pose_source} {monitor.health.fault.symptom.value}'
        return f'{text}. {VOUCH}' if monitor.health.trust is Trust.FAILED else text

    def step(self, time: float, room_at: Callable[[complex], float]) -> Command:
        """`room_at` gives the robot's distance to the nearest thing, were it at a place."""
        self._time, self._room_at = time, room_at
        self._steps = self._steps or self._run()
        command = next(self._steps, None)
        if command is None:
            self._steps = None
        return command or Command()

    def interrupt(self) -> None:
        """The robot has had to stand, which does not start the trials afresh. Or it needs none."""
        self._steps = None
        if not self._monitor.health.needs_trial:
            self._start_afresh()

    def _start_afresh(self) -> None:
        self._began, self._due, self._held_at = math.inf, -math.inf, None

    def _run(self) -> Steps[None]:
        """Pause, and try once. Each pause is longer, until the pose changes or the trials end."""
        health, self._began = self._monitor.health, min(self._began, self._time)
        if (yield from self._pause(math.inf if health.trust is Trust.FAILED else self._due)):
            if health.trust is Trust.FAILED:
                health.handle(Event.MOVED)
            self._start_afresh()
            return
        yield from self._settle()
        answer = yield from self._probe()
        if answer is Answer.RIGHT:
            self._monitor.pass_trial()
            return
        self._blame(answer)
        waited = self._time - self._began
        self._due = self._time + min(_BACKOFF * waited, _LONGEST_PAUSE)
        if waited > _PATIENCE:
            health.handle(Event.GAVE_UP)

    def _blame(self, answer: Answer) -> None:
        monitor = self._monitor
        turn = monitor.health.fault.axis is Axis.TURN
        if answer is Answer.WRONG and monitor.health.fault.symptom is not Symptom.DRIFT:
            symptom = Symptom.TURNED if turn else Symptom.ASTRAY
        elif not monitor.health.fault.symptom.blames_pose:
            symptom = Symptom.UNTURNED if turn else Symptom.UNANSWERED
        else:
            return
        monitor.health.fault = monitor.health.fault._replace(symptom=symptom)

    def _probe(self) -> Steps[Answer]:
        if self._monitor.health.fault.axis is not Axis.TURN:
            return (yield from self._probe_drive())
        answer = yield from self._probe_turn()
        if answer is Answer.NONE and (yield from self._leave_charger()):
            return (yield from self._probe_turn())
        return answer

    def _probe_turn(self) -> Steps[Answer]:
        monitor = self._monitor
        angle = _ANGLE + _SIGMAS * monitor.estimator.heading_scatter.deviation
        to = yield from self._turn(angle)
        fro = yield from self._turn(-angle)
        return fro if to is Answer.RIGHT else to

    def _probe_drive(self) -> Steps[Answer]:
        """Back first, as that is where the robot has come from."""
        monitor, ahead = self._monitor, self._length * self._course()
        if self._held_at is None:
            origin = monitor.pose.position
            if self._room(-ahead) < min(self._room(ahead), 0.0):
                ahead = -ahead
            to = yield from self._drive(-ahead)
            fro = yield from self._drive(ahead)
            if to is not Answer.RIGHT or monitor.health.fault.symptom is not Symptom.UNANSWERED:
                return fro if to is Answer.RIGHT else to
            self._held_at = origin
        # The pose is live, so it is the base that was held. Only going further shows it free.
        facing = cmath.rect(1, monitor.pose.heading)
        lack = max(((self._held_at - monitor.pose.position) / facing / ahead).real, 0.0)
        answer = yield from self._drive((1 + lack) * ahead)
        gained = ((monitor.pose.position - self._held_at) / facing / ahead).real
        return answer if gained > SLOWEST or answer is Answer.WRONG else Answer.NONE

    def _leave_charger(self) -> Steps[bool]:
        """A base on its charger only drives straight off it. Return whether this one has."""
        if self._left_charger or self._room(_OFF_CHARGER + self._length) < _LENGTH:
            return False
        if (yield from self._drive(self._length)) is not Answer.RIGHT:
            yield from self._drive(-self._length)
            return False
        self._left_charger = True
        return (yield from self._drive(_OFF_CHARGER)) is Answer.RIGHT

    @property
    def _length(self) -> float:
        return _LENGTH + _SIGMAS * self._monitor.estimator.scatter.deviation

    def _course(self) -> complex:
        """Return the direction along the failed axis in which the robot was last told to go."""
        monitor = self._monitor
        if monitor.vehicle.base != 'holonomic':
            return 1 + 0j
        fault = monitor.health.fault
        x, y, _ = monitor.commands.pose_at(self._time).relative_to(fault.since.commanded)
        return unit(x) if fault.axis is Axis.FORWARD else 1j * unit(y)

    def _room(self, shift: complex) -> float:
        return self._room_at(self._monitor.pose.compose(Pose(shift.real, shift.imag, 0.0)).position)

    def _drive(self, shift: complex) -> Steps[Answer]:
        monitor, vehicle = self._monitor, self._monitor.vehicle
        speed = min(max(CREEP, *monitor.calibration.floors[:2]), vehicle.max_speed)
        seconds = max(abs(shift) / speed, math.sqrt(abs(shift) / vehicle.braking))
        velocity, history = speed * unit(shift), self._history
        moved, sent = yield from self._move(Command(velocity.real, velocity.imag), seconds)
        if abs(sent.position) < abs(shift) / 2:
            return Answer.RIGHT  # The guard has refused it, which says nothing against the pose.
        # Slack for corrections would pass a pose that has been seen to outrun its commands.
        slack = history.slack if abs(monitor.health.fault.gain) <= FASTEST else 0.0
        return _judge(moved.position, sent.position, _NOISE * history.tolerance + slack)

    def _turn(self, angle: float) -> Steps[Answer]:
        monitor, vehicle = self._monitor, self._monitor.vehicle
        rate = min(max(_TURN_RATE, monitor.calibration.floors[Axis.TURN]), vehicle.max_turn_rate)
        seconds = max(abs(angle) / rate, math.sqrt(abs(angle) / vehicle.turn_acceleration))
        moved, sent = yield from self._move(Command(turn=math.copysign(rate, angle)), seconds)
        if abs(moved.position) > self._history.tolerance + _LENGTH + monitor.error:
            return Answer.WRONG
        return _judge(moved.heading, sent.heading, _NOISE * self._history.turn_tolerance)

    def _move(self, command: Command, seconds: float) -> Steps[tuple[Pose, Pose]]:
        """Return the measured and the commanded motion, from rest to rest."""
        began, before = self._time, self._mean()
        while self._time - began < seconds - 1e-6:
            yield command
        yield Command()
        yield from self._come_to_rest(_AVERAGED + 2 * self._history.smoothing)
        shift, turn = self._monitor.commands.between(began, self._time)
        moved = Pose(*(now - was for now, was in zip(self._mean(), before, strict=True)))
        return moved, Pose(shift.real, shift.imag, turn)

    def _mean(self) -> Pose:
        start = self._history.last.time - _AVERAGED
        recent = [sample.moved for sample in self._history.samples if sample.time > start]
        return Pose(*(sum(axis) / len(recent) for axis in zip(*recent, strict=True)))

    def _come_to_rest(self, seconds: float) -> Steps[None]:
        monitor = self._monitor
        seconds += monitor.vehicle.delay + JITTER
        while monitor.freshness.heard_at < monitor.commands.resting_since + seconds:
            yield Command()

    def _settle(self) -> Steps[None]:
        """Wait for the pose to stand still. One that moves by itself is no slow base's."""
        yield from self._come_to_rest(0.0)
        began = self._time
        while not self._history.is_still(_STILL):
            if self._time - began > _STILL + _AVERAGED:
                self._blame(Answer.WRONG)
            yield self._stand()

    def _pause(self, until: float) -> Steps[bool]:
        """Stand. Return at once, and with True, if the pose changes."""
        monitor, history = self._monitor, self._history
        pose = monitor.pose
        while self._time < until:
            change = monitor.pose.relative_to(pose)
            moved = abs(change.position) > 2 * history.tolerance + history.slack
            if moved or abs(change.heading) > 2 * history.turn_tolerance:
                return True
            yield self._stand()
        return False

    def _stand(self) -> Command:
        """A pose that wanders about a standing robot is rough, and no worse."""
        monitor = self._monitor
        if self._time - monitor.commands.resting_since > _WANDERING + _STILL:
            monitor.estimator.allow_for(_WANDER_SIGMAS * self._history.wander(_WANDERING))
        return Command()


def _judge(moved: complex, sent: complex, tolerance: float) -> Answer:
    if not sent:
        return Answer.NONE
    gain, noise = moved / sent, tolerance / abs(sent)
    if abs(gain) < SLOWEST:
        return Answer.NONE
    askew = abs(gain.imag) > ASKEW * abs(gain) + noise
    return Answer.WRONG if askew or not 0 < gain.real <= FASTEST + noise else Answer.RIGHT
