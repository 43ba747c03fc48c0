"""What a fleet does when a driver has had no route to the point."""

import numpy as np
import pytest

from distopt_ros import Distance, Robot, Scenario, solve
from distopt_ros.floor.hindrance import Hindrance
from distopt_ros.simulation.rehearsal import drive
from support.floors import drawn
from support.wired import WiredRig

# Two rooms, with a door from y = 1.5 to 2 in the wall from x = 2.5 to 3.
ROOMS = drawn('.....#..... ' * 3 + '........... ' + '.....#..... ' * 3)
SHUT = Hindrance(0.05, 2.525 + 1j * np.arange(1.525, 2, 0.05))
WIDE = Hindrance(0.2)
EAST = [4.525, 1.775]


def fleet(**keys):
    robots = [Robot('west', [1, 1.775]), Robot('east', EAST, Distance(weight=2))]
    rig = WiredRig(Scenario(robots, map='floor', maps={'floor': ROOMS}, **keys), loss=0.2)
    return rig, rig.verdict()


@pytest.mark.parametrize('hindrance', [SHUT, WIDE])
def test_the_point_moves_to_where_all_have_a_route_until_the_meeting_ends(hindrance):
    rig, first = fleet()
    assert first.point == pytest.approx(EAST)
    rig.agents[0].hinder(hindrance)
    moved = rig.next_verdict()
    assert 2.1 < moved.point[0] < 2.5 and 'moved, as west had no route' in moved.message
    rig.agents[1].replan()
    assert rig.next_verdict().point[0] < 2.5
    rig.agents[1].meet()
    again = rig.next_verdict()
    assert again.point == pytest.approx(EAST) and 'route' not in again.message


def test_real_drivers_arrive_on_the_near_side_of_a_door_that_is_too_narrow_for_one():
    west = Robot('west', [1.5, 1.75], max_speed=0.5, base={'pose_error': 0.2})
    east = Robot('east', [3.5, 1.75], Distance(weight=2), max_speed=0.5)
    said = drive(Scenario([west, east], map='floor', maps={'floor': ROOMS})).as_json()
    assert 'moved, as west had no route' in said['message'] and said['drive']['arrived']
    assert said['point'][0] < 2.5 and said['drive']['least_separation'] > 0


def test_with_no_point_for_all_the_first_is_kept_and_the_fleet_comes_to_rest():
    rig, first = fleet()
    rig.agents[0].hinder(SHUT)
    rig.next_verdict()
    rig.agents[1].position = np.array([3.2, 1.775])  # It drives to the door, and sees it too.
    for _ in range(2):
        rig.agents[1].hinder(SHUT)
        kept = rig.next_verdict()
        assert kept.point.tolist() == first.point.tolist()
        assert 'west, east had no route, but no other point' in kept.message
    plan = rig.agents[0].wave.plan
    for agent in rig.agents:
        agent.hinder(SHUT)
    rig.run(2)
    assert rig.agents[0].wave.plan == plan
    rig.agents[0].replan()
    assert rig.next_verdict().point == pytest.approx([3.2, 1.775], abs=0.05)


def test_another_place_is_chosen_even_on_an_open_floor_but_a_called_one_stays():
    places = {'near': [1, 0], 'far': [1, 5]}
    scenario = Scenario([Robot('a', [0, 0]), Robot('b', [2, 0])], places=places)
    rig = WiredRig(scenario)
    rig.verdict()
    for place in ('far', 'near'):
        rig.agents[0].hinder(WIDE)
        assert rig.next_verdict().place == place
    rig.agents[0].meet(scenario.point_at('near'))
    rig.next_verdict()
    rig.agents[0].hinder(WIDE)
    assert rig.agents[0].view().point == [1, 0]


@pytest.mark.parametrize(
    ('to', 'point', 'cost'), [([2.6, 0.4], [2.6, 1.7], 1.3), ([5, 0.5], [5, 1.75], 1.25)]
)
def test_a_fleet_meets_as_near_as_it_can_to_where_no_robot_fits(to, point, cost):
    """A slit too narrow for a robot leads to the first, and the second is walled in."""
    rows = ['.' * 30] * 8 + ['#' * 12 + '..' + '#' * 16] * 3 + ['#' * 12 + '..########......##'] * 4
    floor = drawn(' '.join(rows), cells_a_mark=4)
    robots = [Robot('a', [0.5, 2.5], Distance(to=to), base={'radius': 0.3})]
    result = solve(Scenario(robots, map='floor', maps={'floor': floor}))
    assert [*result.point, result.cost] == pytest.approx([*point, cost], abs=0.06)
