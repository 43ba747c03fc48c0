"""The script behind `make test-gazebo`."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[1] / 'support' / 'with_gazebo'
TOOLS = ['bash', 'cat', 'dirname', 'flock', 'mkdir', 'realpath']


@pytest.mark.skipif(not all(map(shutil.which, TOOLS)), reason=f'needs {", ".join(TOOLS)}')
def test_without_gazebo_or_micromamba_it_says_what_to_install(tmp_path, monkeypatch):
    for tool in TOOLS:
        (tmp_path / tool).symlink_to(shutil.which(tool))
    monkeypatch.setenv('PATH', str(tmp_path))
    monkeypatch.setenv('GAZEBO_CACHE', str(tmp_path / 'a cache'))
    command = [SCRIPT, sys.executable, '-c', 'print("ran")']
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout) == (1, '')
    assert 'micromamba' in done.stderr
    assert 'sudo apt install ros-' in done.stderr
    assert 'Traceback' not in done.stderr
