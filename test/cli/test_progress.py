import re
import signal
import sys
import time

import pytest

from support.ros import DEADLINE, DISTOPT, Program
from support.runs import write_scenario
from support.terminal import Terminal

WARNS = """
from distopt_ros.cli.progress import Progress
from distopt_ros.scenario.files.reader import load
from distopt_ros.simulation.fleet import VirtualFleet
import time
fleet = VirtualFleet(load('paper'))
with Progress(load('paper')) as progress:
    for warning in ['first', 'second \\x1b[2J\\x9b\\x07']:
        progress.say(warning)
        progress.show(fleet.statuses)
    time.sleep(90)
"""


@pytest.fixture
def endless(tmp_path):
    """Fifty robots on links that lose nearly everything."""
    robots = {f'r{i}': {'start': [i, i % 3]} for i in range(50)}
    path = write_scenario(tmp_path / 's.yaml', robots, graph={'shape': 'ring'}, timeout=10_000)
    return [*DISTOPT, 'simulate', path, '--loss', '0.95', '--json']


def test_a_terminal_shows_one_table_that_fits_and_is_clean_after_ctrl_c(endless, tmp_path):
    with (tmp_path / 'out').open('w') as out, Terminal(endless, 60, 12, stdout=out) as terminal:
        text = terminal.until(lambda text: terminal.raw.count(b'robot ') > 2 and '\nand ' in text)
        assert text.count('robot ') == 1
        assert len(text.splitlines()) < 12
        assert terminal.press_ctrl_c() == 130
        assert terminal.read().replace('^C', '') == ''
    assert (tmp_path / 'out').read_text() == ''


def test_warnings_stay_above_the_table_as_plain_text():
    with Terminal([sys.executable, '-c', WARNS]) as terminal:
        text = terminal.until(lambda text: 'second' in text and '\nr5 ' in text)
    assert text.startswith('first\nsecond ?[2J??\n\nround 0')
    assert text.count('robot ') == 1


def test_a_pipe_gets_plain_lines(endless, tmp_path):
    program, end = Program(endless, tmp_path), time.monotonic() + DEADLINE
    try:
        while not program.stderr and time.monotonic() < end:
            time.sleep(0.05)
    finally:
        program.signal(signal.SIGTERM)
        program.end()
    assert re.fullmatch(r'(round \d+; [\w ,;.-]+\n)+', program.stderr)
    assert program.stdout == ''
