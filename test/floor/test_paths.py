"""Shortest paths, against lengths that geometry gives."""

import itertools
import math
import tracemalloc

import numpy as np
import pytest
from scipy import ndimage

from distopt_ros import Ball, Box, Distance, Keepout, Polygon, Segment
from distopt_ros.floor import distance_field
from distopt_ros.floor.costs import TravelCosts
from distopt_ros.floor.distance_field import DistanceField
from distopt_ros.floor.free_space import WALL_MARGIN, FreeSpace
from distopt_ros.floor.grid import FREE, OCCUPIED, Floor
from distopt_ros.floor.raster import points_along
from distopt_ros.floor.rectangles import walls
from support.floors import building, drawn, free_places

HALL = drawn('............ ' * 8)  # 6 m by 4 m
# A wall rises from the bottom to y = 3, between x = 2.5 and 3.
PARTED = drawn('............ ' * 2 + '.....#...... ' * 6)


def free_space(floor, *workspaces, radius=0.15, maps=None):
    return FreeSpace.of(floor, radius, workspaces, maps or {})


def length_to(paths, floor, point):
    return float(paths.lengths[floor.cell_of(point)])


@pytest.fixture(params=['usual', 'largest'])
def each_lattice(request, monkeypatch):
    """Search a small map as usual, and as the largest ones are. Give the widest stride."""
    if request.param == 'largest':
        monkeypatch.setattr(distance_field, '_LARGE', 0)
    return 8 if request.param == 'largest' else 4


def test_in_the_open_no_direction_is_overstated_by_more_than_the_graph_allows(each_lattice):
    rows, columns = np.indices((400, 400))
    straight = np.hypot(rows - 201, columns - 198)
    found = DistanceField(np.ones((400, 400), bool), {(201, 198): 0.0}).lengths
    assert (found >= straight - 1e-3).all()
    assert (found <= 1.006 * straight + 0.075 * each_lattice).all()


def test_a_path_round_a_wall_has_the_length_of_a_taut_string(each_lattice):
    start, goal, reach = 1.025 + 0.525j, 4.475 + 0.525j, 0.15 + WALL_MARGIN
    to_corner = 2.5 + 3j - start
    tangent = math.sqrt(abs(to_corner) ** 2 - reach**2)
    arc = reach * (np.angle(to_corner) + math.asin(reach / abs(to_corner)))
    paths = free_space(PARTED).paths_from(start)
    assert length_to(paths, PARTED, goal) == pytest.approx(2 * (tangent + arc) + 0.5, abs=0.1)


@pytest.mark.parametrize('seed', range(8))
def test_paths_reach_all_joined_cells_keep_off_walls_and_are_as_long_as_said(seed, each_lattice):
    floor = building(seed)
    start, *goals = (complex(*place) for place in free_places(floor, 6, seed, room=0.3))
    own = free_space(floor, radius=0.2)
    paths, (parts, _) = own.paths_from(start), ndimage.label(own.passable)
    assert (np.isfinite(paths.lengths) == (parts == parts[floor.cell_of(start)])).all()
    for goal in goals:
        path = paths.path_to(goal)
        legs = list(itertools.pairwise(path))
        assert (path[0], path[-1]) == pytest.approx((start, goal))
        assert min(floor.room_at(points_along(floor, *leg)).min() for leg in legs) > 0.2
        said = length_to(paths, floor, goal)
        slack = (each_lattice / 2 + 1) * floor.cell_size  # where two paths meet between nodes
        assert sum(abs(b - a) for a, b in legs) == pytest.approx(said, abs=slack)
        assert length_to(own.paths_from(goal), floor, start) == pytest.approx(said, rel=0.01)


def test_a_blank_map_at_the_limit_is_searched_in_40_bytes_a_cell(monkeypatch):
    monkeypatch.setattr(distance_field, '_LARGE', 0)
    floor = Floor(np.zeros((2000, 2000), np.uint8), 0.05, 0j)
    TravelCosts(FreeSpace(HALL, 0.15), 2 + 2j, [Distance()]).bounds()  # imports SciPy
    tracemalloc.start()
    try:
        TravelCosts(FreeSpace(floor, 0.15), 2 + 2j, [Distance()]).bounds()
        assert tracemalloc.get_traced_memory()[1] < 40 * floor.free.size
    finally:
        tracemalloc.stop()


