"""`distopt stop`, `resume`, `meet` and `dismiss`, on a running fleet."""

import signal

import pytest

from distopt_ros.cli.main import main
from support.driving_cases import Bases, write_fleet

SITE = '/site/a'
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
    assert order(ros, 'stop', *flags, '--wait', 60) == (0, 'Stopped: a, b.\n')
    ros.until(lambda: bases.still('a', 'b'))
    assert order(ros, 'resume', *flags, '--wait', 60) == (0, 'Free to drive: a, b.\n')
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


@pytest.mark.parametrize('command', ['stop', 'resume'])
def test_a_wait_of_no_time_is_refused(command, capsys):
    assert main([command, '--wait', '0']) == 2
    assert '--wait' in capsys.readouterr().err
