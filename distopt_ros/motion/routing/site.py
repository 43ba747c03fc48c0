"""The meeting place as one robot sees it: the point, the ways to it, and the arrival radius."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

from distopt_ros.motion.plane import TRACK, Disc
from distopt_ros.motion.routing.roadmap import GAP
from distopt_ros.motion.vehicle import Vehicle

#: How far from its goal, in metres, Nav2 may stop: its default tolerance and a little more.
NAV2_TOLERANCE = 0.3

#: The corners of a way, without its start.
Route = list[complex]


class Site(ABC):
    """Built once for each agreed point. `fit` tells it the sizes before any question is asked."""

    def __init__(self, vehicle: Vehicle, point: complex) -> None:
        self.vehicle, self.point = vehicle, point
        self.margin = self.pitch = self.arrival_radius = 0.0
        self._overhang = NAV2_TOLERANCE if vehicle.base == 'nav2' else TRACK
        self._count = 0

    @property
    def radius(self) -> float:
        """The robot's body and margin."""
        return self.vehicle.radius + self.margin

    def fit(self, position: complex, margin: float, radii: Sequence[float]) -> None:
        """Take the robot's margin, and the radius of each other robot with its own."""
        pitch = max(2 * max([self.vehicle.radius + margin, *radii]) + GAP, self.pitch)
        if margin != self.margin or pitch > self.pitch + 5e-3 or len(radii) >= self._count:
            self.margin, self.pitch = margin, pitch
            self._count = max(len(radii) + 1, self._count)
            self._extend_radius(position)

    def hindrance(self, position: complex) -> str | None:
        """Return why no route can be asked for yet."""
        return None

    def why_no_way(self, position: complex) -> str | None:
        """Return why the robot could not arrive even if it were alone."""
        return None

    def way_in(self, position: complex) -> Route:
        """Return the corners from a position to the point, were no robots about."""
        return [position, self.point]

    def _extend_radius(self, position: complex) -> None:
        radius = self._lay_out(position) + max(self._overhang, GAP) + self.margin
        self.arrival_radius = max(radius, self.arrival_radius)

    @abstractmethod
    def _lay_out(self, position: complex) -> float:
        """Work out what depends on the sizes. Return how far from the point the last spot is."""

    @abstractmethod
    def distance(self, position: complex) -> float:
        """Return the length of the way to the point."""

    def turn(self, position: complex) -> float:
        """Return the robot's place in the order of going first."""
        return self.distance(position)

    @abstractmethod
    def admits(self, position: complex) -> bool:
        """Return whether a robot that parks here has arrived."""

    @abstractmethod
    def route(
        self, start: complex, goal: complex, obstacles: Sequence[Disc], *, local: bool = False
    ) -> Route | None:
        """Return the way to a goal, if there is one. A `local` one only sidesteps obstacles."""

    @abstractmethod
    def route_near(
        self,
        start: complex,
        obstacles: Sequence[Disc],
        keep_clear: Sequence[Disc] = (),
        followers: Sequence[Disc] = (),
        *,
        local: bool = False,
    ) -> Route | None:
        """Return the way to the best free spot: close to the point, and then easy to reach.

        It may cross `keep_clear`, but not stop there. `followers` will come after it.
        """

    @abstractmethod
    def smoothed(self, corners: Sequence[complex], obstacles: Sequence[Disc]) -> list[Route]:
        """Return a way from its start on, in smooth pieces. The robot stops after each."""

    @abstractmethod
    def room(self, position: complex) -> float:
        """Return how far the robot may go in any direction, were it alone."""

    @abstractmethod
    def free_run(self, position: complex, direction: complex, reach: float) -> float:
        """Return how far it may go straight on, were it alone. More than `reach` is all one."""
