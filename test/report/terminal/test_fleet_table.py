import pytest

from distopt_ros.report.terminal.fleet_table import fleet_table
from support.runs import link, status


def table(statuses, **options):
    return fleet_table(statuses, **{'tolerance': 0.01, 'silent': {}} | options)


def test_a_row_holds_state_estimate_residual_links_and_who_is_missing():
    links = {'b': link(loss=0.25), 'c': link(up=False), 'd': link(up=False)}
    lines = table(
        [status('a', links=links, missing=['c']), status('b')], silent={'b': 9.0}, unheard=['c']
    )
    assert [' '.join(line.split()) for line in lines[1:]] == [
        'robot state estimate residual links loss rtt notes',
        'a solving (1.00, 2.00) 5.0e-01 1/3 25% 40 ms missing c; no link to d',
        'b silent (1.00, 2.00) - - - - solving 9 s ago',
        'c unheard - - - - -',
    ]
    assert lines[0] == 'round 7; 1 solving; missing c; 1 silent'


def test_an_idle_robot_has_no_estimate():
    assert table([status('a', state='idle', point=None)])[2].split()[:3] == ['a', 'idle', '-']


def test_a_fleet_that_has_gone_is_not_said_to_agree():
    assert table([status('a', state='agreed')], silent={'a': 5.0})[0] == '1 silent'


@pytest.mark.parametrize('room', [(119, 40), (79, 22), (39, 8)])
def test_a_thousand_robots_fit_and_the_troubled_one_is_shown(room):
    statuses = [status(f'r{i}', x=[448e3, 5411e3, 1.0, 2.0]) for i in range(1000)]
    statuses[700] = status('r700', links={'r1': link(up=False)})
    lines = table(statuses, room=room)
    assert len(lines) == room[1]
    assert max(map(len, lines)) <= room[0]
    assert any(line.startswith('r700 ') and 'no link to r1' in line for line in lines)
    shown = sum(' solving ' in line for line in lines[1:])
    assert lines[-1] == f'and {1000 - shown} more solving'
