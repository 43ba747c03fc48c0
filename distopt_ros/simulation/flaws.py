"""What is rough about a base in the built-in world: how it obeys, and what it senses."""

from __future__ import annotations

import cmath
import math
import random
from collections import deque

from distopt_ros.motion.plane import Pose, wrapped
from distopt_ros.motion.vehicle import Command
from distopt_ros.scenario.robot import Roughness

_BETWEEN_JUMPS = 1.0, 4.0  # seconds


class Motor:
    def __init__(self, rough: Roughness) -> None:
        self.rough = rough
        self._time = 0.0
        self._waiting: deque[tuple[float, Command]] = deque()
        self._due = self._reached = Command()

    def obey(self, seconds: float, command: Command) -> Command:
        """Return the velocity that the base aims at for the next seconds."""
        rough = self.rough
        self._waiting.append((self._time + rough.delay, command))
        while self._waiting and self._waiting[0][0] <= self._time + 1e-6:
            self._due = self._waiting.popleft()[1]
        self._time += seconds
        if not (rough.lag or rough.dead_band or rough.turn_dead_band):
            return self._due
        left = math.exp(-seconds / rough.lag) if rough.lag else 0.0
        bands = rough.dead_band, rough.dead_band, rough.turn_dead_band
        aims = [
            part if abs(part) >= band else 0.0 for part, band in zip(self._due, bands, strict=True)
        ]
        rests = [left * (had - aim) for had, aim in zip(self._reached, aims, strict=True)]
        self._reached = Command(
            *(aim + rest * (abs(rest) > 1e-4) for aim, rest in zip(aims, rests, strict=True))
        )
        return self._reached


class Sensor:
    """Drift adds up in one direction. A jump, as of a localiser, goes astray or comes right."""

    def __init__(self, rough: Roughness, seed: str) -> None:
        self._rough, self._random = rough, random.Random(seed)
        self._error, self._drift = 0j, rough.drift * self._direction()
        self._astray = False
        self._jump_in = self._random.uniform(*_BETWEEN_JUMPS)

    def elapse(self, seconds: float, driven: float) -> None:
        self._error += driven * self._drift
        self._jump_in -= seconds
        if self._rough.jumps and self._jump_in < 0:
            self._astray = not self._astray
            self._error = self._astray * self._rough.jumps * self._direction()
            self._jump_in = self._random.uniform(*_BETWEEN_JUMPS)

    def sense(self, pose: Pose) -> Pose:
        rough, gauss = self._rough, self._random.gauss
        if not (self._error or rough.noise or rough.heading_noise):
            return pose
        at = pose.position + self._error + complex(gauss(0, rough.noise), gauss(0, rough.noise))
        return Pose(at.real, at.imag, wrapped(pose.heading + gauss(0, rough.heading_noise)))

    def _direction(self) -> complex:
        return cmath.rect(1, self._random.uniform(0, math.tau))
