"""Which routes robots take on a floor, where they park, and what they say when they cannot."""

import math

import numpy as np
import pytest

from distopt_ros.consensus.view import View
from distopt_ros.floor.grid import FREE, OCCUPIED, Floor
from distopt_ros.motion.driver import State
from distopt_ros.motion.steering.journey import NO_ROUTE
from distopt_ros.scenario.model import Robot, Scenario
from distopt_ros.simulation.drive import Drive
from support.crowded import Gathering
from support.drives import advance, assert_arrives, drive
from support.floors import drawn

# Each mark is 0.5 m, which lets one robot pass.
TWO_DOORS = drawn("""
    ###########
    #.........#
    #....#....#
    #....#....#
    #.........#
    #....#....#
    ###########
""")
NEAR_DOOR, FAR_DOOR = (2.75, 1.25), (2.75, 2.75)


def among(floor, point, *starts, idle=(), **base):
    places = {f'r{n}': at for n, at in enumerate(starts, 1)}
    places |= {f'idle{n}': at for n, at in enumerate(idle, 1)}
    base = {'radius': 0.15, **base}
    robots = [Robot(name, list(at), base=base, max_speed=0.7) for name, at in places.items()]
    run = Drive(Scenario(robots, map='floor', maps={'floor': floor}), point)
    return Gathering('', run, tuple(name for name in places if 'idle' in name), seconds=40)


def least_wall_gap(run, name):
    gaps = []
    while not (gaps and run.outputs[name].arrived) and run.time < 40:
        run.step()
        gaps.append(run.scenario.floor.room_at(run.world.pose(name).position))
    return min(gaps) - run.drivers[name].vehicle.radius


def test_a_robot_takes_the_other_door_and_does_not_park_behind_one_that_sits_out():
    case = among(TWO_DOORS, (3.3, 1.25), (2, 1.25), (4, 1), (4.5, 2), idle=[NEAR_DOOR])
    assert case.run()[1] == []
    assert case.drive.world.pose('r1').x > 3


def test_robots_that_sit_out_in_every_door_are_named_and_told_to_the_agent():
    run = among(TWO_DOORS, (3.3, 1.25), (2, 1.25), idle=[NEAR_DOOR, FAR_DOOR]).drive
    output = advance(run, 3)[-1]['r1']
    assert (output.state, output.no_route) == (State.BLOCKED, None)
    assert output.reason.endswith('in the way: idle1')
    cells = advance(run, NO_ROUTE)[-1]['r1'].no_route.obstacles
    assert np.abs(cells - complex(*FAR_DOOR)).min() < 0.05
    run.point = (1, 1)
    assert advance(run, 0.1)[-1]['r1'].no_route is None


def test_a_wide_margin_does_not_make_the_next_room_an_arrival():
    run = among(TWO_DOORS, (3.9, 1.25), (1.5, 1.25), (4.2, 1.5), pose_error=0.3).drive
    outputs = advance(run, NO_ROUTE + 3)[-1]
    assert outputs['r2'].arrived and outputs['r1'].state is State.BLOCKED
    assert 'too narrow at (2.' in outputs['r1'].reason
    assert outputs['r1'].no_route.margin == pytest.approx(0.33)


def test_robots_leave_the_doorway_free_though_the_point_is_in_it():
    case = among(TWO_DOORS, (2.9, 1.25), (1, 1), (1.5, 2), (4.5, 1))
    assert case.run()[1] == []
    for name in case.drive.drivers:
        assert abs(case.drive.world.pose(name).position - complex(*NEAR_DOOR)) > 0.5


def test_a_robot_keeps_its_distance_from_a_wall_while_it_passes_another():
    run = among(TWO_DOORS, (4.5, 0.75), (3.25, 2.2), idle=[(3.59, 1.75)]).drive
    assert least_wall_gap(run, 'r1') > 0.04


def test_a_corridor_whose_middle_lies_between_two_cells_is_used_to_its_full_width():
    states = np.full((40, 70), OCCUPIED)
    states[16:24, 2:68] = states[4:36, 2:20] = states[4:36, 50:68] = FREE
    floor = Floor(states, 0.05, 0j)
    run = among(floor, (3, 1), (0.5, 0.7), radius=0.11, pose_error=0.05).drive
    assert_arrives(run, 30)


def test_a_long_way_round_is_found_on_a_large_map_and_no_tick_waits_for_it():
    states = np.full((1100, 1000), FREE)
    states[:1050, 500:503] = OCCUPIED
    states[20:40, 500:503] = FREE
    case = among(Floor(states, 0.03, 0j), (16.5, 0.9), (13, 0.9), idle=[(15.05, 0.9)])
    run = case.drive
    assert advance(run, 0.6)[-1]['r1'].reason == 'choosing a parking spot'
    while run.outputs['r1'].way_left is None and run.time < 10:
        run.step()
    assert run.outputs['r1'].way_left == pytest.approx(61.7, abs=1)
    assert max(corner.imag for corner in run.drivers['r1'].route) > 31.6


def test_a_far_robot_plans_only_as_far_as_its_horizon_and_goes_round_what_stands_there():
    run = drive({'start': [-3000, 0], 'max_speed': 2}, (-2990, 0))
    run.drivers['r2'].follow(View(takes_part=False))
    output = advance(run, 12)[-1]['r1']
    assert run.world.pose('r1').x > -2988 and run.scorekeeper.summary()['limits_broken'] == []
    assert output.way_left == pytest.approx(math.hypot(*run.world.pose('r1')[:2]), abs=0.3)


@pytest.mark.parametrize('slope', [0.05, 0.15, 0.3])
def test_a_route_that_enters_the_workspace_at_a_slant_is_planned_once(slope):
    above = {'type': 'halfspace', 'normal': [0, -1], 'offset': 0.1}
    run = drive({'start': [-2, -0.1 - 2 * slope], 'workspace': above, 'max_speed': 0.6})
    advance(run, 1)
    curve = run.drivers['r1']._trip.journey.lane.curve
    advance(run, 2)
    assert run.drivers['r1']._trip.journey.lane.curve is curve
    assert_arrives(run, 10)
