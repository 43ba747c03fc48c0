"""The `markers` topic: a fleet as RViz and Foxglove draw it, and its plans in Gazebo's window."""

from __future__ import annotations

import cmath
import math
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np
from geometry_msgs.msg import Point, PointStamped, PoseArray, Vector3
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from distopt_ros.bringup.plan import topic_of
from distopt_ros.floor.aside import Aside
from distopt_ros.floor.grid import Floor
from distopt_ros.floor.rectangles import rectangles, walls
from distopt_ros.gazebo.markers import WindowMarkers, line, post
from distopt_ros.gazebo.scenery import PROP_COLOUR, border, extent
from distopt_ros.motion.plane import Pose
from distopt_ros.nodes.runtime.fleet_node import LATCHED, NEWEST_ONLY
from distopt_ros.nodes.runtime.mailbox import Mailbox
from distopt_ros.nodes.topics.estimates import EstimateReader
from distopt_ros.nodes.topics.poses import set_pose
from distopt_ros.nodes.topics.props import PROPS_TOPIC
from distopt_ros.outcome.colours import colour
from distopt_ros.scenario.assembly.agents import settings_of
from distopt_ros.scenario.model import Scenario

_PERIOD = 0.19  # seconds
_WALLS_PERIOD = 2.0  # seconds
_MOST_PATHS = 20
_RING_SIDES = 24
_POST_HEIGHT = 0.45  # metres in Gazebo: below the robots' names, which it would hide
_LAYER = 1e-4  # fleet sizes between the heights of two robots' lines, so that they do not flicker
_DARK_RED = 0.45, 0.2, 0.2
_GREY, _GOLD, _WHITE = (0.6, 0.6, 0.6), (1.0, 0.8, 0.1), (1.0, 1.0, 1.0)


