"""What a driver has seen and planned, for RViz and the report."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from geometry_msgs.msg import Point, PoseStamped
from nav_msgs.msg import GridCells, Path

from distopt_ros.motion.driver import Driver
from distopt_ros.motion.sight.obstacles import CELL, Obstacles
from distopt_ros.nodes.runtime.fleet_node import LATCHED, RobotNode

_PERIOD = 1.0  # seconds between messages on a topic, at least


class Displays:
    def __init__(self, node: RobotNode, driver: Driver) -> None:
        self._node = node
        self._topics: list[tuple[Any, Callable[[], Any], Callable[[Any], Any]]] = []
        self._add(Path, 'route', lambda: tuple(driver.route), self._path)
        if driver.sight:
            self._add(GridCells, 'obstacles', lambda: driver.obstacles, _grid_cells)
        self._shown: dict[Any, Any] = {}
        self._shown_at = -math.inf

    def show(self, now: float) -> None:
        """Call this at every tick. It publishes what has changed."""
        if 0 <= now - self._shown_at < _PERIOD:
            return
        self._shown_at = now
        for publisher, read, message_of in self._topics:
            if (value := read()) != self._shown.get(publisher):
                self._shown[publisher], message = value, message_of(value)
                message.header.frame_id = self._node.scenario.frame
                message.header.stamp = self._node.get_clock().now().to_msg()
                publisher.publish(message)

    def _add(
        self, kind: type, name: str, read: Callable[[], Any], message_of: Callable[[Any], Any]
    ) -> None:
        publisher: Any = self._node.create_publisher(kind, self._node.own(name), LATCHED)
        self._topics.append((publisher, read, message_of))

    def _path(self, corners: Sequence[complex]) -> Path:
        poses = [PoseStamped() for _ in corners]
        for pose, corner in zip(poses, corners, strict=True):
            pose.header.frame_id, pose.pose.position = self._node.scenario.frame, _point(corner)
        return Path(poses=poses)


def _grid_cells(obstacles: Obstacles) -> GridCells:
    cells = [_point(cell) for cell in obstacles.cells.tolist()]
    return GridCells(cell_width=CELL, cell_height=CELL, cells=cells)


def _point(place: complex) -> Point:
    return Point(x=float(place.real), y=float(place.imag))
