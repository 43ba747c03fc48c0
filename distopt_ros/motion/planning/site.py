"""What limits a robot and does not move: the walls, if there is a map, and its workspace."""

from __future__ import annotations

import math
from functools import reduce
from importlib import import_module
from weakref import WeakKeyDictionary

import numpy as np

from distopt_ros.convex.vectors import Vector
from distopt_ros.floor.free_space import WALL_MARGIN, FreeSpace
from distopt_ros.floor.grid import Floor, Lengths, bounding_box
from distopt_ros.floor.raster import cells_within
from distopt_ros.motion.jobs import Job
from distopt_ros.motion.plane import TRACK, Points
from distopt_ros.motion.planning.area import ROUNDING, Area
from distopt_ros.motion.planning.grid import EDGE, Grid
from distopt_ros.motion.vehicle import Vehicle

_PITCH = 0.05  # metres between nodes, unless a map is coarser or very large
_COARSEST = 0.11  # metres; a search could step through a wall between nodes further apart
_MOST_NODES = 250_000  # a search through this many takes a second or two of ticks
_SPARE = 1.0  # metres by which an open floor's grid is larger than asked for, to serve again
_AREA = 200.0  # metres round the point, at least, within which the workspace is outlined
_AT_ONCE = 100_000  # pairs of a node and a side of the workspace, in one step of a job
_TRACKING = 2 * TRACK  # metres from a wall, besides the margin, for steering
_GRAZING = 0.008  # metres from a wall, besides half the margin, at which a robot stops


def wall_margin(margin: float) -> float:
    """Return the gap that routes leave between a body and a wall, for a pose's margin."""
    return max(WALL_MARGIN, margin + _TRACKING)


