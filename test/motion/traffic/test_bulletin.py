import array
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from distopt_ros.motion.plane import Capsule
from distopt_ros.motion.traffic.bulletin import Bulletin
from distopt_ros.motion.traffic.presence import Phase, Presence
from support.drives import advance, drive


def running(**settings):
    run = drive((-3, 0), (0, 3), **settings)
    return run, [each['r2'].bulletin for each in advance(run, 3) if each['r2'].bulletin][-1]


@pytest.mark.parametrize('container', [list, np.array, lambda data: array.array('d', data)])
def test_round_trip(container):
    far = 5e5 + 5.4e6j
    news = Presence(
        name='r2',
        run=2**32 - 1,
        number=70000,
        phase=Phase.DRIVING,
        radius=0.125,
        path=(far, far + 0.5, far + 1 - 0.25j),
        claimed=2,
        shadow=Capsule(far - 1, far - 2j, 0.25),
        turn=-0.5,
        spot=far + 4,
        stuck_on='r1',
        asks=69999,
        urgent=True,
        links=frozenset({'r1', 'another'}),
        heard={7: 8},
    )
    bulletin = replace(running()[1], period=1.0, holds={1: 2}, news=(news, Presence(name='r1')))
    assert all(type(value) is float for value in bulletin.encode())
    assert Bulletin.decode(container(bulletin.encode())) == bulletin


def test_malformed_and_foreign_messages_are_dropped_and_counted():
    run, bulletin = running()
    good = bulletin.encode()

    def changed(at, value):
        return [*good[:at], value, *good[at + 1 :]]

    bad = [[], good[:5], good[:-1], [*good, 0.0], changed(0, 1), changed(1, good[1] - 1)]
    bad += [changed(at, value) for at in range(len(good)) for value in (math.nan, -1, 0.5)]
    bad += [running(fleet='another')[1].encode(), replace(bulletin, sender='r9').encode()]
    for flaw in [{'radius': -1}, {'spot': math.inf}, {'claimed': 99}, {'name': 'a b'}]:
        bad.append(replace(bulletin, news=(replace(bulletin.news[0], **flaw),)).encode())
    driver = run.drivers['r1']
    for data in [*bad, good]:
        driver.receive(run.time, data)
    assert driver.dropped == len(bad)
    assert driver.tick(run.time).command.forward > 0


def test_well_formed_nonsense_never_raises():
    rng = random.Random(0)
    run, bulletin = running()
    last = run.drivers.pop('r2').presence

    def anything():
        return rng.choice([0, 1e-30, 1e11, -3, rng.gauss(0, 2)])

    for number in range(1, 400):
        path = tuple(complex(anything(), anything()) for _ in range(rng.randint(1, 4)))
        news = replace(
            last,
            number=last.number + number,
            edition=rng.random() < 0.5,
            phase=rng.choice(list(Phase)),
            radius=abs(anything()),
            path=path,
            claimed=rng.randint(1, len(path)),
            roams=rng.random() < 0.3,
            turn=anything(),
            spot=anything(),
            stuck_on=rng.choice(['', 'r1']),
            links=frozenset({'r1'}),
            heard={run.drivers['r1'].presence.run: rng.randrange(1000)},
        )
        data = replace(bulletin, serial=number % 256, news=(news,)).encode()
        run.drivers['r1'].receive(run.time, data)
        run.step()
        assert math.hypot(*run.outputs['r1'].command[:2]) <= 0.22
        assert not run.outputs['r1'].bulletin or run.outputs['r1'].bulletin.encode()
