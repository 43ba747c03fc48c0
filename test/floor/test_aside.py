import math
import os
import time

import pytest

from distopt_ros.errors import DistoptError
from distopt_ros.floor.aside import Aside
from support.ros import DEADLINE


def awaited(aside):
    deadline = time.monotonic() + DEADLINE
    while (answer := aside.result()) is None:
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return answer


def test_the_answer_comes_from_another_process():
    assert awaited(Aside(os.getppid)) == os.getpid()


def test_a_failure_is_one_message():
    with pytest.raises(DistoptError, match=r'failed: ValueError: .*coarser resolution'):
        awaited(Aside(math.sqrt, -1))


def test_work_that_is_no_longer_wanted_makes_room():
    unwanted = [Aside(time.sleep, 10 * DEADLINE) for _ in range(3)]
    assert [each.result() for each in unwanted] == [None] * 3
    del unwanted
    assert awaited(Aside(abs, -2)) == 2
