"""A Kalman filter over the pose, and over how the base answers its commands.

The base is taken to act after a `delay`, to follow with a first-order `lag`, to move and turn by a
`gain` of what it is told, and to go at a `slip` angle from its heading. All of these are measured.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from distopt_ros.motion.plane import Pose, wrapped
from distopt_ros.motion.pose.commands import CommandLog
from distopt_ros.motion.pose.reckoning import Anchor

_X, _Y, _HEADING, _SLIP, _GAIN, _TURN_GAIN, _DELAY, _LAG = range(8)
_PRIOR = np.array([0.0, 0.0, 0.0, 0.04, 0.12, 0.15, 0.18, 0.12]) ** 2
_FRESH = np.array([0.0, 1.0, 1.0, 0.1, 0.05])  # slip to lag, before anything is measured
_LEAST = np.array([-0.3, 0.2, 0.2, 0.0, 0.01])
_STEP = 0.1  # seconds of commands that are integrated at once
_JITTER = 0.02  # seconds by which the date of a reading may be off
_IDENTITY = np.eye(8)
# The variance that each state gains…
_PROCESS_NOISE = 1e-3 * np.array(
    [
        [1, 1, 4, 0.1, 3, 0, 0, 0],  # for a metre driven,
        [0.1, 0.1, 4, 0, 0, 2, 0, 0],  # a radian turned,
        [0, 0, 0, 0, 0, 0, 1, 1],  # a change of speed by 1 m/s,
        [0, 0, 0, 0, 0, 0, 1 / 3, 1 / 3],  # of turn rate by 1 rad/s,
        [0.05, 0.05, 0.1, 0, 0, 0, 0, 0],  # and in a second
    ]
)


class PoseFilter:
    def __init__(self, commands: CommandLog, longest_delay: float, time: float, pose: Pose) -> None:
        self._commands, self.time = commands, time
        self._most = np.array([0.3, 1.4, 1.4, longest_delay + 0.2, longest_delay + 0.2])
        self._covariance = np.diag(_PRIOR)
        self._set_response(_FRESH)
        self._velocity = self._late_velocity = 0j  # after the lag, and after it twice
        self._rate = self._late_rate = 0.0
        self.place(pose)

    @property
    def pose(self) -> Pose:
        return Pose(self.position.real, self.position.imag, self.heading)

    @property
    def anchor(self) -> Anchor:
        return Anchor(self.pose, self._commands.pose_at(self.time - self.latency), self.gain)

    @property
    def velocity(self) -> complex:
        """As commanded, in the body frame."""
        return self._velocity

    @property
    def speed(self) -> float:
        return abs(self._velocity)

    @property
    def turn_rate(self) -> float:
        return abs(self._rate)

    @property
    def latency(self) -> float:
        return self.delay + self.lag

    @property
    def latency_error(self) -> float:
        """The standard deviation of `latency`."""
        item = self._covariance.item
        return math.sqrt(max(item(_DELAY, _DELAY) + 2 * item(_DELAY, _LAG) + item(_LAG, _LAG), 0.0))

    def place(self, pose: Pose, noise: float = 0.1, heading_noise: float = 0.1) -> None:
        """Start from a pose that owes nothing to the last one."""
        self.position, self.heading = pose.position, pose.heading
        self._covariance[:_SLIP] = self._covariance[:, :_SLIP] = 0.0
        self._covariance[_X, _X] = self._covariance[_Y, _Y] = noise**2
        self._covariance[_HEADING, _HEADING] = heading_noise**2

    def forget(self, gain: complex) -> None:
        """Measure the base afresh, as what was learnt came from a pose in doubt."""
        self._covariance[_SLIP:] = self._covariance[:, _SLIP:] = 0.0
        self._covariance += np.diag(_PRIOR)
        self._set_response(np.array([cmath.phase(gain), abs(gain), 1.0, self.delay, self.lag]))

    def predict(self, time: float, roaming: float = 0.0) -> None:
        """Move on by the commands. Others may be moving the robot at the speed `roaming`."""
        self.time = max(self.time, time - 50 * _STEP)
        while time - self.time > 1e-6:
            self._step(min(time - self.time, _STEP), roaming)

    def correct(self, pose: Pose, noise: float, heading_noise: float) -> None:
        covariance, miss = self._covariance, pose.position - self.position
        variance = noise**2 + (_JITTER * self.speed) ** 2 / 4 + 1e-10
        heading_variance = heading_noise**2 + (_JITTER * self._rate) ** 2 / 4 + 1e-10
        rows = covariance[:3]
        gain = np.linalg.solve(rows[:, :3] + np.diag([variance, variance, heading_variance]), rows)
        change = np.dot([miss.real, miss.imag, wrapped(pose.heading - self.heading)], gain)
        covariance = covariance - np.dot(rows.T, gain)
        self._covariance = (covariance + covariance.T) / 2
        x, y, heading = change[:3].tolist()
        self.position += complex(x, y)
        self.heading = wrapped(self.heading + heading)
        self._set_response(self._response + change[_SLIP:])

    def eventual(self, time: float) -> Pose:
        """Return the position and course that the commands up to a time will bring about."""
        sent = self._commands.between(self.time - self.delay, time)
        shift = self.gain * (sent.shift + self.lag * self._velocity)
        turn = self.turn_gain * (sent.turn + self.lag * self._rate)
        position = self.position + shift * cmath.rect(1, self.heading + self.slip + turn / 2)
        return Pose(position.real, position.imag, wrapped(self.heading + self.slip + turn))

    def _set_response(self, response: np.ndarray) -> None:
        self._response = np.minimum(np.maximum(response, _LEAST), self._most)
        self.slip, self.gain, self.turn_gain, self.delay, self.lag = self._response.tolist()

    def _step(self, seconds: float, roaming: float) -> None:
        start, self.time = self.time - self.delay, self.time + seconds
        sent = self._commands.between(start, start + seconds)
        share = 1 - math.exp(-seconds / self.lag)
        faster = share * (sent.shift / seconds - self._velocity)
        tighter = share * (sent.turn / seconds - self._rate)
        self._velocity += faster
        self._rate += tighter
        late_faster = share * (self._velocity - self._late_velocity)
        late_tighter = share * (self._rate - self._late_rate)
        self._late_velocity += late_faster
        self._late_rate += late_tighter

        shift, turn = sent.shift - self.lag * faster, sent.turn - self.lag * tighter
        course = cmath.rect(1, self.heading + self.slip + self.turn_gain * turn / 2)
        scaled = self.gain * course
        self.position += shift * scaled
        self.heading = wrapped(self.heading + self.turn_gain * turn)

        if abs(shift) + abs(turn) > 1e-6:
            swing = 1j * shift * scaled
            row = np.array(
                [swing, swing, shift * course, 0, -faster * scaled, -late_faster * scaled]
            )
            jacobian = _IDENTITY.copy()
            jacobian[_X, _HEADING:], jacobian[_Y, _HEADING:] = row.real, row.imag
            jacobian[_HEADING, _TURN_GAIN:] = (
                turn,
                -self.turn_gain * tighter,
                -self.turn_gain * late_tighter,
            )
            self._covariance = jacobian @ self._covariance @ jacobian.T
        causes = abs(shift), abs(turn), abs(faster), abs(tighter), seconds
        noise = np.dot(causes, _PROCESS_NOISE)
        if roaming:
            noise[:_SLIP] += seconds * roaming * np.array([_STEP * roaming, _STEP * roaming, 1.0])
        self._covariance += np.diag(noise)
