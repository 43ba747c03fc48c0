"""The watchdog stops a base that a dead driver was moving, and no other."""

from distopt_ros.motion.outlets.dead_man import DeadMan, Grip


def stops(moves, dies_at, listens=lambda now: True):
    """Return the times at which the watchdog stops the base, and how often the driver spoke."""
    grip, dead_man, times, words = Grip(), DeadMan(), [], 0
    for now in (tick / 20 for tick in range(200)):
        if now < dies_at and (word := grip.tick(now, moves(now))) is not None:
            dead_man.hear(now, word)
            words += 1
        if dead_man.must_stop(now, listens(now)):
            times.append(now)
    return times, words


def test_a_death_under_way_is_braked_for_a_second():
    times, _ = stops(lambda now: True, dies_at=2)
    assert 2.3 < times[0] <= 2.5
    assert 0.9 < times[-1] - times[0] < 1.1


def test_a_death_just_after_the_first_zero_is_braked_too():
    assert stops(lambda now: now < 2, dies_at=2.1)[0]


def test_a_base_that_is_not_heard_is_told_until_it_is():
    assert stops(lambda now: True, dies_at=1, listens=lambda now: now > 6)[0][-1] >= 6.9


def test_a_driver_at_rest_says_nothing_and_its_death_commands_nothing():
    assert stops(lambda now: False, dies_at=5) == ([], 0)
    times, words = stops(lambda now: now < 1, dies_at=5)
    assert not times
    assert words < 16
