"""Meetings on request, in a fleet that has other work."""

import math

import pytest

from distopt_ros.motion.driver import State
from distopt_ros.motion.vehicle import Command
from support.drives import speed
from support.meetings import KINDS, fleet_of, hold_meetings, service


@pytest.mark.parametrize('kind', KINDS)
def test_meetings_in_a_row(kind):
    fleet = fleet_of(kind, seed=1)
    assert list(hold_meetings(fleet, 2, seed=1)) == [[], []]
    assert fleet.collisions() == []


def test_the_trials_of_many_meetings_do_not_add_up_to_a_doubt():
    assert not any(hold_meetings(fleet_of('plain', seed=0), 42, seed=0))


def test_a_robot_that_sits_out_relays_and_is_gone_round_wherever_its_work_has_left_it():
    fleet = service((-2, 0), (-1, 1.5), (2, 0), graph='line')
    fleet.agents['r2'].take_part(False)
    fleet.send('r2', -1 + 0j)
    fleet.wait(7)
    assert abs(fleet.world.pose('r2').position + 1) < 0.05
    assert all(output.command is None for output in fleet.outputs.values())
    fleet.agents['r2'].meet()
    assert fleet.until(lambda: fleet.have_met(['r1', 'r3']), 30)
    assert fleet.outputs['r2'].command is None and fleet.collisions() == []


@pytest.mark.parametrize('pace', [0.3, 1.2])
def test_a_member_gives_way_to_other_work_that_crosses_its_path_blindly(pace):
    fleet = service((0, -5), (-5.5 * pace, -2), (0, 5))
    fleet.agents['r2'].take_part(False)
    fleet.agents['r1'].meet()
    fleet.wait(0.5)
    fleet.world.set_command('r2', Command(pace))
    assert fleet.until(lambda: fleet.have_met(['r1', 'r3']), 30)
    assert fleet.collisions() == []


def test_members_wait_for_a_robot_that_lost_its_pose_while_its_work_moved_it():
    fleet = service((-3, 0), (0, 2), (3, 0))
    fleet.agents['r2'].take_part(False)
    fleet.agents['r1'].meet()
    fleet.send('r2', 9 + 2j)
    fleet.wait(3)
    fleet.senses['r2'] = lambda now, reading: None
    fleet.wait(2.5)
    assert fleet.outputs['r1'].reason == 'waiting to hear the position of r2'
    assert speed(fleet, 'r1') == 0
    fleet.senses.clear()
    assert fleet.until(lambda: fleet.have_met(['r1', 'r3']), 30)


def test_drivers_say_little_while_all_are_at_other_work():
    fleet = service(*[(0, place) for place in range(6)], graph='ring')
    for index, name in enumerate(fleet.drivers):
        fleet.world.set_command(name, Command(0.4 + index / 10))
    fleet.wait(4)
    fleet.packets.clear()
    fleet.wait(5)
    assert max(fleet.packets.values()) <= 5 * 5 * 2  # seconds, a second, and listeners


def test_a_new_top_speed_holds_on_the_way():
    fleet = service((-9, 0), (9, 0), begin='at_once')
    for top in (0.2, 1.5, 0.4):
        fleet.revise('r1', max_speed=top)
        fleet.wait(3.5)
        assert speed(fleet, 'r1') == pytest.approx(top)


CHANGES = {
    'max_speed': lambda second: 0.5 + 0.1 * (second % 2),
    'cost': lambda second: {'type': 'squared_distance', 'to': [-3, 0.2 * math.sin(second)]},
    'workspace': lambda second: {'type': 'ball', 'center': [-3, 0], 'radius': 2.5 - second / 200},
}


@pytest.mark.parametrize('key', CHANGES)
@pytest.mark.parametrize('base', ['unicycle', 'nav2'])
def test_a_value_that_changes_every_second_does_not_keep_the_fleet_from_arriving(key, base):
    fleet = service((-3, 0), (3, 0), bases=[base], begin='at_once')
    for second in range(40):
        fleet.revise('r1', **{key: CHANGES[key](second)})
        if fleet.until(lambda: fleet.have_met(['r1', 'r2']), 1):
            break
    assert {output.state for output in fleet.outputs.values()} == {State.ARRIVED}
    assert fleet.collisions() == []
