"""What a robot does about a pose in doubt.

A deaf base and a frozen pose look alike, and so do a wrong pose and a hand on the robot. So it
waits for the pose to rest, and then turns to and fro on the spot, which can touch nothing. If the
pose follows that, it drives on slowly, on trial.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Generator

from distopt_ros.motion.plane import unit
from distopt_ros.motion.pose.locator import Locator
from distopt_ros.motion.pose.plausibility import OVERRULE
from distopt_ros.motion.pose.suspicion import Suspicion
from distopt_ros.motion.pose.witness import MOST_GAIN, SLOWEST, Complaint, Symptom
from distopt_ros.motion.steering.pilot import CREEP
from distopt_ros.motion.vehicle import Command

_SWING, _SWING_RATE = 0.7, 1.0  # rad and rad/s
_STILL = 1.0  # seconds
_LONGEST_PAUSE = 4.0  # seconds between swings
_BY_HAND = 0.15  # metres moved with no command
_ROOM_TO_ERR = 0.18  # metres all round, for a trial that may well go the wrong way
_ROOM_TO_REVERSE = 0.08  # metres
_SLOW = 0.85
_SHAKEN, _EXCUSES_KEPT = 6.0, 25.0  # seconds
_STICKING = 0.7  # a gain below this, at a low speed, may come from a dead band
_ADVICE = {
    Symptom.UNANSWERED: 'Check that the pose is live, that the base is on and free, and base.delay',
    Symptom.ASTRAY: "Check its heading, its axes and units, and that it is this robot's",
    Symptom.TURNED: "Check the sign and units of its heading, and that it is this robot's",
    Symptom.DRIFT: 'Check the localiser, its units, and whether the wheels slip',
    Symptom.LATE: 'Check the load on the network and on its source',
    Symptom.UNTRIED: 'Trying it with a small turn',
}

Steps = Generator[Command, None, None]
Question = Generator[Command, None, bool]


class Checkup:
    """Call `step` at every tick while the locator has a complaint and the robot may move."""

    def __init__(self, locator: Locator) -> None:
        self._locator = locator
        #: Whether the pose has moved the wrong way on trial, or in a swing.
        self.failed = False
        self._symptom = Symptom.UNTRIED
        self._steps: Steps | None = None
        self._time = 0.0
        self._room_at: Callable[[complex], float] = lambda _: 0.0
        self._suspicion: Suspicion | None = None
        self._trials = 0  # under that suspicion
        self._overruled = False
        self._excuses: list[float] = []

    @property
    def is_routine(self) -> bool:
        """Whether nothing has spoken against the pose yet."""
        return self._symptom is Symptom.UNTRIED

    @property
    def reason(self) -> str:
        text = (
            f'{self._locator.vehicle.pose_source} {self._symptom.value}. {_ADVICE[self._symptom]}'
        )
        return f'{text}. {OVERRULE}' if self.failed else text

    def step(self, time: float, room_at: Callable[[complex], float]) -> Command:
        """`room_at` gives the robot's distance to the nearest thing, were it at a place."""
        self._time, self._room_at = time, room_at
        if self._steps is None:
            assert self._locator.complaint
            self._steps = self._examine(self._locator.complaint)
        command = next(self._steps, None)
        if command is None:
            self._steps = None
        return command or Command()

    def interrupt(self) -> None:
        """The robot has had to stand, so what it was trying proves nothing."""
        self._steps = None

    def overrule(self) -> None:
        self._overruled, self._trials = self.failed, 0

    def _examine(self, complaint: Complaint) -> Steps:
        locator = self._locator
        witness, tracker = locator.witness, locator.tracker
        self._symptom, gain = complaint.symptom, tracker.gain * cmath.rect(1, tracker.slip)
        if locator.suspicion is not self._suspicion:
            self._suspicion, self._trials = locator.suspicion, 0
        mistimed = self._may_be_mistimed()
        if (yield from self._rest()):
            self._trials = 0
        elif not mistimed and self._is_disproved(complaint, abs(gain)):
            yield from self._await_change()
        elif (self._may_err(complaint) and witness.tolerance < 0.06) or self._has_crept():
            # A scattered pose hides its corrections, one of which may be all that was seen.
            yield from self._await_change(or_room=_ROOM_TO_ERR)
        attempts = 0
        while not (yield from self._swing(attempts)):
            attempts += 1
            until, changes = self._time + min(attempts / 2, _LONGEST_PAUSE), locator.changes
            while self._time < until and changes == locator.changes:
                yield Command()
            yield from self._rest()
        drifts = complaint.symptom is Symptom.DRIFT and not mistimed
        sticks = drifts and abs(gain) < _STICKING and locator.widen_dead_band(complaint)
        if drifts and abs(gain) <= MOST_GAIN and not sticks:
            witness.gain = gain  # It rests when told to, so it is only a slow or crooked base.
            if abs(gain) < _SLOW:
                locator.continuity.note = (
                    f'{locator.vehicle.pose_source} moves by {abs(gain):.0%} of what is commanded, '
                    'so the base is taken to be slow. If it is not, stop the fleet and check the '
                    "pose's scale"
                )
        elif complaint.symptom is not Symptom.UNTRIED:
            tracker.forget(witness.gain)
        if complaint.symptom is Symptom.UNANSWERED and not attempts:
            locator.widen_dead_band(complaint)
            yield from self._retrace()
        self._trials += complaint.symptom is not Symptom.UNTRIED and not mistimed
        self.failed = self._overruled = locator.proven = False
        locator.reprieve()

    def _may_be_mistimed(self) -> bool:
        """Return whether a busy computer may explain the complaint, as it may now and then."""
        self._excuses = [at for at in self._excuses if self._time - at < _EXCUSES_KEPT]
        if self._time - self._locator.shaken_at > _SHAKEN or len(self._excuses) >= 2:
            return False
        self._excuses.append(self._time)
        return True

    def _is_disproved(self, complaint: Complaint, gain: float) -> bool:
        """Return whether another trial would only go wrong again."""
        locator = self._locator
        if complaint.symptom is Symptom.DRIFT:
            # No base is faster than it is told to be, and a slow one does not begin out of scale.
            start, first = locator.vehicle.start.position, locator.first.position
            scaled = not locator.began_at_start and abs(first - gain * start) < 0.1 * abs(start)
            # At rest, a gain that only made up for a mismeasured delay shows as such.
            suspicion, tolerance = locator.suspicion, locator.witness.tolerance
            cleared = suspicion is not None and suspicion.bears_out(locator.pose, tolerance)
            return (gain > MOST_GAIN and not cleared) or scaled
        return self._may_err(complaint) and self._trials >= (1 if gain > MOST_GAIN else 2)

    def _may_err(self, complaint: Complaint) -> bool:
        """Return whether the robot went the wrong way from the first."""
        locator = self._locator
        driven = locator.trail.between(complaint.time - locator.vehicle.delay, self._time).shift
        return bool(driven) and not locator.proven and complaint.symptom is Symptom.ASTRAY

    def _has_crept(self) -> bool:
        """Return whether failed trials may have added up to a way that the pose does not show."""
        locator, suspicion = self._locator, self._locator.suspicion
        if suspicion is None or self._trials < 2:
            return False
        return not suspicion.bears_out(locator.pose, _BY_HAND + locator.witness.tolerance)

    def _room(self) -> float:
        return self._room_at(self._locator.pose.position)

    def _least_room(self) -> float:
        """Once a trial has failed, the robot may well be where its commands have led."""
        suspicion = self._locator.suspicion if self._trials else None
        reckoned = self._room_at(suspicion.reckoned.position) if suspicion else math.inf
        return min(self._room(), reckoned)

    def _await_change(self, or_room: float = math.inf) -> Steps:
        """Stand until the pose jumps, the robot is moved, or the operator vouches for it."""
        locator = self._locator
        self.failed, pose = True, locator.pose
        while not self._overruled:
            if or_room < math.inf and self._least_room() > or_room:
                self.failed = False
                return
            shift = locator.pose.relative_to(pose)
            if abs(shift.position) > _BY_HAND + 2 * locator.error or abs(shift.heading) > 0.4:
                break
            yield Command()
        self._trials = 0
        yield from self._rest()

    def _rest(self) -> Question:
        """Wait for the pose to stand still. Return whether something else has moved it."""
        locator, began = self._locator, self._time
        while locator.heard_at < locator.trail.resting_since + locator.vehicle.delay + 0.2:
            yield Command()
        origin = locator.pose.position
        while not locator.witness.is_still(_STILL):
            if self._time - began > 5:
                locator.witness.learn_wander()
            yield Command()
        return abs(locator.pose.position - origin) > _BY_HAND + 2 * locator.error

    def _swing(self, attempt: int) -> Question:
        """Turn to and fro. Return whether the pose did so too, in time and on the spot."""
        locator = self._locator
        witness, vehicle = locator.witness, locator.vehicle
        # Now and then it is brisker, for a base that ignores a slow turn.
        rate = min(_SWING_RATE * (2 if attempt % 3 == 2 else 1), vehicle.max_turn_rate)
        least, seconds = 0.45 * witness.turn_tolerance, max(_SWING / rate, rate / 2)
        deadline = vehicle.delay + witness.smoothing + 0.25 + 2 * least / rate
        began, origin, start = self._time, locator.pose.position, witness.seen[2]
        prompt, most, fewest = False, 0.0, 0.0
        while (spent := self._time - began) < 2 * seconds + 0.6:
            turned = witness.seen[2] - start
            prompt |= turned > least and spent <= deadline
            most, fewest = max(most, turned), min(fewest, turned)
            way = (
                1
                if spent < seconds - 0.01
                else -1
                if seconds + 0.39 < spent < 2 * seconds + 0.39
                else 0
            )
            yield Command(turn=way * rate)
        yield from self._rest()
        back = most - (witness.seen[2] - start) > least
        stayed = abs(locator.pose.position - origin) < witness.tolerance + 0.03 + locator.error
        too_far = most > 1.3 * rate * seconds + witness.turn_tolerance
        if too_far or (fewest < -witness.turn_tolerance and not prompt):
            self._symptom, self.failed = Symptom.TURNED, True
        elif not prompt and most > least:
            self._symptom = Symptom.LATE
        elif self._symptom is Symptom.UNTRIED and not prompt:
            self._symptom = Symptom.UNANSWERED
        return prompt and back and stayed and not too_far

    def _retrace(self) -> Steps:
        """Take back the way that the pose has not shown, lest trials add up to a drive."""
        locator, suspicion = self._locator, self._locator.suspicion
        if suspicion is None:
            return
        witness, origin = locator.witness, locator.pose
        back = origin.relative_to(suspicion.reckoned).position
        if locator.vehicle.base != 'holonomic':
            back = back.real
        if abs(back) < witness.tolerance + 0.02:
            return
        changes = locator.changes
        while self._room() < _ROOM_TO_REVERSE and self._trials and changes == locator.changes:
            self.failed = True
            if self._overruled or abs(locator.pose.position - origin.position) > witness.tolerance:
                return
            yield Command()
        if self._room() < _ROOM_TO_REVERSE:
            return
        speed = min(max(CREEP, *locator.dead_bands.floors[:2]), locator.vehicle.max_speed)
        began, velocity, seen = self._time, speed * unit(back), witness.seen
        while (sent := speed * (self._time - began)) < abs(back):
            if math.dist(witness.seen[:2], seen[:2]) > max(witness.tolerance / 2, SLOWEST * sent):
                break  # The pose follows, so it was the base that did not.
            yield Command(velocity.real, velocity.imag)
        yield from self._rest()
