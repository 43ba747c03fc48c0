"""How far a pose is trusted: the one table of states and transitions."""

from __future__ import annotations

import enum


class Health(enum.Enum):
    UNPROVEN = 'unproven'  # nothing speaks against it. It drives no faster than any heading allows
    TRUSTED = 'trusted'  # it has followed the commands. The robot drives at full speed
    SUSPECT = 'suspect'  # a check has failed. The robot stands, but for the probes of a trial
    PROBATION = 'probation'  # it seems right again. The robot creeps
    FAILED = 'failed'  # trials have ended. The robot stands


class Event(enum.Enum):
    FAULT = enum.auto()  # a check has failed
    RETURNED = enum.auto()  # the pose has jumped to where dead reckoning puts it
    FOLLOWED = enum.auto()  # it has followed the commands for some distance
    CONFIRMED = enum.auto()  # the scan fits it
    PASSED = enum.auto()  # it has followed the probes of a trial
    GAVE_UP = enum.auto()  # more trials would only go wrong again
    MOVED = enum.auto()  # it has changed by itself, which may have mended it
    VOUCHED = enum.auto()  # an operator has called resume
    RELEASED = enum.auto()  # the robot has parked, or is left to other work


#: An event that a state does not list leaves it as it is.
TRANSITIONS = {
    Health.UNPROVEN: {
        Event.FAULT: Health.SUSPECT,
        Event.RETURNED: Health.PROBATION,
        Event.FOLLOWED: Health.TRUSTED,
        Event.CONFIRMED: Health.TRUSTED,
    },
    Health.TRUSTED: {
        Event.FAULT: Health.SUSPECT,
        Event.RETURNED: Health.PROBATION,
        Event.RELEASED: Health.UNPROVEN,
    },
    Health.SUSPECT: {
        Event.PASSED: Health.PROBATION,
        Event.CONFIRMED: Health.TRUSTED,
        Event.GAVE_UP: Health.FAILED,
        Event.RELEASED: Health.UNPROVEN,
    },
    Health.PROBATION: {
        Event.FAULT: Health.SUSPECT,
        Event.FOLLOWED: Health.TRUSTED,
        Event.CONFIRMED: Health.TRUSTED,
        Event.RELEASED: Health.UNPROVEN,
    },
    Health.FAILED: {
        Event.MOVED: Health.SUSPECT,
        Event.VOUCHED: Health.PROBATION,
        Event.CONFIRMED: Health.TRUSTED,
        Event.RELEASED: Health.UNPROVEN,
    },
}
