import math

import pytest

from distopt_ros.motion.driver import State
from distopt_ros.scenario.model import Robot
from distopt_ros.simulation.drive import Drive
from support.drives import advance, assert_arrives, power_off
from support.floors import drawn
from support.soaks import on_floor

# Each mark is 0.5 m, which lets one robot pass.
DOOR = drawn("""
    #############
    #.....#.....#
    #.....#.....#
    #...........#
    #.....#.....#
    #.....#.....#
    #############
""")
IN_THE_DOOR = (3.25, 1.75)
CLOSET = drawn("""
    ###########
    #.....#####
    #.........#
    #.....#####
    ###########
""")
LOOP = drawn("""
    #########
    #.......#
    #.#####.#
    #.#####.#
    #.......#
    #########
""")


def among(floor, point, *starts, base=None, **settings):
    base = {'radius': 0.15, **(base or {})}
    robots = [Robot(f'r{n}', list(at), base=base, max_speed=0.6) for n, at in enumerate(starts, 1)]
    return Drive(on_floor(floor, robots, **settings), point)


def distances(run):
    return [math.dist(run.world.pose(name)[:2], run.point) for name in run.drivers]


@pytest.mark.parametrize('base', ['unicycle', 'holonomic'])
def test_robots_take_turns_at_a_door(base):
    run = among(DOOR, (5, 1.75), (2.2, 1), (2.2, 2.5), (1.9, 1.75), base={'type': base})
    assert_arrives(run, 30)
    assert max(distances(run)) < 0.5


def test_a_robot_that_begins_in_the_door_does_not_shut_the_others_out():
    run = among(DOOR, (4, 1.75), IN_THE_DOOR, (1, 1), (1, 2.5), (2, 1), (2, 2.5))
    assert_arrives(run, 40)
    assert max(distances(run)) < 0.8


def test_robots_back_out_of_a_dead_end_when_the_point_moves():
    run = among(CLOSET, (4.7, 1.25), (3.4, 1.25), (2, 0.9), (2, 1.6))
    assert_arrives(run, 30)
    assert min(run.world.pose(name).x for name in run.drivers) > 3.7
    run.point = (1.5, 1.25)
    advance(run, 0.1)
    assert_arrives(run, 30)
    assert max(distances(run)) < 0.5


def test_a_dead_robot_in_an_aisle_sends_the_others_round_the_block():
    run = among(LOOP, (3.75, 0.75), (0.75, 0.75), (3.75, 2.25), (2, 0.75), quorum=2)
    run.point = None
    advance(run, 1)
    power_off(run, 'r3')
    run.point = (3.75, 0.75)
    score = assert_arrives(run, 60)
    assert score['robots']['r1']['distance_driven'] > 4.5


def test_a_dead_robot_in_the_only_door_is_reported():
    run = among(DOOR, (5.5, 1.75), (1, 1.75), (5, 1), IN_THE_DOOR, quorum=2)
    run.point = None
    advance(run, 1)
    power_off(run, 'r3')
    run.point = (5.5, 1.75)
    advance(run, 15)
    assert run.outputs['r1'].state is State.BLOCKED and 'r3' in run.outputs['r1'].reason
    assert run.scorekeeper.summary()['limits_broken'] == []


def test_a_parked_robot_makes_way_for_one_that_must_get_past_it():
    east = {'type': 'box', 'lower': [3.3, 0], 'upper': [6, 3]}
    robots = [Robot('r1', [3.8, 1.75]), Robot('r2', [1.5, 1.75], workspace=east)]
    run = Drive(on_floor(DOOR, robots), (3.35, 1.75))
    assert_arrives(run, 60)
    assert run.world.pose('r2').x > 3.25


def test_a_robot_does_not_park_beyond_its_range_to_make_room():
    robots = [Robot('r1', [3.25, 1.75], workspace={'type': 'travel', 'at_most': 0.5})]
    robots += [Robot(f'r{n + 2}', [2.3, 1 + 0.75 * n], max_speed=0.6) for n in range(3)]
    score = assert_arrives(Drive(on_floor(DOOR, robots), (3.72, 1.75)), 40)
    assert score['robots']['r1']['distance_driven'] < 0.55


def test_a_door_too_narrow_for_the_margin_is_reported():
    run = among(DOOR, (5, 1.75), (1, 1.75), base={'pose_error': 0.15})
    advance(run, 5)
    assert run.outputs['r1'].state is State.BLOCKED
    assert 'no route is wide enough' in run.outputs['r1'].reason


def test_a_robot_that_begins_against_a_wall_leaves_it():
    assert_arrives(among(DOOR, (5, 1.75), (0.66, 0.66), (2.84, 2.5)), 40)


def test_nav2_gets_spots_that_are_free_and_can_be_reached_in_turn():
    run = among(CLOSET, (4.7, 1.25), (2.6, 1.25), (1, 0.9), (1.6, 1.6), base={'type': 'nav2'})
    ticks = advance(run, 20)
    spots = [[o[name].goal for o in ticks if o[name].goal][-1].position for name in run.drivers]
    assert all(CLOSET.room_at(spot) >= 0.19 for spot in spots)
    assert spots[0].real - 0.35 > spots[2].real > spots[1].real + 0.35
    assert_arrives(run, 20)
