"""Nothing outlives a launch, and a Gazebo that cannot serve is told from one that can."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from distopt_ros.bringup.gazebo_install import gazebo_advice, has_gazebo
from distopt_ros.bringup.tether import with_descendants
from support.ros import DEADLINE, is_running


def until(condition):
    end = time.monotonic() + DEADLINE
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.02)


def test_a_window_behind_a_shell_ends_with_its_command():
    # A shell's background job ignores SIGINT, so only the last resort ends it.
    command = with_descendants(['sh', '-c', 'sleep 100 & echo $!; wait'])
    with subprocess.Popen(command, stdout=subprocess.PIPE) as tether:
        window = int(tether.stdout.readline())
        tether.send_signal(signal.SIGINT)
        assert tether.wait(DEADLINE) == 0
    until(lambda: not is_running(window))
    assert (
        subprocess.run(with_descendants(['sh', '-c', 'exit 3']), timeout=DEADLINE).returncode == 3
    )


@pytest.mark.parametrize('ending', ['pass', 'import os; os.kill(os.getpid(), 9)'])
def test_the_temporary_directory_goes_with_its_process(tmp_path, ending):
    code = 'from distopt_ros.bringup.tether import temporary_directory as make\n'
    code += f'path = make(); (path / "file").touch(); print(path, flush=True); {ending}'
    environment = os.environ | {'TMPDIR': str(tmp_path)}
    made = subprocess.run([sys.executable, '-c', code], capture_output=True, env=environment)
    assert Path(made.stdout.decode().strip()).parent == tmp_path
    until(lambda: not any(tmp_path.iterdir()))


@pytest.mark.parametrize(
    ('listing', 'serves'),
    [('8.14.0', True), ('10.0.0\n7.1.0', True), ('6.16.0', False), ('Invalid arguments', False)],
)
def test_only_harmonic_or_later_serves(tmp_path, monkeypatch, listing, serves):
    monkeypatch.setenv('PATH', str(tmp_path))
    assert not has_gazebo()
    (tmp_path / 'gz').write_text(f'#!/bin/sh\necho "{listing}"')
    (tmp_path / 'gz').chmod(0o755)
    assert has_gazebo() == serves


def test_the_advice_for_humble_does_not_bring_fortress(monkeypatch):
    monkeypatch.setenv('ROS_DISTRO', 'humble')
    assert 'apt install ros-humble-ros-gzharmonic`' in gazebo_advice()
    monkeypatch.setenv('ROS_DISTRO', 'kilted')
    assert 'apt install ros-kilted-ros-gz`' in gazebo_advice()