class Site:
    """A floor with no walls and no end, of which the grid covers what is asked for."""

    #: Metres from the point beyond which a robot plans only the next part of its route.
    horizon = 15.0

    def __init__(self, vehicle: Vehicle) -> None:
        # Other commands start sooner without these, and a tick has no time to load them.
        for library in 'linalg', 'ndimage', *['spatial'] * bool(vehicle.scan_source):
            import_module(f'scipy.{library}')
        self.vehicle = vehicle
        #: Metres round the body for the error of the pose.
        self.margin = 0.0
        self._area: Area | None = None
        self._grid: Grid | None = None

    @property
    def radius(self) -> float:
        """The robot's body and margin."""
        return self.vehicle.radius + self.margin

    @property
    def span(self) -> float:
        """The greatest distance within the workspace, if that is known."""
        return self._area.span if self._area else math.inf

    def under(self, vehicle: Vehicle) -> Site:
        """Return the site for new limits, which is this one if only the speed has changed."""
        if (vehicle.workspace, vehicle.free_space) != (
            self.vehicle.workspace,
            self.vehicle.free_space,
        ):
            return site_of(vehicle)
        self.vehicle = vehicle
        return self

    def fit(self, position: complex, point: complex, margin: float) -> None:
        """Take the state of things, before any question is asked."""
        area = self._area
        if margin != self.margin:
            self.margin, self._grid = margin, None if area else self._grid
        if self.vehicle.workspace and not (
            area and max(abs(position - area.centre), abs(point - area.centre)) < area.reach / 2
        ):
            self._area = Area(self.vehicle.workspace, point, 4 * abs(position - point) + _AREA)
            self._grid = None

    def walls(self, points: Points) -> Vector:
        """Return the gap between the body and the walls, at each of some places."""
        return np.full(points.shape, np.inf)

    def depth(self, points: Points) -> Vector:
        """Return how far each place is inside the part of the workspace that routes keep to."""
        return self._area.depth(points) - self._rim if self._area else np.full(points.shape, np.inf)

    def nearest(self, point: complex) -> complex:
        """Return a place near a point that routes may lead to, if walls allow."""
        if not self._area:
            return point
        return complex(self._area.pushed_in(np.array([point]), self._rim)[0])

    def holds(self, position: complex, overhang: float) -> bool:
        """Return whether a place is in the workspace, or no further out than `overhang`."""
        return not self._area or bool(self._area.depth(position) >= -overhang)

    def room(self, position: complex) -> float:
        """Return how far the robot may go in any direction, were it alone."""
        depth = float(self._area.depth(position)) if self._area else math.inf
        return depth if depth > -self._leeway - 5 * ROUNDING else math.inf

    def free_run(self, position: complex, direction: complex, reach: float) -> float:
        """Return how far it may go straight on, were it alone. More than `reach` is all one."""
        area, outside = self._area, self._leeway + self.margin + 10 * ROUNDING
        if not area or not -outside <= area.depth(position) <= reach:
            return math.inf  # far inside, or still on its way in
        return area.free_run(position, direction, self._leeway)

    def grid(self, places: Points, rim: float) -> Job[Grid]:
        """Return a grid that reaches `rim` beyond some places, as far as there is a floor."""
        lower = complex(places.real.min() - rim, places.imag.min() - rim)
        upper = complex(places.real.max() + rim, places.imag.max() + rim)
        if old := self._grid:
            spare = np.array([lower - old.origin, old.nodes[-1, -1] - upper])
            if min(spare.real.min(), spare.imag.min()) >= 0:
                return old
        origin, size = lower - _SPARE * (1 + 1j), (upper - lower + 2 * _SPARE * (1 + 1j)) / _PITCH
        along, upward = (_PITCH * np.arange(count) for count in (size.real, size.imag))
        nodes = (origin + along) + 1j * upward[:, None]
        inside = np.ones(nodes.shape, dtype=bool)
        yield nodes.size / 100
        if area := self._area:
            flat, count = nodes.ravel(), _AT_ONCE // area.sides + 1
            for first in range(0, len(flat), count):
                some = flat[first : first + count]
                depth = self.depth(some)
                beside = np.flatnonzero((depth < 0) & (depth > -0.75 * _PITCH))
                moved = area.pushed_in(some[beside], self._rim)
                near = np.abs(moved - some[beside]) < _PITCH
                some[beside[near]], depth[beside[near]] = moved[near], self.depth(moved[near])
                inside.ravel()[first : first + count] = depth >= -ROUNDING
                yield 200 + len(some) * (area.sides + 10) / 150
        room = np.broadcast_to(np.float32(np.inf), nodes.shape)
        self._grid = Grid(origin, _PITCH, nodes, room, inside)
        return self._grid

    @property
    def _rim(self) -> float:
        """What routes keep from the border for steering and the margin, if there is the room."""
        return min(TRACK + self.margin, self._area.half_width / 2) if self._area else 0.0

    @property
    def _leeway(self) -> float:
        """Where the workspace is narrower than the margin, a rough pose must be let stray."""
        return max(self.margin - self._area.half_width, 0.0) if self._area else 0.0


