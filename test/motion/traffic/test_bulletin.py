import array
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from distopt_ros.motion.plane import Capsule
from distopt_ros.motion.traffic.bulletin import ROOM, Announcement, Bulletin
from distopt_ros.motion.traffic.presence import Phase, Presence
from distopt_ros.simulation.drive import PAYLOAD
from support.drives import advance, drive


def running(**settings):
    run = drive((-3, 0), (0, 3), **settings)
    return run, [each['r2'].bulletin for each in advance(run, 3) if each['r2'].bulletin][-1]


@pytest.mark.parametrize('container', [list, np.array, lambda data: array.array('d', data)])
def test_round_trip(container):
    far = 5e5 + 5.4e6j
    presence = Presence(
        name='r2',
        phase=Phase.DRIVING,
        radius=0.125,
        path=(far, far + 0.5, far + 1 - 0.25j),
        claimed=2,
        shadow=Capsule(far - 1, far - 2j, 0.25),
        turn=-0.5,
        spot=far + 4,
        stuck_on='r1',
        urgent=True,
    )
    full = Announcement(
        presence=presence,
        run=2**32 - 1,
        stamp=2**40,
        acknowledged=69999,
        group=7,
        links=frozenset({'r1', 'another'}),
        scope=3,
    )
    bare = Announcement(presence=Presence(name='r1'))
    bulletin = replace(running()[1], period=1.0, announcements=(full, bare))
    assert all(type(value) is float for value in bulletin.encode())
    assert Bulletin.decode(container(bulletin.encode())) == bulletin


def saying(bulletin, **changes):
    own = bulletin.announcements[0]
    own = replace(own, presence=replace(own.presence, **changes))
    return replace(bulletin, announcements=(own,))


def test_lengths_arrive_to_within_half_a_millimetre():
    rng, bulletin = random.Random(0), running()[1]
    path = tuple(4e5 + complex(rng.gauss(0, 9), rng.gauss(0, 9)) for _ in range(24))
    data = saying(bulletin, path=path, radius=0.1234).encode()
    presence = Bulletin.decode(data).announcements[0].presence
    assert np.abs(np.subtract(presence.path, path)).max() < 0.0005
    assert presence.radius == pytest.approx(0.1234, abs=0.0005)


def test_a_full_bulletin_fits_one_frame():
    bulletin = running()[1]
    own = bulletin.announcements[0]
    vars(own)['packed'] = bytes(ROOM)
    assert 8 * len(replace(bulletin, announcements=(own,)).encode()) <= PAYLOAD


def test_malformed_and_foreign_messages_are_dropped_and_counted():
    run, bulletin = running()
    good = bulletin.encode()

    def changed(at, value):
        return [*good[:at], value, *good[at + 1 :]]

    bad = [[], good[:5], good[:-1], [*good, 0.0], changed(0, 1), changed(1, good[1] - 1)]
    bad += [changed(at, value) for at in range(len(good)) for value in (math.nan, -1, 0.5)]
    bad += [running(fleet='another')[1].encode(), saying(bulletin, name='r9').encode()]
    for flaw in [{'radius': -1}, {'spot': math.inf}, {'claimed': 99}, {'name': 'a b'}]:
        bad.append(saying(bulletin, **flaw).encode())
    driver = run.drivers['r1']
    for data in [*bad, good]:
        driver.receive(run.time, data)
    assert driver.dropped == len(bad)
    assert driver.tick(run.time).command.forward > 0


def test_a_damaged_byte_never_raises():
    rng, good = random.Random(0), np.array(running()[1].encode())
    refused = 0
    for _ in range(2000):
        data = good.copy()
        data.view(np.uint8)[rng.randrange(16, data.nbytes)] = rng.randrange(256)
        bulletin = Bulletin.decode(data)
        refused += bulletin is None
        assert bulletin is None or Bulletin.decode(bulletin.encode())
    assert refused > 500


@pytest.mark.parametrize('seed', range(3))
def test_well_formed_nonsense_never_raises(seed):
    rng = random.Random(seed)
    run, bulletin = running()
    del run.drivers['r2']
    last = bulletin.announcements[0]

    def anything():
        return rng.choice([0, 1e-30, 1e11, -3, rng.gauss(0, 2)])

    for number in range(1, 400):
        path = tuple(complex(anything(), anything()) for _ in range(rng.randint(1, 4)))
        presence = Presence(
            name='r2',
            phase=rng.choice(list(Phase)),
            radius=abs(anything()),
            path=path,
            claimed=rng.randint(1, len(path)),
            roams=rng.random() < 0.3,
            turn=anything(),
            spot=anything(),
            stuck_on=rng.choice(['', 'r1']),
        )
        stamp = last.stamp + number
        own = replace(last, presence=presence, stamp=stamp, acknowledged=rng.randrange(stamp))
        data = replace(bulletin, serial=number % 256, announcements=(own,)).encode()
        run.drivers['r1'].receive(run.time, data)
        run.step()
        assert math.hypot(*run.outputs['r1'].command[:2]) <= 0.22
        assert not run.outputs['r1'].bulletin or run.outputs['r1'].bulletin.encode()