class MarkerPublisher:
    """Publishes from a node in the fleet's namespace. It hears no robot until somebody looks."""

    def __init__(self, node: Node, scenario: Scenario, *, gazebo_window: bool = False) -> None:
        self._node, self._scenario = node, scenario
        self._publisher = node.create_publisher(MarkerArray, 'markers', 1)
        self._middle, self._size = extent(scenario)
        self._places = {robot.name: _point(robot.start.tolist()) for robot in scenario.robots}
        self._agents: dict[str, EstimateReader] = {}
        self._mailbox = Mailbox(node)
        self._window = WindowMarkers() if gazebo_window else None
        self._routes: dict[str, list[complex]] = {}
        self._props = [_point(prop.center) for prop in scenario.props]
        self._workspaces: list[Marker] = []
        self._walls: list[Marker] = []
        self._searches: dict[str, Aside[list[complex] | None]] = {}
        self._paths_end: list[float] | None = None
        self._drawn_at = self._walls_sent_at = -math.inf

    def update(self, poses: Mapping[str, Pose]) -> None:
        """Call this often. A robot that is not in `poses` is drawn at its `position` or start."""
        now, has_viewer = time.monotonic(), self._publisher.get_subscription_count()
        if now - self._drawn_at < _PERIOD or not (has_viewer or self._window):
            return
        self._drawn_at = now
        if not self._agents:
            self._begin()
        self._listen(now)
        self._places.update({name: _point(pose[:2]) for name, pose in poses.items()})
        if self._window:
            self._window.show(self._window_markers())
        if not has_viewer:
            return
        markers = [*self._workspaces, self._links(), *self._robots(poses), self._meeting_point()]
        markers += [*self._plans(), *self._prop_bodies()]
        if self._scenario.floor:
            markers += [*self._floor(self._scenario.floor, now), *self._paths()]
        self._publisher.publish(MarkerArray(markers=markers))

    def _begin(self) -> None:
        scenario, settings = self._scenario, settings_of(self._scenario)
        for name in scenario.radii:
            topic = topic_of(name, 'estimate')
            self._agents[name] = EstimateReader(self._node, settings, name, topic, self._middle)
            self._mailbox.subscribe(name, PointStamped, topic_of(name, 'position'), NEWEST_ONLY)
            self._mailbox.subscribe(name, Path, topic_of(name, 'route'), LATCHED)
        if any(prop.to for prop in scenario.props):
            self._mailbox.subscribe(None, PoseArray, PROPS_TOPIC, NEWEST_ONLY)
        for robot in scenario.robots if scenario.dimension == 2 else ():
            index = settings.places[robot.name]
            ends = [end.tolist() for side in border(scenario, robot) for end in side]
            marker = self._lines('workspaces', index, colour(index), map(_point, ends))
            marker.pose.position.z = _LAYER * self._size * index
            self._workspaces.append(marker)

    def _listen(self, now: float) -> None:
        for agent in self._agents.values():
            agent.listen(now)
        for name, message in self._mailbox.collect():
            if isinstance(message, PointStamped) and _is_finite(message.point):
                self._places[name] = message.point
            elif isinstance(message, Path):
                corners = filter(_is_finite, (each.pose.position for each in message.poses))
                self._routes[name] = [complex(corner.x, corner.y) for corner in corners]
            elif isinstance(message, PoseArray):
                self._props = [each.position for each in message.poses]

    def _window_markers(self) -> dict[tuple[str, int], str]:
        """Gazebo's world holds all the rest."""
        size, markers = self._size, {}
        if point := self._agreed_point():
            above_robots = max(_POST_HEIGHT, *self._scenario.radii.values())
            markers['point', 0] = post(complex(*point[:2]), size / 80, above_robots, _GOLD)
            markers['point', 1] = post(complex(*point[:2]), size / 35, size / 1000, _GOLD)
        for index, name in enumerate(self._scenario.radii):
            route, height = self._routes.get(name, []), _LAYER * size * (index + 10)
            markers['routes', index] = line(route, size / 250, height, colour(index))
            markers['goals', index] = line(self._goal(name), size / 250, height, colour(index))
        return markers

    def _plans(self) -> Iterator[Marker]:
        for index, name in enumerate(self._scenario.radii):
            yield self._lines('routes', index, colour(index), _legs(self._routes.get(name)))
            yield self._lines('goals', index, colour(index), _legs(self._goal(name)))

    def _goal(self, name: str) -> list[complex]:
        """Return a ring round a robot's own goal, with a spoke to where it is to face."""
        view = self._agents[name].view
        if not (view.own_goal and view.goal and view.point and self._scenario.dimension == 2):
            return []
        goal, face = complex(*view.goal), view.face
        heading = cmath.phase(complex(*view.point) - goal) if isinstance(face, str) else face
        spoke = cmath.rect(self._scenario.radii[name] + self._size / 120, heading or 0.0)
        turns = np.exp(1j * np.linspace(0, math.tau, _RING_SIDES + 1))
        return [goal] * (heading is not None) + (goal + spoke * turns).tolist()

    def _prop_bodies(self) -> Iterator[Marker]:
        for index, (prop, place) in enumerate(zip(self._scenario.props, self._props, strict=False)):
            kind = Marker.CYLINDER if prop.type == 'ball' else Marker.CUBE
            yield self._shape(
                'props', index, kind, PROP_COLOUR, (*prop.size, self._size / 60), place
            )

    def _links(self) -> Marker:
        places, pairs = self._places, [edge[:2] for edge in self._scenario.graph.edges]
        ends = [places[end] for pair in pairs if all(n in places for n in pair) for end in pair]
        return self._lines('links', 0, _GREY, ends)

    def _robots(self, poses: Mapping[str, Pose]) -> Iterator[Marker]:
        small = self._size / 60
        for index, (name, radius) in enumerate(self._scenario.radii.items()):
            paint, place, latest = colour(index), self._places.get(name), self._agents[name].latest
            width = max(2 * radius, small)
            x = _point(latest.offer.x[: self._scenario.dimension].tolist()) if latest else None
            yield self._shape('estimates', index, Marker.SPHERE, paint, (small,) * 3, x)
            yield self._shape('robots', index, Marker.CYLINDER, paint, (width, width, small), place)
            above = place and Point(x=place.x, y=place.y, z=place.z + width)
            label = self._shape(
                'names', index, Marker.TEXT_VIEW_FACING, _WHITE, (0, 0, 2 * small), above
            )
            label.text = name
            yield label
            if name in poses:
                scale = 0.8 * width, width / 8, width / 8
                arrow = self._shape('headings', index, Marker.ARROW, _WHITE, scale, Point(z=small))
                set_pose(arrow, poses[name])
                yield arrow

    def _floor(self, floor: Floor, now: float) -> list[Marker]:
        """Return the walls and keep-out zones, but seldom: viewers keep them."""
        if not self._walls:
            self._walls = [self._patches(0, _GREY, walls(floor))]
            masks = [each for each in self._scenario.maps.values() if each is not floor]
            for index, mask in enumerate(masks, 1):
                zones = rectangles(floor, floor.free & ~floor.without(mask).free)
                self._walls += [self._patches(index, _DARK_RED, zones)] * bool(zones)
        if now - self._walls_sent_at < _WALLS_PERIOD:
            return []
        self._walls_sent_at = now
        return self._walls

    def _patches(
        self, index: int, paint: Sequence[float], corners: Iterable[tuple[complex, complex]]
    ) -> Marker:
        marker = self._shape('floor', index, Marker.TRIANGLE_LIST, paint, (1, 1, 1), Point())
        for lower, upper in corners:
            right, left = complex(upper.real, lower.imag), complex(lower.real, upper.imag)
            marker.points += map(_on_floor, (lower, right, upper, lower, upper, left))
        return marker

    def _paths(self) -> Iterator[Marker]:
        """Each robot's shortest path, from where it was when the point was first seen here."""
        scenario, point = self._scenario, self._agreed_point()
        if point != self._paths_end:
            self._paths_end, self._searches = point, {}
            for robot in scenario.robots[:_MOST_PATHS] if point else ():
                free_space, place = scenario.free_space(robot), self._places[robot.name]
                assert free_space and point
                ends = complex(place.x, place.y), complex(*point)
                self._searches[robot.name] = Aside(free_space.path, *ends)
        for index, name in enumerate(scenario.radii):
            path = self._searches[name].result() if name in self._searches else None
            yield self._lines('ways', index, colour(index), _legs(path))

    def _agreed_point(self) -> list[float] | None:
        return next((agent.point for agent in self._agents.values() if agent.point), None)

    def _meeting_point(self) -> Marker:
        point = self._agreed_point()
        scale = self._size / 150, self._size / 150, self._size / 6
        return self._shape(
            'point', 0, Marker.CYLINDER, _GOLD, scale, _point(point) if point else None
        )

    def _lines(
        self, group: str, index: int, paint: Sequence[float], ends: Iterable[Point]
    ) -> Marker:
        points, scale = list(ends), (self._size / 300, 0, 0)
        marker = self._shape(
            group, index, Marker.LINE_LIST, paint, scale, Point() if points else None
        )
        marker.points = points
        return marker

    def _shape(
        self,
        group: str,
        index: int,
        kind: int,
        paint: Sequence[float],
        scale: Sequence[float],
        place: Point | None,
    ) -> Marker:
        """Return a marker, which removes its last self if it has no place."""
        marker = Marker(
            ns=group, id=index, type=kind, action=Marker.ADD if place else Marker.DELETE
        )
        marker.header.frame_id = self._scenario.frame  # with no stamp, which suits any clock
        marker.color = ColorRGBA(**dict(zip('rgba', (*paint, 1.0), strict=True)))
        marker.scale = Vector3(**dict(zip('xyz', map(float, scale), strict=True)))
        marker.pose.position = place or Point()
        return marker


def _legs(corners: Sequence[complex] | None) -> list[Point]:
    return [_on_floor(end) for leg in pairwise(corners or ()) for end in leg]


def _is_finite(point: Point) -> bool:
    return math.isfinite(point.x + point.y + point.z)


def _on_floor(point: complex) -> Point:
    return Point(x=point.real, y=point.imag)


def _point(coordinates: Sequence[float]) -> Point:
    """Return the first three coordinates, filled up with zeros."""
    return Point(**dict(zip('xyz', coordinates, strict=False)))
