"""A scenario's drivers in the built-in world, on virtual time."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from distopt_ros.motion.driver import RATE, Output
from distopt_ros.motion.traffic.presence import Presence
from distopt_ros.outcome.scorekeeper import Scorekeeper
from distopt_ros.scenario.assembly.drivers import build_driver, build_vehicles
from distopt_ros.scenario.model import Scenario
from distopt_ros.simulation.world import World


class Drive:
    """A fleet that has agreed on `point`.

    Each presence message is lost to each receiver with probability `loss`, and otherwise takes
    `delay` seconds ± 50%, and at least one tick. Between steps a caller may change `point`,
    `drivers` (a robot without one has lost power) and `cut`, the (sender, receiver) pairs that
    get nothing through.
    """

    def __init__(
        self,
        scenario: Scenario,
        point: Sequence[float] | None,
        *,
        loss: float = 0.0,
        delay: float = 0.0,
        seed: int = 0,
    ) -> None:
        vehicles = build_vehicles(scenario)
        self.point = point
        self.world = World(vehicles)
        self.scorekeeper = Scorekeeper(vehicles)
        self._names = [vehicle.name for vehicle in vehicles]
        self._random = random.Random(seed)
        self.drivers = {
            name: build_driver(scenario, name, seed=self._random.getrandbits(64))
            for name in self._names
        }
        self.cut: set[tuple[str, str]] = set()
        self.outputs: dict[str, Output] = {}
        self._loss, self._delay = loss, delay
        self._ticks = 0
        self._post: defaultdict[int, list[tuple[str, Presence | None]]] = defaultdict(list)

    @property
    def time(self) -> float:
        return self._ticks / RATE

    def step(self) -> None:
        """Run every driver once, then the world for one tick."""
        now = self.time
        for name in self._names:
            self.scorekeeper.observe(now, name, self.world.pose(name))
        for name, presence in self._post.pop(self._ticks, ()):
            if name in self.drivers:
                self.drivers[name].hear(now, presence)
        for name, driver in self.drivers.items():
            driver.set_pose(now, self.world.odometry(name))
            driver.set_point(now, self.point)
            output = self.outputs[name] = driver.tick(now)
            if output.command:
                self.world.set_command(name, output.command)
            if output.goal:
                self.world.set_goal(name, output.goal)
            self.scorekeeper.set_arrived(now, name, output.arrived)
            self._broadcast(name, Presence.decode(output.presence.encode()))
        self.world.step(1 / RATE)
        self._ticks += 1

    def run(self, seconds: float) -> dict[str, Any]:
        """Step until every driver has arrived, or for this long; return the score."""
        for _ in range(round(seconds * RATE)):
            self.step()
            if all(self.outputs[name].arrived for name in self.drivers):
                break
        return self.scorekeeper.summary(self.point)

    def _broadcast(self, sender: str, presence: Presence | None) -> None:
        chance = self._random.random
        for receiver in self._names:
            if receiver != sender and (sender, receiver) not in self.cut and chance() >= self._loss:
                ticks = max(1, round(self._delay * (0.5 + chance()) * RATE))
                self._post[self._ticks + ticks].append((receiver, presence))
