"""Ways for a pose to be wrong. Each makes a function from the time and the right reading."""

import cmath
import math
from collections import deque

from distopt_ros.motion.plane import Pose, wrapped


def moved(pose, shift=0j, turn=0.0):
    return Pose(pose.x + shift.real, pose.y + shift.imag, wrapped(pose.heading + turn))


def somewhere(rng, least, most):
    return cmath.rect(rng.uniform(least, most), rng.uniform(0, math.tau))


def frozen(rng, first, other):
    return lambda time, pose: first


def position_frozen(rng, first, other):
    return lambda time, pose: first._replace(heading=pose.heading)


def heading_frozen(rng, first, other):
    return lambda time, pose: pose._replace(heading=first.heading)


def jumped(rng, first, other):
    shift = somewhere(rng, 0.5, 3)
    return lambda time, pose: moved(pose, shift)


def reset(rng, first, other):
    return lambda time, pose: pose.relative_to(first)


def mirrored(rng, first, other):
    return lambda time, pose: Pose(pose.x, 2 * first.y - pose.y, -pose.heading)


def scaled(rng, first, other):
    scale = rng.choice([1.5, 2, 3.28, 100]) - 1
    return lambda time, pose: moved(pose, scale * (pose.position - first.position))


def turned(rng, first, other):
    turn = rng.choice([-1, 1]) * rng.choice([0.6, math.pi / 2, math.pi])
    return lambda time, pose: moved(pose, turn=turn)


def drifting(rng, first, other):
    velocity, began = somewhere(rng, 0.05, 0.3), []

    def sense(time, pose):
        began.append(time) if not began else None
        return moved(pose, velocity * (time - began[0]))

    return sense


def swapped(rng, first, other):
    return lambda time, pose: other()


def late(rng, first, other):
    line = deque([first], maxlen=round(20 * rng.uniform(1.5, 4)))

    def sense(time, pose):
        line.append(pose)
        return line[0]

    return sense


def scrambled(rng, first, other):
    return lambda time, pose: moved(pose, somewhere(rng, 0, 2), rng.uniform(-3, 3))


def shrunk(rng, first, other):
    """A milder scale is not here, since nothing tells it from a slow base."""
    scale = rng.choice([0.001, 0.01, 0.1]) - 1
    return lambda time, pose: moved(pose, scale * (pose.position - first.position))


def one_axis_frozen(rng, first, other):
    axis = rng.choice('xy')
    return lambda time, pose: pose._replace(**{axis: getattr(first, axis)})


def axes_swapped(rng, first, other):
    return lambda time, pose: Pose(pose.y, pose.x, pose.heading)


def heading_negated(rng, first, other):
    return lambda time, pose: pose._replace(heading=-pose.heading)


def heading_in_degrees(rng, first, other):
    return lambda time, pose: pose._replace(heading=wrapped(math.degrees(pose.heading)))


def heading_drifting(rng, first, other):
    rate, began = rng.choice([-1, 1]) * rng.uniform(0.05, 0.5), []

    def sense(time, pose):
        began.append(time) if not began else None
        return moved(pose, turn=rate * (time - began[0]))

    return sense


def zeroed(rng, first, other):
    return lambda time, pose: Pose(0.0, 0.0, 0.0)


def flickering(rng, first, other):
    """A localiser cannot choose between two places."""
    shift, period = somewhere(rng, 0.6, 2), rng.uniform(0.1, 1.5)
    return lambda time, pose: moved(pose, shift * (int(time / period) % 2))


def looped(rng, first, other):
    """A recording of its next second is played again and again."""
    tape = deque()

    def sense(time, pose):
        tape.append(pose if len(tape) < 20 else tape.popleft())
        return tape[-1]

    return sense


def patchy(rng, first, other):
    gap, period = rng.choice([None, Pose(math.nan, 0.0, 0.0), first]), rng.uniform(0.3, 1)
    return lambda time, pose: gap if int(time / period) % 2 else pose


FAULTS = (
    *(frozen, position_frozen, heading_frozen, jumped, reset, mirrored),
    *(scaled, turned, drifting, swapped, late, scrambled),
    *(shrunk, one_axis_frozen, axes_swapped, heading_negated, heading_in_degrees),
    *(heading_drifting, zeroed, flickering, looped, patchy),
)
#: Those that may follow every command, only at another place.
OFFSETS = (jumped, swapped, flickering)


def spoil(run, name, fault, rng, begins, ends=math.inf):
    """Give a robot of a `Drive` a wrong pose between two times."""
    other = next((each for each in run.drivers if each != name), name)
    wrong = []

    def sense(time, pose):
        if not begins <= time < ends:
            return pose
        if not wrong:
            wrong.append(fault(rng, pose, lambda: run.world.odometry(other)))
        return wrong[0](time, pose)

    run.senses[name] = sense