class MappedSite(Site):
    """A floor with a map, all of which the grid covers. Making one takes too long for a tick."""

    horizon = math.inf

    def __init__(self, vehicle: Vehicle, free_space: FreeSpace) -> None:
        super().__init__(vehicle)
        self._floor = floor = free_space.floor
        if floor not in _GRIDS:
            _GRIDS[floor] = _grid_of(floor)
            floor.room_at(floor.origin)  # The first call is slow.
        self._whole = grid = _GRIDS[floor]
        self._depths = _depths_in(free_space)
        if self._depths is not None:
            inside = self.depth(grid.nodes) >= -ROUNDING
            self._whole = Grid(grid.origin, grid.pitch, grid.nodes, grid.room, inside)

    def fit(self, position: complex, point: complex, margin: float) -> None:
        self.margin = margin

    def walls(self, points: Points) -> Vector:
        floor = self._floor
        rooms = (
            floor.interpolate(floor.room, points),
            floor.interpolate(floor.corner_room, points, 0),
        )
        gaps: Vector = np.maximum(*rooms) - self.vehicle.radius
        return gaps

    def depth(self, points: Points) -> Vector:
        if self._depths is None:
            return np.full(points.shape, np.inf)
        return self._floor.interpolate(self._depths, points)

    def holds(self, position: complex, overhang: float) -> bool:
        return self._depth_at(position) >= -overhang - self._floor.cell_size

    def room(self, position: complex) -> float:
        floor = self._floor
        room = float(floor.room[floor.cell_of(position)]) - self.vehicle.radius
        if self.holds(position, 0.0):
            room = min(room, self._depth_at(position) + WALL_MARGIN)
        return room - floor.cell_size / 2

    def free_run(self, position: complex, direction: complex, reach: float) -> float:
        floor, least = self._floor, self.vehicle.radius + _GRAZING + self.margin / 2
        if floor.room[floor.cell_of(position)] > reach + least + floor.cell_size:
            return math.inf
        along = np.arange(0, reach + 0.04, 0.02)
        room = floor.room_at(position + along * direction)
        nearing = (room[1:] < least) & (np.diff(room) < -1e-4)
        return float(along[nearing.argmax()]) if nearing.any() else math.inf

    def grid(self, places: Points, rim: float) -> Job[Grid]:
        yield 0
        return self._whole

    def _depth_at(self, position: complex) -> float:
        depths = self._depths
        return math.inf if depths is None else float(depths[self._floor.cell_of(position)])


_GRIDS: WeakKeyDictionary[Floor, Grid] = WeakKeyDictionary()


def site_of(vehicle: Vehicle) -> Site:
    return MappedSite(vehicle, vehicle.free_space) if vehicle.free_space else Site(vehicle)


def _grid_of(floor: Floor) -> Grid:
    """Join a map's cells into squares, each with its node at the centre or corner of most room."""
    box, size = bounding_box(floor.free), floor.cell_size
    wanted = max(_PITCH / size - 1e-6, math.sqrt(floor.free[box].size / _MOST_NODES))
    side = max(min(math.ceil(wanted), int(_COARSEST / size)), 1)
    height, width = (-(-count // side) + 2 * EDGE for count in floor.free[box].shape)
    room, shifts = np.zeros((height, width), np.float32), np.zeros((height, width), complex)
    for rooms, place in ((floor.room, 0.5 + 0.5j), (floor.corner_room, 0j)):
        for row, column in np.ndindex(side, side):
            some = rooms[box][row::side, column::side]
            part = np.s_[EDGE : EDGE + some.shape[0], EDGE : EDGE + some.shape[1]]
            shifts[part][some > room[part]] = complex(column, row) + place
            np.maximum(room[part], some, out=room[part])
    first = floor.origin + size * (complex(box[1].start, box[0].start) - EDGE * side * (1 + 1j))
    nodes = first + size * (side * (np.arange(width) + 1j * np.arange(height)[:, None]) + shifts)
    middle = first + size * side * (0.5 + 0.5j)
    return Grid(middle, side * size, nodes, room, np.ones(room.shape, dtype=bool))


def _depths_in(free_space: FreeSpace) -> Lengths | None:
    """Return how deep each cell is in the workspace, unless only walls limit the robot."""
    from scipy import ndimage

    floor, depths = free_space.floor, []
    if free_space.masks:
        depths.append(free_space.own_floor.room - np.float32(free_space.radius + WALL_MARGIN))
    if free_space.outlines:
        inside = reduce(np.logical_and, [cells_within(floor, each) for each in free_space.outlines])
        cells = ndimage.distance_transform_edt(inside) - 0.5
        cells -= ndimage.distance_transform_cdt(~inside) * ~inside - ~inside
        depths.append((cells * floor.cell_size).astype(np.float32))
    return reduce(np.minimum, depths) if depths else None
