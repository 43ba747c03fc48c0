"""`distopt stop`, `resume`, `meet` and `dismiss`, on a running fleet."""

import signal

import pytest

from distopt_ros.cli.main import main
from distopt_ros.motion.plane import Pose
from support.driving_cases import Bases, drive_statuses, write_fleet

SITE = '/site/a'
PATIENT = '--wait', 60
FAR_APART = {'a': {'start': [-30, 0]}, 'b': {'start': [30, 0], 'heading': 3.14}}


def order(ros, *words):
    program = ros.distopt(*words)
    ros.until(lambda: program.process.poll() is not None)
    assert 'Traceback' not in program.stderr
    return program.wait(), program.stdout + program.stderr


def test_stop_and_resume_say_who_has_confirmed_and_who_has_not(ros, tmp_path):
    path = write_fleet(tmp_path, FAR_APART)
    bases, flags = Bases(ros, path, SITE), ('--namespace', SITE)
    run = 'run', path, '--drive', '--no-sim', '--keep-running', '--processes', 1, *flags
    runners = {name: ros.distopt(*run, '--only', name) for name in FAR_APART}
    ros.until(lambda: bases.driving('a', 'b'))
    assert order(ros, 'stop', *flags, *PATIENT) == (0, 'Stopped: a, b.\n')
    ros.until(lambda: bases.still('a', 'b'))
    assert order(ros, 'resume', *flags, *PATIENT) == (0, 'Free to drive: a, b.\n')
    ros.until(lambda: bases.driving('a', 'b'))
    runners['b'].signal(signal.SIGINT)
    runners['b'].wait()
    status, words = order(ros, 'stop', *flags, '--wait', 6)
    assert status == 4
    assert 'Stopped: a.' in words
    assert 'no confirmation from b in 6 s' in words


def test_without_a_fleet_or_its_drivers_it_says_what_to_check(ros, tmp_path):
    status, words = order(ros, 'stop', '--wait', 0.2)
    assert (status, 'no robot is heard' in words) == (1, True)
    statuses = ros.statuses()
    ros.start_node('agent', scenario=write_fleet(tmp_path, {'a': {'start': [0, 0]}}))
    ros.until(lambda: statuses)
    status, words = order(ros, 'stop', '--wait', 5)
    assert (status, 'no driver is heard' in words) == (1, True)


def test_a_fleet_meets_as_chosen_is_dismissed_and_is_told_of_a_clash(ros, tmp_path):
    apart = {'workspace': {'type': 'ball', 'center': [0, 9], 'radius': 1}}
    near = {'workspace': {'type': 'ball', 'center': [0, 0], 'radius': 3}}
    robots = {
        'a': {'start': [0, 0], **near},
        'b': {'start': [2, 0]},
        'c': {'start': [0, 9], **apart},
    }
    path, drivers = write_fleet(tmp_path, robots, begin='on_request'), drive_statuses(ros)
    ros.distopt('run', path, '--drive', '--keep-running', '--processes', 1)
    ros.until(lambda: [each.state for each in drivers.values()] == ['idle'] * 3)
    status, words = order(ros, 'stop', *PATIENT)
    assert (status, 'other work: a, b, c' in words) == (0, True)
    assert order(ros, 'resume', *PATIENT) == (0, 'Free to drive: a, b, c.\n')
    meeting = 'Meeting at (1.000, 0.000): a, b.\nSitting out: c.\n'
    assert order(ros, 'meet', 'a', 'b', *PATIENT) == (0, meeting)
    ros.until(lambda: drivers['a'].state == 'driving')
    assert order(ros, 'dismiss', *PATIENT) == (0, 'Dismissed: a, b, c.\n')
    ros.until(lambda: drivers['a'].state == drivers['b'].state == 'idle')
    status, words = order(ros, 'meet', '--all', *PATIENT)
    assert (status, 'No meeting point' in words) == (3, True)
    status, words = order(ros, 'meet', 'a', 'bb', '--wait', 4)
    assert (status, 'no robot bb' in words) == (2, True)


def test_resume_vouches_for_no_pose(ros, tmp_path):
    path, drivers = write_fleet(tmp_path, FAR_APART), drive_statuses(ros)
    bases = Bases(ros, path)
    for robot in FAR_APART:
        ros.start_node('agent', scenario=path, robot=robot)
    ros.start_node('driver', scenario=path, robot='a')
    bases.world.odometry = lambda name: Pose(9.0 * (name == 'b'), 0.0, 0.0)
    ros.start_node('driver', scenario=path, robot='b')
    ros.until(lambda: 'b' in drivers and 'resume' in drivers['b'].reason)
    for command in ('resume', 'stop', 'resume'):
        status, words = order(ros, command, *PATIENT)
        assert status == 0
    assert 'b still stands' in words
    assert drivers['b'].state == 'no_pose'


@pytest.mark.parametrize('command', ['stop', 'resume', 'meet', 'dismiss'])
def test_a_wait_of_no_time_is_refused(command, capsys):
    assert main([command, '--wait', '0']) == 2
    assert '--wait' in capsys.readouterr().err


def test_security_without_a_key_is_explained(ros, tmp_path):
    (tmp_path / 'enclaves').mkdir()
    secure = {'ENABLE': 'true', 'STRATEGY': 'Enforce', 'KEYSTORE': str(tmp_path)}
    stop = ros.distopt('stop', env={f'ROS_SECURITY_{key}': on for key, on in secure.items()})
    assert stop.wait() == 2
    assert 'ROS_SECURITY_ENCLAVE_OVERRIDE=/operator' in stop.stderr
    assert 'Traceback' not in stop.stderr
