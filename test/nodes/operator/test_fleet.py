"""`Fleet`, and `distopt meet --until-arrived`, on a running fleet."""

import json
import os
import re
import signal
import sys

import pytest

from distopt_ros import DistoptError, Fleet, InputError
from support.driving_cases import drive_statuses, write_fleet

ROOM = {'type': 'box', 'lower': [-99, -1], 'upper': [99, 1]}
PAIR = {'a': {'start': [-0.6, 0]}, 'b': {'start': [0.6, 0], 'heading': 3.14, 'workspace': ROOM}}
PLACES = {'middle': [0, 0], 'outside': [0, 9], 'far': [90, 0]}
WITH_RCLPY = """
import rclpy
from distopt_ros import Fleet

rclpy.init()
node = rclpy.create_node('site')
with Fleet(wait=60) as fleet:
    meeting = fleet.meet(at='far')
    node.create_timer(0.2, lambda: print(meeting.wait(0), meeting.progress['a'].state, flush=True))
    rclpy.spin(node)
"""


def start(ros, tmp_path, *flags, **keys):
    path = write_fleet(tmp_path, PAIR, begin='on_request', places=PLACES, **keys)
    return ros.distopt('run', path, '--keep-running', '--processes', 1, *flags)


def are(drivers, state):
    return [each.state for each in drivers.values()] == [state] * 2


def test_each_meeting_ends_with_its_own_outcome(ros, tmp_path):
    runner = start(ros, tmp_path, '--drive')
    with Fleet(wait=60) as fleet:
        first = fleet.meet().wait(90)
        assert (first.status, first.result.place) == ('arrived', 'middle')
        assert first.score['least_separation'] > 0
        assert all(0.2 < each['distance_driven'] < 0.9 for each in first.score['robots'].values())
        assert fleet.meet(at='outside').wait(90).status == 'infeasible'
        with pytest.raises(InputError, match='middle'):
            fleet.meet(['a'], at='midle')
        alone = fleet.meet(['a'], at=[-1.2, 0]).wait(90)
        assert alone.status == 'arrived' and 'Sat out: b.' in alone.message
        assert alone.score['robots']['a']['position'] == pytest.approx([-1.2, 0], abs=0.1)

        meeting = fleet.meet(at='far', everyone=True)
        assert meeting.verdict(90).point.tolist() == [90, 0]
        ros.until(lambda: (meeting.progress['b'].way_left or 0) > 80)
        assert meeting.wait(0) is None
        assert fleet.stop() == fleet.resume() == (('a', 'b'), ())
        ros.until(lambda: meeting.progress['b'].state == 'driving')
        assert meeting.cancel()
        assert meeting.wait(0).status == 'cancelled'
        assert {each.state for each in fleet.progress.values()} == {'idle'}
    with pytest.raises(DistoptError, match='closed'):
        fleet.stop()
    # The fleet's own log gives each meeting its own score.
    assert len(re.findall('Arrived after', runner.stderr)) <= 2
    assert re.search(r'No meeting point.*\nNo robot has moved', runner.stderr)
    assert 'bound for (0.000, 9.000)' not in runner.stderr
    assert not re.search(r'-1\.200.*\nArrived after.*: a, b', runner.stderr)


def test_the_command_ends_with_the_meeting_and_ctrl_c_cancels(ros, tmp_path):
    drivers, flags = drive_statuses(ros), ('--until-arrived', '--wait', 60)
    start(ros, tmp_path, '--drive')
    meet = ros.distopt('meet', '--at', '-0.1,0', '--json', *flags)
    assert meet.wait() == 0, meet.stderr
    result = json.loads(meet.stdout)
    assert (result['point'], result['drive']['arrived']) == ([-0.1, 0], True)
    meet = ros.distopt('meet', '--at', 'far', *flags)
    ros.until(lambda: re.search('a: driving.* m left', meet.stderr))
    meet.signal(signal.SIGINT)
    assert meet.wait() == 130
    assert meet.stderr.endswith('the meeting is cancelled\n')
    ros.until(lambda: are(drivers, 'idle'))


def test_ctrl_c_cancels_in_a_program_that_leaves_signals_to_rclpy(ros, tmp_path):
    drivers = drive_statuses(ros)
    start(ros, tmp_path, '--drive')
    program = ros.start(sys.executable, '-c', WITH_RCLPY)
    ros.until(lambda: 'None driving' in program.stdout and are(drivers, 'driving'))
    program.signal(signal.SIGINT)
    program.wait()
    ros.until(lambda: are(drivers, 'idle'), 10)


def test_a_meeting_is_blocked_or_taken_over_or_lost(ros, tmp_path):
    runner = start(ros, tmp_path, '--drive', timeout=4)
    with Fleet(wait=60) as fleet, Fleet(wait=60) as other:
        fleet.stop()
        blocked = fleet.meet(at='far').wait(90)
        assert (blocked.status, blocked.as_json()['status']) == ('blocked', 'timeout')
        assert {stop['state'] for stop in blocked.score['stops']} == {'stopped'}
        fleet.resume()
        meeting = fleet.meet(at='far')
        other.dismiss()
        assert meeting.wait(90).status == 'cancelled'
    with Fleet(wait=8) as fleet:
        meeting = fleet.meet(at='far')
        os.killpg(runner.process.pid, signal.SIGINT)
        with pytest.raises(DistoptError, match='no longer heard'):
            meeting.wait(90)


def test_a_script_that_never_closes_its_fleet_ends_cleanly(ros):
    script = ros.start(sys.executable, '-c', 'from distopt_ros import Fleet; Fleet()')
    assert (script.wait(), script.stderr) == (0, '')


@pytest.mark.parametrize(
    'arguments', [{'robots': []}, {'robots': ['a'], 'everyone': True}, {'at': 3}, {'at': ['x']}]
)
def test_bad_arguments_are_refused_at_once(ros, arguments):
    with Fleet() as fleet, pytest.raises(InputError):
        fleet.meet(**arguments)
