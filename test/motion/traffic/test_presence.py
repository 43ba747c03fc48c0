import array
import math
import random

import numpy as np
import pytest

from distopt_ros.motion.traffic.presence import Presence
from support.drives import advance, drive


def running():
    run = drive((-3, 0), (0, 3))
    return run, advance(run, 3)[-1]['r2'].presence


@pytest.mark.parametrize('container', [list, np.array, lambda data: array.array('d', data)])
def test_round_trip(container):
    _, presence = running()
    assert all(type(value) is float for value in presence.encode())
    assert Presence.decode(container(presence.encode())) == presence


def test_malformed_messages_are_dropped_and_counted():
    run, presence = running()
    good = presence.encode()

    def changed(at, value):
        return [*good[:at], value, *good[at + 1 :]]

    larger = advance(drive((0, 0), (1, 0), (2, 0)), 0.1)[-1]['r2'].presence.encode()
    bad = [[], good[:5], good[:-1], [*good, 0.0], larger]
    bad += [changed(0, 2), changed(2, 2), changed(2, -1), changed(2, 0.5), changed(4, 9)]
    bad += [changed(at, value) for at in range(len(good)) for value in (math.nan, -math.inf)]
    driver = run.drivers['r1']
    for data in [*bad, good, run.outputs['r1'].presence.encode()]:
        driver.receive(run.time, data)
    assert driver.dropped == len(bad)
    assert driver.tick(run.time).command.forward > 0


def test_well_formed_nonsense_never_raises():
    rng = random.Random(0)
    run, _ = running()
    del run.drivers['r2']
    last = run.outputs['r2'].presence.encode()
    for number in range(1, 400):
        data = [*last]
        data[3] += number
        data[-2] = run.outputs['r1'].presence.number
        for at in rng.sample(range(8, 19), 2):
            data[at] = rng.choice([0, 1e-300, 1e15, -3, rng.gauss(0, 2)])
        data[4] = rng.randrange(6)
        run.drivers['r1'].receive(run.time, data)
        run.step()
        assert math.hypot(*run.outputs['r1'].command[:2]) <= 0.22
