"""A scenario's drivers in the built-in world, on virtual time."""

from __future__ import annotations

import math
import random
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence, Sized
from typing import Any, TypeVar

from distopt_ros.motion.driver import RATE, Driver, Output
from distopt_ros.motion.plane import Pose
from distopt_ros.motion.sight.scan import Scan
from distopt_ros.motion.traffic.bulletin import Bulletin
from distopt_ros.motion.vehicle import Command
from distopt_ros.outcome.scorekeeper import Scorekeeper
from distopt_ros.scenario.assembly.drivers import build_driver, build_vehicles
from distopt_ros.scenario.model import Scenario
from distopt_ros.simulation.world import World

#: Bytes of a message that fit in one Ethernet frame, after the headers of IP, UDP and RTPS.
PAYLOAD = 1350
_Value = TypeVar('_Value')


def frames_of(words: Sized) -> int:
    """Return how many Ethernet frames a message of 8-byte words fills."""
    return math.ceil(8 * len(words) / PAYLOAD)


def _as_it_is(_: float, value: _Value) -> _Value:
    return value


class Drive:
    """A fleet that has agreed on `point`. The scorekeeper sees the true poses.

    A bulletin reaches the drivers that listen to its sender. It is lost to each
    with probability `loss`, and otherwise takes `delay` seconds ± 50%, and at least one tick. With
    `wire` it is encoded, and `packets` counts the frames that each robot sends.

    Between steps a caller may change `point`, `drivers` (a robot without one has lost power), `cut`
    (the sender and receiver of links that get nothing through) and `senses`: for a robot, a
    function from the time and its base's reading to the reading that its driver gets, if any.
    `scans` does the same for its lidar, and `obeys` turns the driver's command into the one that
    the base carries out.
    """

    def __init__(
        self,
        scenario: Scenario,
        point: Sequence[float] | None,
        *,
        loss: float = 0.0,
        delay: float = 0.0,
        seed: int = 0,
        wire: bool = False,
    ) -> None:
        vehicles = build_vehicles(scenario)
        self.scenario, self.point = scenario, point
        self.world = World.of(scenario, seed=seed)
        self.scorekeeper = Scorekeeper(vehicles)
        self._names = [vehicle.name for vehicle in vehicles]
        self._random = random.Random(seed)
        self.drivers: dict[str, Driver] = {}
        for name in self._names:
            self.restart(name)
        self.cut: set[tuple[str, str]] = set()
        self.senses: dict[str, Callable[[float, Pose], Pose | None]] = {}
        self.scans: dict[str, Callable[[float, Scan], Scan | None]] = {}
        self.obeys: dict[str, Callable[[float, Command], Command]] = {}
        self.outputs: dict[str, Output] = {}
        self.packets: Counter[str] = Counter()
        self._loss, self._delay, self.wire = loss, delay, wire
        self._ticks = 0
        self._post: defaultdict[int, list[tuple[str, Bulletin | None]]] = defaultdict(list)

    @property
    def time(self) -> float:
        return self._ticks / RATE

    def restart(self, name: str) -> None:
        self.drivers[name] = build_driver(self.scenario, name, seed=self._random.getrandbits(64))

    def point_of(self, name: str) -> Sequence[float] | None:
        return self.point

    def instruct(self, name: str) -> None:
        """Tell a driver where to go, before its tick."""
        self.drivers[name].set_point(self.time, self.point_of(name))

    def step(self) -> None:
        """Run every driver once, then the world for one tick."""
        now = self.time
        for name in self._names:
            self.scorekeeper.observe(now, name, self.world.pose(name))
        for name, bulletin in self._post.pop(self._ticks, ()):
            if name in self.drivers:
                self.drivers[name].hear(now, bulletin)
        for name, driver in self.drivers.items():
            if reading := self.senses.get(name, _as_it_is)(now, self.world.odometry(name)):
                driver.set_pose(now, reading)
            swept = self.world.scan(name)
            if swept and (scan := self.scans.get(name, _as_it_is)(now, swept)):
                driver.set_scan(now, scan, self.world.time - scan.stamp)
            self.instruct(name)
            output = self.outputs[name] = driver.tick(now)
            if output.command:
                self.world.set_command(name, self.obeys.get(name, _as_it_is)(now, output.command))
            if output.goal:
                self.world.set_goal(name, output.goal)
            self.scorekeeper.set_arrived(now, name, output.arrived)
            if output.bulletin:
                self._send(name, output.bulletin)
        self.world.step(1 / RATE)
        self._ticks += 1
        for name, prop in self.world.bumped.items():
            self.scorekeeper.bump(self.time, name, prop, self.world.pose(name).position)

    def run(self, seconds: float) -> dict[str, Any]:
        """Step until every driver has arrived, or for this long; return the score."""
        for _ in range(round(seconds * RATE)):
            self.step()
            if all(self.outputs[name].arrived for name in self.drivers):
                break
        return self.scorekeeper.summary(self.point)

    def _send(self, sender: str, bulletin: Bulletin | None) -> None:
        chance, frames = self._random.random, 1
        if self.wire and bulletin:
            data = bulletin.encode()
            bulletin, frames = Bulletin.decode(data), frames_of(data)
        for receiver, driver in self.drivers.items():
            if sender in driver.listens:
                self.packets[sender] += frames
                if (sender, receiver) not in self.cut and chance() >= self._loss:
                    ticks = max(1, round(self._delay * (0.5 + chance()) * RATE))
                    self._post[self._ticks + ticks].append((receiver, bulletin))