def test_cells_that_share_only_a_corner_are_not_joined():
    passable = np.kron(np.eye(2, dtype=int), np.ones((30, 30), dtype=int)).astype(bool)
    assert np.isinf(DistanceField(passable, {(5, 5): 0.0}).lengths[30:]).all()


@pytest.mark.parametrize(('radius', 'passes'), [(0.4, True), (0.5, False)])
def test_a_door_lets_through_only_who_fits(radius, passes):
    assert bool(free_space(PARTED, radius=radius).path(1 + 1j, 5 + 1j)) == passes


def test_a_path_stays_in_a_workspace_that_is_not_convex():
    ell = Polygon(vertices=[[0, 0], [6, 0], [6, 1], [1, 1], [1, 4], [0, 4]])
    paths = free_space(HALL, ell).paths_from(0.525 + 3.525j)
    corner = abs(1 + 1j - (0.525 + 3.525j)) + abs(5.525 + 0.525j - (1 + 1j))
    assert length_to(paths, HALL, 5.525 + 0.525j) == pytest.approx(corner, rel=0.015)
    assert paths.path_to(3 + 2j) is None


def test_a_robot_outside_its_workspace_goes_in_and_never_out_again():
    floor = drawn('............ ' * 2 + '.....#...... ' * 6)
    south = Box(lower=[0, 0], upper=[6, 2])
    paths = free_space(floor, south).paths_from(1 + 3.5j)
    assert length_to(paths, floor, 1.025 + 1.025j) == pytest.approx(2.475, abs=0.03)
    assert paths.path_to(5 + 1j)[0] == 1 + 3.5j
    assert free_space(floor, south).path(1 + 1j, 5 + 1j) is None


@pytest.mark.parametrize('start', [2.4 + 1j, 2.51 + 1j])
def test_a_robot_against_a_wall_leaves_it_on_its_own_side(start):
    paths = free_space(PARTED).paths_from(start)
    assert length_to(paths, PARTED, 1 + 1j) < 1.6
    assert length_to(paths, PARTED, 3.5 + 1j) > 4.5


@pytest.mark.parametrize('start', [-5 + 1j, 1e12 + 0j])
def test_a_robot_off_the_map_reaches_nothing(start):
    assert np.isinf(free_space(HALL).paths_from(start).lengths).all()


def test_a_rail_and_a_point_keep_the_cells_that_they_touch():
    rail = free_space(HALL, Segment(ends=[[1, 1], [5, 3]]))
    assert length_to(rail.paths_from(1 + 1j), HALL, 5 + 3j) == pytest.approx(4.47, rel=0.3)
    assert rail.path(1 + 1j, 3 + 2.2j) is None
    assert free_space(HALL, Ball(center=[2.01, 2.01], radius=0)).passable.sum() == 1


def test_a_mask_on_a_grid_of_its_own_is_a_wall_to_the_body_and_ends_at_its_edge():
    states = np.full((30, 10), FREE)
    states[:, 5:] = OCCUPIED
    masked = free_space(HALL, Keepout(map='mask'), maps={'mask': Floor(states, 0.1, 2 + 0j)})
    assert (masked.passable == free_space(PARTED).passable).all()


def test_room_is_exact_at_any_point():
    points = np.array([2.2 + 1j, 2.2 + 3.4j, 2.7 + 1j, -1 + 1j, 0.1 + 2j])
    assert PARTED.room_at(points) == pytest.approx([0.3, 0.5, 0, 0, 0.1])


@pytest.mark.parametrize('seed', range(3))
def test_the_rectangles_of_the_walls_cover_each_wall_cell_once_and_no_free_one(seed):
    floor = building(seed)
    centres = floor.centre_of(*np.indices(floor.free.shape))
    covers = sum(
        (low.real < centres.real)
        & (centres.real < high.real)
        & (low.imag < centres.imag)
        & (centres.imag < high.imag)
        for low, high in walls(floor)
    )
    assert (covers[floor.free] == 0).all()
    assert (covers[~floor.free & ndimage.binary_dilation(floor.free)] == 1).all()
    assert len(walls(floor)) < 60
