"""Props that walk, and mind the robots as people do. So a contact is always the robot's fault."""

from __future__ import annotations

from collections.abc import Iterable

from distopt_ros.motion.plane import Capsule, unit
from distopt_ros.motion.vehicle import Vehicle
from distopt_ros.scenario.props import Prop
from distopt_ros.simulation.lidar import SCAN_RATE

BERTH = 0.1  # metres that a walker leaves to a robot
PATIENCE = 2.0  # seconds that it waits, before it turns back


def stopping_area(vehicle: Vehicle, position: complex, velocity: complex) -> Capsule:
    """Return what a robot would cover if it braked for something that its next scan shows."""
    speed = abs(velocity)
    distance = speed * (vehicle.delay + 1 / SCAN_RATE) + speed**2 / (2 * vehicle.braking)
    return Capsule(position, position + distance * unit(velocity), vehicle.radius)


class Walker:
    """Follows its prop's timetable on a clock of its own, which halts, and may run backwards."""

    def __init__(self, prop: Prop) -> None:
        self.prop = prop
        self.time = self._waited = 0.0
        self._direction = 1

    @property
    def displacement(self) -> complex:
        return self.prop.displacement(self.time)

    def walk(self, seconds: float, areas: Iterable[Capsule]) -> None:
        """Walk on, unless the step leads into one of the robots' stopping areas."""
        then = self.time + self._direction * seconds
        if not any(self._intrudes(area, then) for area in areas):
            self.time, self._waited = then, 0.0
            return
        self._waited += seconds
        if self._waited >= PATIENCE:
            self._direction, self._waited = -self._direction, 0.0

    def _intrudes(self, area: Capsule, then: float) -> bool:
        prop, room = self.prop, area.radius + BERTH
        if prop.distance(area.tail, then) > room + abs(area.tip - area.tail):
            return False
        return any(
            prop.distance(point, then) < min(room, prop.distance(point, self.time))
            for point, _ in area.discs()
        )
