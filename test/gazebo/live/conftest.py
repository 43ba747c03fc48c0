from functools import partial

import pytest

from support.gazebo import Gazebo, obstacle


@pytest.fixture(scope='session', autouse=True)
def _needs_gazebo():
    if reason := obstacle():
        pytest.skip(reason)


@pytest.fixture
def start_gazebo(ros, tmp_path, monkeypatch):
    monkeypatch.delenv('DISPLAY', raising=False)
    return partial(Gazebo, ros, tmp_path)
