"""How far a pose is trusted: the one table of states and transitions."""

from __future__ import annotations

import enum

from distopt_ros.motion.pose.checks.fault import Fault
from distopt_ros.motion.pose.reckoning import Anchor

_RECOVERY = 0.5  # metres driven, after which a fault is a new one and no relapse
_MOST_RELAPSES = 2  # each adds to the distance that is driven on a wrong pose


class Trust(enum.Enum):
    UNPROVEN = enum.auto()  # nothing is against it. The robot drives as if it might go any way
    TRUSTED = enum.auto()  # it has followed the commands. The robot drives at full speed
    SUSPECT = enum.auto()  # a check has failed. The robot stands, but for the probes of a trial
    PROBATION = enum.auto()  # it seems right again. The robot creeps
    FAILED = enum.auto()  # trials have ended. The robot stands


class Event(enum.Enum):
    FAULT = enum.auto()  # a check has failed
    RETURNED = enum.auto()  # a pose that had jumped, or did not fit the scan, has come right
    FOLLOWED = enum.auto()  # it has followed the commands for some distance
    CONFIRMED = enum.auto()  # the scan fits it
    PASSED = enum.auto()  # it has followed the probes of a trial
    GAVE_UP = enum.auto()  # more trials would only go wrong again
    MOVED = enum.auto()  # it has changed by itself, which may have mended it
    VOUCHED = enum.auto()  # an operator has called resume
    RELEASED = enum.auto()  # the robot has parked, or is left to other work


#: An event that a state does not list leaves it as it is.
TRANSITIONS = {
    Trust.UNPROVEN: {
        Event.FAULT: Trust.SUSPECT,
        Event.RETURNED: Trust.PROBATION,
        Event.FOLLOWED: Trust.TRUSTED,
        Event.CONFIRMED: Trust.TRUSTED,
    },
    Trust.TRUSTED: {
        Event.FAULT: Trust.SUSPECT,
        Event.RETURNED: Trust.PROBATION,
        Event.RELEASED: Trust.UNPROVEN,
    },
    Trust.SUSPECT: {
        Event.PASSED: Trust.PROBATION,
        Event.CONFIRMED: Trust.TRUSTED,
        Event.GAVE_UP: Trust.FAILED,
        Event.RELEASED: Trust.UNPROVEN,
    },
    Trust.PROBATION: {
        Event.FAULT: Trust.SUSPECT,
        Event.FOLLOWED: Trust.TRUSTED,
        Event.CONFIRMED: Trust.TRUSTED,
        Event.RELEASED: Trust.UNPROVEN,
    },
    Trust.FAILED: {
        Event.MOVED: Trust.SUSPECT,
        Event.VOUCHED: Trust.PROBATION,
        Event.CONFIRMED: Trust.TRUSTED,
        Event.RELEASED: Trust.UNPROVEN,
    },
}


class Health:
    def __init__(self, fault: Fault) -> None:
        self.trust = Trust.UNPROVEN
        #: The last fault. It is the reason while the pose is suspect or has failed.
        self.fault = fault
        #: The last pose that was above suspicion, until the present one is so again.
        self.doubted_since: Anchor | None = None
        #: Whether the pose has ever been trusted.
        self.was_trusted = False
        self._faults: list[complex] = []  # where the commands had led at each of the last ones

    @property
    def needs_trial(self) -> bool:
        return self.trust in (Trust.SUSPECT, Trust.FAILED)

    def handle(self, event: Event) -> None:
        self.trust = TRANSITIONS[self.trust].get(event, self.trust)
        self.was_trusted |= self.trust is Trust.TRUSTED
        if self.trust in (Trust.UNPROVEN, Trust.TRUSTED):
            self.doubted_since = None
        if event in (Event.MOVED, Event.VOUCHED, Event.RELEASED):
            self._faults = []

    def doubt(self, since: Anchor) -> None:
        self.doubted_since = self.doubted_since or since

    def report(self, fault: Fault, commanded: complex) -> None:
        """`commanded` is the position in the command log, which no wrong pose can falsify."""
        self.fault = fault
        self.handle(Event.FAULT)
        self.doubt(fault.since)
        if self._faults and abs(commanded - self._faults[-1]) > _RECOVERY:
            self._faults = []
        if fault.symptom.blames_pose:
            self._faults.append(commanded)
        if len(self._faults) > _MOST_RELAPSES:
            self.handle(Event.GAVE_UP)
